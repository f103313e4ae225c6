// `npm test -- --long browser` makes these runs long.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Chromium } from '../support/chromium.js';
import { useChromium } from '../support/fixture.js';

const LONG = Boolean(process.env.XYLARIUM_LONG);
const chromium = useChromium();

test('a full quota gives a typed error, and the store can still be read and deleted from', async (t) => {
  const cramped = await new Chromium(chromium.origin).start();
  t.after(() => cramped.kill());
  const session = await cramped.context.newCDPSession(await cramped.tab());
  // Chromium remembers the room that is left for half a minute, so the limit must be set before a store's first write.
  await session.send('Storage.overrideQuotaForOrigin', { origin: chromium.origin, quotaSize: 8e6 });
  const page = await cramped.tabWithStore('quota');
  await page.evaluate(async () => {
    const { bigDocument } = await import('./cases/resources.js');
    const db = await store.create('db');
    const stored = ['first.xml'];
    await db.put('first.xml', bigDocument(500));
    await rejects(db.put('huge.xml', bigDocument(20_000)), { code: 'store:quota' });
    equal(await db.list(), stored);

    const fillsUp = async (paragraphs) => {
      try {
        for (let count = 0, path; count < 60; count++, stored.push(path))
          await db.put((path = `more/${stored.length}.xml`), bigDocument(paragraphs));
        return false;
      } catch (error) {
        equal(error.code, 'store:quota');
        return true;
      }
    };
    // A compaction may give back megabytes at any moment, and small documents would take too long to use them up.
    while (!((await fillsUp(500)) && (await fillsUp(50)) && (await fillsUp(1)))) {
      ok(stored.length < 1000, 'The quota is not enforced.');
    }
    equal(await db.list(), stored);
    ok((await db.get('first.xml')) === bigDocument(500), 'A stored document has changed.');

    await db.delete('first.xml');
    await db.delete('more');
    equal(await db.list(), []);
    // The browser takes its time to give the room back.
    await until(() =>
      db.put('again.xml', bigDocument(100)).then(
        () => true,
        (error) => equal(error.code, 'store:quota'),
      ),
    );
  });
});

test('four tabs that count up at once lose no step', async () => {
  const steps = LONG ? 250 : 40;
  const tabs = await Promise.all(
    [true, false, true, false].map((suspend) => chromium.tabWithStore('count', { suspend })),
  );
  await tabs[0].evaluate(async () => (await store.create('db')).put('n.xml', '<n>0</n>'));
  const count = async (steps) => {
    for (let step = 0; step < steps; step++) {
      await store.transaction(async (tx) =>
        tx.database('db').put('n.xml', await tx.serialize('<n>{ /n + 1 }</n>', { database: 'db' })),
      );
    }
  };
  await Promise.all(tabs.map((tab) => tab.evaluate(count, steps)));
  for (const tab of tabs)
    assert.equal(await tab.evaluate(() => store.database('db').get('n.xml')), `<n>${4 * steps}</n>`);
  await Promise.all(tabs.map((tab) => tab.close()));
});

test('many updates of a fixed data set leave the store within twice its first size', async (t) => {
  const page = await chromium.tabWithStore('space', { durability: 'relaxed' });
  const [first, last] = await page.evaluate(
    async (updates) => {
      const { noise } = await import('./cases/resources.js');
      const entry = (n) => ({ path: `${n % 100}.xml`, content: `<a>${noise(2000, n + 1)}</a>` });
      const db = await store.create('db');
      await db.putAll(Array.from({ length: 100 }, (_, n) => entry(n)));
      const first = (await store.stats()).storedBytes;
      for (let n = 0; n < updates; n++) await db.putAll([entry(n * 37)]);
      return [first, (await store.stats()).storedBytes];
    },
    LONG ? 10_000 : 300,
  );
  t.diagnostic(`${first} bytes at first, ${last} at last`);
  assert.ok(last < 2 * first, `The store grew from ${first} to ${last} bytes.`);
});
