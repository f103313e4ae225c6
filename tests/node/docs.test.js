// Runs the examples of a page in order, on one store. In JavaScript, `expression; // => value` is a check. In XQuery, a
// last comment `(: => items :)` is one, and a first comment that is a path under webapp/ makes the example that file.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { open } from '../../dist/node.js';

const AsyncFunction = (async () => {}).constructor;

async function run(store, language, code) {
  if (language === 'js') {
    const checked = code.replace(/^(.*); \/\/ => (.*)$/gm, 'assert.deepEqual($1, $2);');
    return new AsyncFunction('store', 'assert', checked)(store, assert);
  }
  const path = /^\(: (webapp\/\S+) :\)/.exec(code)?.[1];
  if (path) return store.files.put(path, code);
  const [items, expected] = [await store.query(code), /\(: => (.*) :\)\s*$/.exec(code)?.[1]];
  if (expected) assert.equal(items.join(' '), expected);
}

for (const page of ['jobs', 'bus', 'log', 'indexes']) {
  test(`the examples of docs/${page}.md`, { timeout: 60_000 }, async () => {
    const text = readFileSync(new URL(`../../docs/${page}.md`, import.meta.url), 'utf8');
    const examples = [...text.matchAll(/^```(js|xquery)\n(.*?)^```/gms)];
    assert.ok(examples.length > 0);
    const store = await open(page, { storage: 'memory' });
    try {
      for (const [, language, code] of examples) await run(store, language, code);
    } finally {
      await store.close();
    }
  });
}
