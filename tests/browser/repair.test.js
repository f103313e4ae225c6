import assert from 'node:assert/strict';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { Workbench } from '../support/workbench.js';

const chromium = useChromium();

test('with pages in IndexedDB damaged in turn, all is whole or named after a repair', async () => {
  const page = await chromium.tabWithStore('repair');
  await page.evaluate(
    async (stride) => {
      const { checkRepair, contentsOf, fillSample } = await import('./sample-store.js');
      const { dumpDatabases, loadDatabases, tamper } = await import('./raw-store.js');
      await fillSample(store);
      const before = await contentsOf(store);
      await store.close();
      const dumps = (await dumpDatabases()).filter(({ name }) => name === 'xylarium:repair');
      const ids = dumps[0].tables.pages
        .map(([[id]]) => id)
        .filter((_, index, all) => (all.length - index) % stride === 1 % stride);
      for (const [index, id] of ids.entries()) {
        await xylarium.destroy('repair');
        await loadDatabases(dumps);
        const flipped = (buffer) => ((new Uint8Array(buffer)[buffer.byteLength >> 1] ^= 4), buffer);
        await tamper('repair', 'pages', (buffer, key) =>
          key[0] !== id ? undefined : index % 2 ? flipped(buffer) : null,
        );
        const damaged = await xylarium.open('repair', { suspend: index % 4 < 2 });
        equal((await checkRepair(damaged, before, `Page ${id}`)).lacksNames, false);
        await damaged.close();
      }
    },
    process.env.XYLARIUM_LONG ? 1 : 4,
  );
});

test('the workbench backs up and restores the store, and repairs one that keeps it from starting', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  await bench.ended();
  await bench.tab('Storage');
  const file = await bench.downloaded(() => bench.press('Download everything'));
  await bench.run('delete node //wood');
  await bench.tab('Storage');
  await bench.upload(() => bench.press('Restore everything…'), file);
  await bench.answer('Restore');
  await bench.press('Repair');
  await bench.sees('No damage was found.');

  await bench.page.goto(new URL('/tests/support/blank.html', chromium.origin).href);
  await bench.page.evaluate(async () => {
    const isRecord = (buffer) => (new Uint8Array(buffer)[8] & 0x7f) === 5;
    await (
      await import('./raw-store.js')
    ).tamper('workbench', 'pages', (buffer) => (isRecord(buffer) ? null : undefined));
  });
  await bench.page.goto(new URL('/dist/demo/', chromium.origin).href);
  await bench.sees('The store is damaged');
  await bench.press('Repair');
  await bench.sees('Rebuilt: handbook, woods. Nothing is lost.');
  await Promise.all([bench.page.waitForEvent('load'), bench.press('Try again')]);
  assert.deepEqual(await bench.items(`count(db:get('woods')//wood)`), ['20']);
});
