import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { ditaPaths, shared } from './paths.js';

export const WITH_CATALOG = { dtd: true, catfile: 'dtd/catalog.xml' };

/** Puts the DITA DTDs in the file area of the page's store, and the corpus in its global `entries`. */
export function loadDita(page) {
  const read = (folder, files) => files.map((file) => [file, readFileSync(path.join(shared, folder, file), 'utf8')]);
  const all = readdirSync(path.join(shared, 'data/dita-dtd'), { recursive: true });
  const dtds = all.filter((file) => /\.(dtd|ent|mod|xml)$/.test(file));
  return page.evaluate(
    async (json) => {
      const [dtds, topics] = JSON.parse(json);
      await store.transaction(async ({ files }) => {
        for (const [path, text] of dtds) await files.put(`dtd/${path}`, text);
      });
      globalThis.entries = topics.map(([path, text]) => ({ path, content: new TextEncoder().encode(text) }));
    },
    JSON.stringify([read('data/dita-dtd', dtds), read('data/dita-oxygen', ditaPaths())]),
  );
}
