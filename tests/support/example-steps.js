// Runs in the page: the examples that are not JavaScript themselves.

import { equal, ok } from './expect.js';

export { equal };

/** The lines `# => text` of an example must be in its output. */
export function checkOutput(code, output) {
  for (const [, text] of code.matchAll(/^# => (.*)$/gm)) ok(output.includes(text), `"${text}" is not in:\n${output}`);
}

export const steps = {
  async xquery(store, code) {
    const path = /^\(: (\S+\.xq\w*) :\)/.exec(code)?.[1];
    if (path) {
      await store.query('xquery:parse($code, map { "compile": true() })', { bindings: { code } });
      return store.files.put(path, code);
    }
    const [items, expected] = [await store.query(code), /\(: => (.*) :\)\s*$/.exec(code)?.[1]];
    if (expected) equal(items.map((item) => item.xml ?? item).join(' '), expected);
  },
  bxs: async (store, code) => checkOutput(code, await store.execute(code)),
  xml: (store, code) => store.query('parse-xml($code)', { bindings: { code } }),
  json: (_, code) => JSON.parse(code),
};
