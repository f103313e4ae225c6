import assert from 'node:assert/strict';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { freeze } from '../support/freeze.js';

const chromium = useChromium();
const IMPATIENT = { limits: { lockTimeout: 500 } };

test('a warm read is one message each way, with no request to IndexedDB or for a lock', async () => {
  const page = await chromium.tabWithStore('warm');
  await page.evaluate(async () => (await store.create('db')).put('a.xml', '<a>1</a>'));
  const spy = () => {
    globalThis.calls = 0;
    for (const [owner, method] of [
      [MessagePort.prototype, 'postMessage'],
      [IDBDatabase.prototype, 'transaction'],
      [LockManager.prototype, 'request'],
    ]) {
      const original = owner[method];
      owner[method] = function (...args) {
        globalThis.calls++;
        return original.apply(this, args);
      };
    }
  };
  const realms = [page, ...page.workers()];
  for (const realm of realms) await realm.evaluate(spy);
  const total = async () =>
    (await Promise.all(realms.map((realm) => realm.evaluate(() => globalThis.calls)))).reduce((a, b) => a + b);

  // A lease may run out during a round, and the tidying after the commit may fall into one.
  const rounds = [];
  while (rounds.length < 20 && !rounds.includes(20)) {
    const before = await total();
    await page.evaluate(async () => {
      for (let n = 0; n < 10; n++) equal(await store.query('number(/a)', { database: 'db' }), [1]);
    });
    rounds.push((await total()) - before);
  }
  assert.equal(rounds.at(-1), 20, `Ten reads took ${rounds} calls.`);
});

test('a read sees every commit that another tab has had acknowledged', async () => {
  const [writer, reader] = [await chromium.tabWithStore('fresh'), await chromium.tabWithStore('fresh')];
  await reader.evaluate(() => {
    globalThis.seen = [];
    store.live(`unparsed-text-available('n')[.] ! unparsed-text('n')`, {}, ([text]) => globalThis.seen.push(text));
  });
  for (let n = 0; n < 30; n++) {
    await writer.evaluate((text) => store.files.put('n', text), String(n));
    assert.equal(await reader.evaluate(() => store.files.get('n')), String(n));
  }
  await reader.evaluate(() => until(() => globalThis.seen.at(-1) === '29'));
});

test('a frozen reader holds up no commit for good, and reads the new state when it wakes', async () => {
  const [writer, reader] = [await chromium.tabWithStore('lease'), await chromium.tabWithStore('lease')];
  await writer.evaluate(() => store.files.put('n', 'old'));
  await reader.evaluate(() => store.files.get('n'));
  const wake = await freeze(reader);
  await writer.evaluate(() => store.files.put('n', 'new'));
  await wake();
  assert.equal(await reader.evaluate(() => store.files.get('n')), 'new');
});

/** Leaves a transaction open with pages staged. `finish()` then tries to commit it. */
function beginLargeWrite(page) {
  return page.evaluate(async () => {
    const { bigDocument } = await import('./cases/resources.js');
    await new Promise((staged) => {
      const done = store.transaction(async (tx) => {
        await (await tx.create('first')).put('a.xml', bigDocument(7000));
        await new Promise((resume) => staged((globalThis.finish = () => (resume(), done))));
      });
    });
  });
}

test('a frozen writer loses its lock, and fails cleanly when it wakes', async () => {
  const [frozen, other] = [await chromium.tabWithStore('steal'), await chromium.tabWithStore('steal', IMPATIENT)];
  await beginLargeWrite(frozen);
  const wake = await freeze(frozen);
  await other.evaluate(async () => void (await store.create('second')));
  await wake();
  await frozen.evaluate(async () => {
    await rejects(globalThis.finish(), { code: 'store:conflict' });
    await (await store.create('third')).put('a.xml', '<a/>');
    equal(await store.list(), ['second', 'third']);
    ok((await store.stats()).storedBytes < 10_000, 'The staged pages were kept.');
  });
});

test('a slow writer that still responds keeps its lock', async () => {
  const [slow, other] = [
    await chromium.tabWithStore('slow'),
    await chromium.tabWithStore('slow', { limits: { lockTimeout: 1500 } }),
  ];
  await beginLargeWrite(slow);
  await other.evaluate(() =>
    rejects(
      store.transaction((tx) => tx.create('second'), { timeout: 2500 }),
      { code: 'xquery:timeout' },
    ),
  );
  await slow.evaluate(() => globalThis.finish());
  assert.deepEqual(await other.evaluate(() => store.list()), ['first']);
});

test('what a closed tab had staged is swept', async () => {
  const [closed, other] = [await chromium.tabWithStore('sweep'), await chromium.tabWithStore('sweep')];
  await beginLargeWrite(closed);
  await other.evaluate(() => until(async () => (await store.stats()).storedBytes > 1e6));
  await closed.close();
  await other.evaluate(async () => {
    await store.create('second');
    equal(await store.list(), ['second']);
    ok((await store.stats()).storedBytes < 10_000, 'The staged pages were kept.');
  });
});

test('a frozen reader keeps its pages only for a while, and then learns that its snapshot expired', async () => {
  const writer = await chromium.tabWithStore('pins', { ...IMPATIENT, durability: 'relaxed' });
  const reader = await chromium.tabWithStore('pins', { cacheBytes: 0 });
  await writer.evaluate(async () =>
    (await store.create('db')).put('a.xml', (await import('./cases/resources.js')).bigDocument(3000)),
  );
  await reader.evaluate(() => (globalThis.items = store.iterate('/a/p/string()', { database: 'db' })).next());
  const wake = await freeze(reader);
  await writer.evaluate(async () => {
    await store.drop('db');
    ok((await store.stats()).storedBytes > 1e6, 'Pinned pages were removed.');
    await until(async () => {
      await store.files.put('n', 'x');
      return (await store.stats()).storedBytes < 1e6;
    });
  });
  await wake();
  await reader.evaluate(() => rejects(Array.fromAsync(globalThis.items), { code: 'store:expired' }));
});

test('destroy closes the store in every tab', async () => {
  const [open, destroyer] = [await chromium.tabWithStore('gone'), await chromium.tab()];
  await open.evaluate(() => store.files.put('a', 'x'));
  await destroyer.evaluate(() => xylarium.destroy('gone'));
  await open.evaluate(async () => {
    await rejects(store.files.put('b', 'y'), { code: 'store:closed', message: /deleted/ });
    const anew = await xylarium.open('gone');
    equal([await anew.files.list(), typeof (await anew.persist())], [[], 'boolean']);
    const { usage, quota } = await anew.estimate();
    ok(usage > 0 && quota > usage, `The estimate is ${usage} of ${quota}.`);
  });
});

test('tabs that start together with ensure lose no document', async () => {
  const tabs = [];
  for (let n = 0; n < 3; n++) tabs.push(await chromium.tabWithStore('together'));
  for (const name of ['a', 'b', 'c', 'd', 'e']) {
    const start = async ([name, n]) => void (await (await store.ensure(name)).put(`${n}.xml`, '<a/>'));
    await Promise.all(tabs.map((tab, n) => tab.evaluate(start, [name, n])));
    const paths = await tabs[0].evaluate((name) => store.database(name).list(), name);
    assert.deepEqual(paths.sort(), ['0.xml', '1.xml', '2.xml']);
  }
});
