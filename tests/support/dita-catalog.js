import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ditaPaths, scratch, shared } from './paths.js';

export const WITH_CATALOG = { dtd: true, catfile: 'dtd/catalog.xml' };

const folder = scratch();

/** What the server must serve for `loadDita`. One file is far quicker than thousands, or than a large argument. */
export const DITA_FOLDERS = { '/dita/': folder };

/** Puts the DITA DTDs in the file area of the page's store, and the corpus in its global `entries`. */
export function loadDita(page) {
  const read = (from, files) => files.map((file) => [file, readFileSync(path.join(shared, from, file), 'utf8')]);
  const all = readdirSync(path.join(shared, 'data/dita-dtd'), { recursive: true });
  const dtds = all.filter((file) => /\.(dtd|ent|mod|xml)$/.test(file));
  const bundle = [read('data/dita-dtd', dtds), read('data/dita-oxygen', ditaPaths())];
  writeFileSync(path.join(folder, 'all.json'), JSON.stringify(bundle));
  return page.evaluate(async () => {
    const [dtds, topics] = await (await fetch('/dita/all.json')).json();
    await store.transaction(async ({ files }) => {
      for (const [path, text] of dtds) await files.put(`dtd/${path}`, text);
    });
    globalThis.entries = topics.map(([path, text]) => ({ path, content: new TextEncoder().encode(text) }));
  });
}
