// The three editions in Chromium: what each has, what it says of the rest, and that they share stores.

/* global lite, standard, full, refusal, lacks */

import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { EDITIONS, fullHasMore } from '../../scripts/editions.js';
import { WasmBinary } from '../../scripts/wasm/binary.js';
import { namedWasm } from '../../scripts/wasm/build.js';
import { cases as bus } from '../support/cases/bus.js';
import { cases } from '../support/cases/index.js';
import { useChromium } from '../support/fixture.js';
import { root } from '../support/paths.js';

const built = (file) => path.join(root, 'dist', file);
const isLeftOut = Boolean(process.env.XYLARIUM_QUICK) && !existsSync(built(EDITIONS.lite.wasm));
const WITH_LITE = { skip: isLeftOut && 'skipped: it needs `npm run build:quick -- --editions lite`' };

const hasNoDefault =
  Boolean(process.env.XYLARIUM_QUICK) &&
  readFileSync(built(EDITIONS.default.wasm)).equals(readFileSync(built(EDITIONS.full.wasm)));

const chromium = useChromium();

/** A tab with the three entry points as `lite`, `standard` and `full`, and a check for what lite refuses. */
async function inTab(work, argument) {
  const page = await chromium.tab();
  await page.evaluate(async () => {
    const [lite, full] = await Promise.all([import('/dist/lite.js'), import('/dist/full.js')]);
    const refusal = (doing) => `'xylarium/lite' cannot ${doing}. Import 'xylarium' for that.`;
    const lacks = (promise, doing) => rejects(promise, { code: 'store:edition', message: refusal(doing) });
    Object.assign(globalThis, { lite, standard: xylarium, full, refusal, lacks });
  });
  return page.evaluate(work, argument).finally(() => page.close());
}

for (const edition of Object.values(EDITIONS)) {
  test(`${edition.name} fetches its own wasm and the worker`, edition === EDITIONS.lite ? WITH_LITE : {}, async () => {
    const page = await chromium.visit('/tests/support/blank.html');
    const fetched = new Set();
    page.on('request', (request) => fetched.add(new URL(request.url()).pathname));
    const answer = await page.evaluate(async (entry) => {
      const store = await (await import(`/dist/${entry}.js`)).open(`fetched by ${entry}`);
      return store.query('6 * 7').finally(() => store.close());
    }, edition.entry);
    await page.close();
    assert.deepEqual(answer, [42]);
    const files = [...fetched].filter((file) => file.startsWith('/dist/')).map((file) => path.basename(file));
    assert.deepEqual(files.sort(), [`${edition.entry}.js`, 'worker.js', edition.wasm]);
  });
}

test(
  'only the full edition validates and transforms',
  { skip: hasNoDefault && 'skipped: it needs the default edition' },
  () =>
    inTab(async () => {
      const [whole, other] = await Promise.all([full, standard].map((it) => it.open('valid', { storage: 'memory' })));
      const stylesheet = '<b xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"/>';
      const calls = [
        (store) => store.validate('<a/>', { schema: '<!ELEMENT a EMPTY>' }),
        (store) => store.transform(stylesheet, { source: '<a/>' }),
        (store) => store.query(`xslt:transform(<a/>, '${stylesheet}')`),
        (store) => store.query(`validate:dtd(<a/>, '<!ELEMENT a EMPTY>')`),
        async (store) =>
          (await store.ensure('d')).put('a.xml', '<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>', { dtdvalidation: true }),
      ];
      for (const call of calls) {
        await call(whole);
        await rejects(call(other), { code: 'store:edition', message: /Import 'xylarium\/full'/ });
      }
      await Promise.all([whole.close(), other.close()]);
    }),
);

