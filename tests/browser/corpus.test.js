import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { ditaPaths, needsData, scratch, shared } from '../support/paths.js';
import { xmarkCases } from '../support/xmark.js';

const served = scratch();
const chromium = useChromium({ '/served/': served });

test('a DITA corpus goes in with one putAll, and outlasts the browser', needsData('dita-oxygen'), async (t) => {
  const paths = ditaPaths();
  // In one file, because thousands of requests would take longer than all the rest.
  const read = (file) => readFileSync(join(shared, 'data/dita-oxygen', file), 'base64');
  writeFileSync(join(served, 'corpus.json'), JSON.stringify(paths.map((path) => [path, read(path)])));
  const importer = await chromium.tabWithStore('dita');
  const report = await importer.evaluate(async () => {
    ok(!crossOriginIsolated, 'The page must not be isolated.');
    const sources = await (await fetch('/served/corpus.json')).json();
    const entries = sources.map(([path, base64]) => ({ path, content: Uint8Array.fromBase64(base64) }));
    return (await store.create('docs')).putAll(entries);
  });
  assert.deepEqual([report.added, report.skipped], [paths.length, []]);
  await chromium.restart();

  for (const suspend of [true, false]) {
    await t.test(`one topic loads under 1 MB, with suspend ${suspend}`, async (t) => {
      const page = await chromium.tabWithStore('dita', { suspend });
      const read = async (path) => [await store.database('docs').get(path), await store.stats(), await store.close()];
      const [topic, { bytesRead, storedBytes }] = await page.evaluate(read, paths[paths.length >> 1]);
      t.diagnostic(`${bytesRead} of ${storedBytes} bytes were read`);
      assert.match(topic, /<title/);
      assert.ok(bytesRead > 0 && bytesRead < 1e6, `${bytesRead} bytes were read.`);
    });
  }

  await t.test('every document reads back equal to its source', async () => {
    const page = await chromium.tabWithStore('dita');
    const outcome = await page.evaluate(async () => {
      const { canonical } = await import('./canonical.js');
      const docs = store.database('docs');
      const different = [];
      for (const [path, base64] of await (await fetch('/served/corpus.json')).json()) {
        const source = new TextDecoder().decode(Uint8Array.fromBase64(base64));
        if (canonical(await docs.get(path)) !== canonical(source)) different.push(path);
      }
      return { different, listed: (await docs.list()).sort() };
    });
    assert.deepEqual(outcome, { different: [], listed: paths });
  });
});

test('the 20 XMark queries give the results of the W3C suite', needsData('qt3'), async (t) => {
  const cases = xmarkCases();
  assert.equal(cases.length, 20);
  const page = await chromium.tabWithStore('xmark');
  await page.evaluate(async () => {
    await (await store.create('xmark')).put('auction.xml', await fetch('/shared/data/qt3/app/XMark/XMarkAuction.xml'));
    await store.close();
  });

  for (const options of [{ suspend: true }, { suspend: false }, { suspend: true, cacheBytes: 1 << 20 }]) {
    await t.test(JSON.stringify(options), async () => {
      const { wrong, cacheBytes } = await page.evaluate(
        async ([cases, options]) => {
          ok('Suspending' in WebAssembly, 'This Chromium has no JSPI.');
          const { canonical } = await import('./canonical.js');
          const outcome = { wrong: [], cacheBytes: 0 };
          for (const { name, query, expected } of cases) {
            // Each query starts with a cold cache, so each one has to wait for pages.
            const store = await xylarium.open('xmark', options);
            if (canonical(await store.serialize(query, { database: 'xmark' })) !== canonical(expected))
              outcome.wrong.push(name);
            outcome.cacheBytes = Math.max(outcome.cacheBytes, (await store.stats()).cacheBytes);
            await store.close();
          }
          return outcome;
        },
        [cases, options],
      );
      assert.deepEqual(wrong, []);
      assert.ok(cacheBytes <= (options.cacheBytes ?? Infinity), `The cache held ${cacheBytes} bytes.`);
    });
  }
});
