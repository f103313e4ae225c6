// The documentation kit on two real manuals. A short run renders a sample, and `--long` every document.

import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { parseXmlDocument } from 'slimdom';
import { render, rootMaps, search, tableOfContents, whereUsed } from '../../dist/docs.js';
import { modelOf, readCorpus } from '../support/dita-model.js';
import { useKitStore } from '../support/kit.js';
import { needsData, shared } from '../support/paths.js';

const kit = useKitStore();
const every = (step, list) => list.filter((_, at) => process.env.XYLARIUM_LONG || at % step === 0);

const UNSHOWN =
  /^(prolog|titlealts|indexterm|draft-comment|data|foreign|coords|shape|alt|desc|gloss(Status|PartOfSpeech))$/;
const isShown = (element) =>
  !element ||
  (!UNSHOWN.test(element.localName) &&
    !['conref', 'conkeyref'].some((name) => element.hasAttribute(name)) &&
    isShown(element.parentElement));

const uses = async (database, path) => (await whereUsed(database, path)).map((use) => `${use.path} ${use.element}`);

async function load(name, entries, options) {
  const database = await kit.store.create(name, options);
  await database.putAll(entries);
  return database;
}

for (const [corpus, root, step] of [
  ['dita-ot-docs', 'userguide.ditamap', 2],
  ['dita-oxygen', 'UserManual.ditamap', 25],
]) {
  test(corpus, needsData(corpus, 'dita-dtd'), async (t) => {
    const entries = readCorpus(corpus);
    const paths = entries.map((entry) => entry.path);
    const [database, model] = [await load(corpus, entries, { ftindex: true }), modelOf(entries)];

    await t.test('root maps and uses are those of a plain reading', async () => {
      for (const path of paths) assert.deepEqual(await rootMaps(database, path), model.rootsOf(path), path);
      const keyed = paths.filter((path) => /reusables|glossary|resources/.test(path));
      for (const path of new Set([...keyed, ...every(Math.ceil(step / 5), paths)])) {
        assert.deepEqual(await uses(database, path), model.uses.get(path), path);
      }
    });

    await t.test('rendering loses no text', async () => {
      for (const path of every(step, paths)) {
        const page = parseXmlDocument(await render(database, path)).documentElement;
        const ids = page.getElementsByTagName('*').flatMap((element) => element.getAttribute('id') ?? []);
        assert.equal(new Set(ids).size, ids.length, path);
        const shown = page.textContent;
        for (const element of path.endsWith('.dita') ? model.elements.get(path).filter(isShown) : []) {
          const texts = element.childNodes.filter((node) => node.nodeType === 3).map((node) => node.data.trim());
          for (const text of texts) assert.ok(shown.includes(text), `${path} lacks "${text}".`);
        }
      }
    });

    await t.test('the contents lead to documents, which a search for their title finds', async () => {
      const flat = (entry) => [entry, ...entry.children.flatMap(flat)];
      const listed = flat(await tableOfContents(database, root)).filter((entry) => model.elements.has(entry.path));
      assert.ok(listed.length > paths.length / 2, `${listed.length} entries`);
      for (const { path } of every(step * 4, listed)) {
        const [title] = model.elements.get(path).filter((element) => element.localName === 'title');
        if (!title || title.children.length > 0) continue;
        const hits = await search(database, title.textContent, { limit: 50 });
        assert.ok(hits.find((hit) => hit.path === path)?.score > 0.5, path);
      }
    });

    if (corpus !== 'dita-ot-docs') return;
    await t.test('the DTDs and the full-text index change no result', async () => {
      const folder = path.join(shared, 'data/dita-dtd');
      const dtds = readdirSync(folder, { recursive: true }).filter((file) => /\.(dtd|ent|mod|xml)$/.test(file));
      await kit.store.transaction(async ({ files }) => {
        for (const file of dtds) await files.put(`dtd/${file}`, readFileSync(path.join(folder, file)));
      });
      const typed = await load('typed', entries, { dtd: true, catfile: 'dtd/catalog.xml' });
      assert.ok((await kit.store.query('count(/*/@class)', { database: 'typed' }))[0] > 300);
      const same = async (call, input) =>
        assert.deepEqual(await call(typed, input), await call(database, input), input);
      for (const path of every(4, paths)) for (const call of [render, uses, rootMaps]) await same(call, path);
      await same(tableOfContents, root);
      // The attributes that DTDs add make sections longer, which moves scores and may swap close hits.
      const first = async (on, text) => ({ ...(await search(on, text))[0], score: 0 });
      for (const text of ['plug', 'pdf theme', 'transfomation']) await same(first, text);
    });
  });
}