describe('lite', WITH_LITE, () => {
  const releaseOnly = { skip: Boolean(process.env.XYLARIUM_QUICK) && 'skipped: it needs the release build' };

  test('holds no code of the large libraries that it has no use for', releaseOnly, () => {
    const librariesIn = (edition) => {
      const { functions } = new WasmBinary(readFileSync(path.join(root, namedWasm(edition))));
      return ['argon2', 'html5ever', 'sha2', 'snowball'].filter((it) =>
        functions.some(({ name }) => name.includes(it)),
      );
    };
    assert.deepEqual(librariesIn(EDITIONS.full), ['argon2', 'html5ever', 'sha2', 'snowball']);
    assert.deepEqual(librariesIn(EDITIONS.lite), []);
  });

  test('has the functions that the reference says, and names the import for the others', async () => {
    const modules = readFileSync(path.join(root, 'docs/functions.md'), 'utf8')
      .split('<!-- Generated')[1]
      .split('\n## ');
    const functions = modules.flatMap((module) =>
      Array.from(module.matchAll(/^\| `([\w:-]+)\((.*)\) as .*$/gm), ([row, name, parameters]) => ({
        name,
        isFull: /Only in `xylarium\/full`/.test(module.slice(0, module.indexOf('|')) + row),
        isExtended: row.includes('Extended in XQuery 4.0'),
        arity: parameters.split('$').length - 1,
        isLacking: /Not in `xylarium\/lite`/.test(module.slice(0, module.indexOf('|')) + row),
      })),
    );
    assert.ok(functions.filter((it) => it.isLacking).length > 200 && functions.some((it) => it.name === 'db:open'));
    await inTab(async (functions) => {
      const store = await lite.open('functions', { storage: 'memory' });
      for (const { name, arity, isLacking, isFull, isExtended } of functions) {
        // Lite has the function as 3.1 declares it, and the reference does not show that.
        if (isExtended) continue;
        // A function that is there fails on its arguments, or is given none.
        const call = `${name}(${Array(arity).fill('error()')})`;
        const { code, message } = await store.query(call).then(
          () => ({}),
          (error) => error,
        );
        // The compiler turns these two into `if`.
        if (name === 'util:if' || name === 'util:or') equal(code, 'FOER0000', call);
        else if (isFull) equal([code, message.includes('xylarium/full')], ['store:edition', true], call);
        else if (isLacking) equal([code, message], ['store:edition', refusal(`call ${name}`)], call);
        else ok(code !== 'store:edition' && code !== 'XPST0017', `${call}: ${message}`);
      }
      await store.close();
    }, functions);
  });

  test('compiles what it lacks, and fails only where that is reached', () =>
    inTab(async () => {
      const store = await lite.open('reached', { storage: 'memory' });
      const choice = `declare ft-option using stemming;
        switch ($n) case 1 return csv:parse('a') case 2 return 'a' contains text 'a' default return 'fine'`;
      equal(await store.query(choice, { bindings: { n: 0 } }), ['fine']);
      await lacks(store.query(choice, { bindings: { n: 1 } }), 'call csv:parse');
      await lacks(store.query(choice, { bindings: { n: 2 } }), "evaluate 'contains text'");
      await lacks(store.query(`function-lookup(xs:QName('hash:md5'), 1)('a')`), 'call hash:md5');
      equal(await store.query(`try { ft:tokenize('a b') } catch *:edition { tokenize('a b') }`), ['a', 'b']);
      await rejects(store.query(`for $a score $s in 1 return $s`), { code: 'store:edition' });
      await rejects(store.query(`csv:prase('a')`), { code: 'XPST0017', message: /csv:parse/ });
      await store.close();
    }));

  test('names the import for parsers, commands, repair, HTTP and sockets', () =>
    inTab(async () => {
      const store = await lite.open('parts', { storage: 'memory' });
      const db = await store.create('d');
      await lacks(db.put('a', 'a,b', { parser: 'csv' }), 'parse CSV');
      await lacks(db.put('a', '', { parser: 'html' }), 'parse HTML');
      const entries = [
        { path: 'a.xml', content: '<a/>' },
        { path: 'b.html', content: '<p>b', parser: 'html' },
      ];
      await lacks(db.putAll(entries, { skipCorrupt: true }), 'parse HTML');
      await store.files.put('c.csv', 'a,b');
      await lacks(store.query(`db:add('d', 'c.csv', 'c.csv', map { 'parser': 'csv' })`), 'parse CSV');
      await lacks(db.putAll([{ path: 'a.zip', content: await db.export() }], { skipCorrupt: true }), 'unpack archives');
      equal(await db.list(), []);
      await lacks(store.serialize('<csv/>', { serialization: { method: 'csv' } }), 'write CSV');
      await lacks(store.execute('LIST'), 'run commands');
      await lacks(store.repair(), 'repair a store');
      await lacks(db.pack(), 'make packs');
      const response = await store.fetch('/rest').then(
        (it) => it.text(),
        (error) => error.message,
      );
      ok(response.includes(refusal('answer HTTP requests')), response);
      const { reason } = await new Promise((closed) => (store.connect('/chat').onclose = closed));
      ok(reason.includes(refusal('connect sockets')), reason);
      await store.close();
    }));

  test('reads a database with a full-text index, and leaves it as it is', () =>
    inTab(async () => {
      const [writer, reader] = [await standard.open('indexed'), await lite.open('indexed')];
      await writer.files.put('stop.txt', 'the');
      const options = { ftindex: true, stemming: true, language: 'de', stopwords: 'stop.txt' };
      await (await writer.create('d', options)).put('a.xml', '<a id="1">Häuser</a>');
      const [db, pack] = [reader.database('d'), await writer.database('d').pack()];
      await (await reader.create('plain')).put('b.xml', '<b/>');
      for (const write of [
        () => db.put('b.xml', '<b>new</b>'),
        () => db.put('b.bin', new Uint8Array(1), { parser: 'raw' }),
        () => db.delete('a.xml'),
        () => db.rename('a.xml', 'b.xml'),
        () => reader.query(`replace value of node db:open('d')/a with 'other'`),
        () => reader.query(`delete node db:open('plain')/b, delete node db:open('d')/a`),
        () => reader.query(`db:optimize('d', true())`),
        () => reader.query(`db:optimize('d', false(), map { 'ftindex': false() })`),
        () => reader.query(`db:optimize('plain', false(), map { 'ftindex': true() })`),
        () => reader.create('new', { ftindex: true }),
        () => reader.install(pack, { database: 'new' }),
      ]) {
        await lacks(write(), 'write to a database with a full-text index');
      }
      equal(await reader.list(), ['d', 'plain']);
      await reader.install(await writer.database('plain').pack(), { database: 'installed' });
      equal(await reader.database('installed').get('b.xml'), '<b/>');
      equal(await reader.serialize(`db:open('d')//a[@id = '1'], db:open('plain')`), '<a id="1">Häuser</a>\n<b/>');

      // A copy and a backup take the index along as it is.
      await reader.query(`db:copy('d', 'copy'), db:create-backup('d')`);
      await reader.drop('d');
      await reader.query(`db:restore('d')`);
      for (const name of ['d', 'copy']) {
        equal(await writer.query(`ft:search('${name}', 'Haus') ! string()`), ['Häuser']);
        await writer.execute(`OPEN ${name}; INSPECT`);
      }
      await Promise.all([writer.close(), reader.close()]);
    }));

  test('keeps no options that the other editions would refuse', () =>
    inTab(async () => {
      const store = await lite.open('options', { storage: 'memory' });
      await rejects(store.create('d', { stemming: true, language: 'cs' }), { message: /no stemmer for Czech/ });
      await store.close();
    }));

  test('does not offer itself to the service worker', () =>
    inTab(async () => {
      const locks = async (edition) => {
        const store = await edition.open('offered');
        const { held } = await navigator.locks.query();
        await store.close();
        return held.filter(({ name }) => name.startsWith('xylarium-web/offered/')).length;
      };
      equal([await locks(lite), await locks(standard)], [0, 1]);
    }));
});

test('a store that any edition wrote opens in the others', WITH_LITE, () =>
  inTab(async () => {
    const editions = { lite, standard, full };
    for (const first of Object.keys(editions)) {
      const written = [];
      for (const name of [first, ...Object.keys(editions).filter((other) => other !== first), first]) {
        const store = await editions[name].open(`begun by ${first}`);
        if (written.length === 0) await (await store.create('d', { tokenindex: true })).put('log.xml', '<log/>');
        equal(await store.query(`db:attribute('d', 'entry')/../string()`), written, name);
        await store.query(`insert node <e class="entry">{ $name }</e> into db:open('d')/log`, { bindings: { name } });
        written.push(name);
        await store.close();
      }
      const store = await standard.open(`begun by ${first}`);
      await store.execute('OPEN d; INSPECT');
      await store.close();
    }
  }),
);

// api.test.js runs the cases on the default edition.
describe('the API cases', WITH_LITE, () => {
  const run = (edition, title) =>
    inTab(
      async ([edition, title]) =>
        (await import('./cases/index.js')).runCase(title, globalThis[edition], `${edition}: ${title}`, {}),
      [edition, title],
    );
  // A response or a closed socket carries the refusal where these cases do not look for it.
  const usesWeb = (title) => title in bus || /store\.(fetch|connect)\(/.test(cases[title]);
  // Lite reports a well-known entity as not declared, as its page says.
  const titles = Object.keys(cases).filter((title) => !usesWeb(title) && !title.startsWith('well-known entities'));
  let passed = 0;

  for (const title of titles) {
    test(`on lite, unless it says what it lacks: ${title}`, { timeout: 120_000 }, (t) =>
      run('lite', title).then(
        () => passed++,
        (error) =>
          t.diagnostic(/'xylarium\/lite' cannot .*?\. |store:edition/.exec(error.message)?.[0] ?? assert.fail(error)),
      ),
    );
  }

  test('most of them need no more than lite', () => assert.ok(passed > titles.length / 2, `${passed} passed`));

  // Otherwise its wasm is that of the default edition.
  for (const title of fullHasMore() ? Object.keys(cases) : []) {
    test(`on full: ${title}`, { timeout: 120_000 }, () => run('full', title));
  }
});
