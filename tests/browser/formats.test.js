import assert from 'node:assert/strict';
import { test } from 'node:test';
import { DITA_FOLDERS, WITH_CATALOG, loadDita } from '../support/dita-catalog.js';
import { useChromium } from '../support/fixture.js';
import { ditaPaths, needsData } from '../support/paths.js';

const chromium = useChromium(DITA_FOLDERS);

test('a DITA corpus gets its classes from the DTDs of a catalog', needsData('dita-oxygen', 'dita-dtd'), async (t) => {
  const page = await chromium.tabWithStore('dita');
  await loadDita(page);
  const withoutDoctype = await page.evaluate(async () => {
    await store.close();
    const hasNone = ({ content }) => !new TextDecoder().decode(content).includes('<!DOCTYPE');
    return globalThis.entries.filter(hasNone).map(({ path }) => path);
  });

  for (const suspend of [true, false]) {
    await t.test(`with suspend ${suspend}`, async () => {
      const { report, unclassed } = await page.evaluate(
        async ([options, suspend]) => {
          const store = await xylarium.open('dita', { suspend });
          const report = await (await store.create('docs', options)).putAll(globalThis.entries);
          const query = `/*[not(contains(@class, ' topic/topic ') or contains(@class, ' map/map '))] ! db:path(.)`;
          const unclassed = await store.query(query, { database: 'docs' });
          await store.close();
          return { report, unclassed };
        },
        [WITH_CATALOG, suspend],
      );
      // Thirty name a DTD that the catalog lacks, and one a RELAX NG schema.
      assert.deepEqual([report.added, report.skipped, report.warnings.length], [ditaPaths().length, [], 31]);
      assert.deepEqual(
        unclassed.sort(),
        [...new Set([...report.warnings.map(({ path }) => path), ...withoutDoctype])].sort(),
      );
    });
  }
});
