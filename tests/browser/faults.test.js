import assert from 'node:assert/strict';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';

const chromium = useChromium();

/** A tab in which the store `name` holds one document of several pages, and is closed. */
async function tabWithClosedStore(name) {
  const page = await chromium.tabWithStore(name);
  await page.evaluate(async () => {
    const { bigDocument } = await import('./cases/resources.js');
    Object.assign(globalThis, await import('./raw-store.js'));
    await (await store.create('db')).put('a.xml', bigDocument(200));
    await store.close();
  });
  return page;
}

for (const damage of ['a flipped bit', 'a cut', 'a loss', 'a swap']) {
  test(`a page with ${damage} gives an error that says so, which no query can catch`, async () => {
    const page = await tabWithClosedStore(damage);
    await page.evaluate(async (damage) => {
      let previous;
      await globalThis.tamper(damage, 'pages', (buffer) => {
        if (buffer.byteLength < 10_000) return undefined;
        const bytes = new Uint8Array(buffer);
        if (damage === 'a flipped bit') return ((bytes[5000] ^= 1), buffer);
        if (damage === 'a swap') return [previous, (previous = buffer)][0];
        return damage === 'a cut' ? buffer.slice(0, 3) : null;
      });
      for (const suspend of [true, false]) {
        const store = await xylarium.open(damage, { suspend });
        const expected = { code: 'store:corrupt', message: /damaged.*page \d+/ };
        await rejects(store.database('db').get('a.xml'), expected);
        await rejects(store.query(`try { string(db:open('db')) } catch * { 'caught' }`), expected);
        equal(await store.list(), ['db']);
        await store.close();
      }
    }, damage);
  });
}

test('a damaged head is refused', async () => {
  const page = await tabWithClosedStore('head');
  await page.evaluate(async () => {
    await globalThis.tamper('head', 'meta', (head, key) =>
      key === 'head' ? head.replace('"generation":2', '"generation":1') : undefined,
    );
    await rejects(xylarium.open('head'), { code: 'store:corrupt', message: /head/ });
  });
});

test('a newer format is refused', async () => {
  const page = await tabWithClosedStore('newer');
  await page.evaluate(async () => {
    await globalThis.tamper('newer', 'meta', (head, key) => (key === 'head' ? 'xylarium 2 whatever' : undefined));
    await rejects(xylarium.open('newer'), { code: 'store:version', message: /version 2.*newer release/ });
    await globalThis.upgrade('newer');
    await rejects(xylarium.open('newer'), { code: 'store:version', message: /newer release/ });
  });
});

test('missing IndexedDB is named, and memory is used only when asked for', async () => {
  const page = await chromium.tab();
  await page.evaluate(async () => {
    Object.defineProperty(globalThis, 'indexedDB', { value: undefined });
    await rejects(xylarium.open('none'), { code: 'store:unsupported', message: /IndexedDB/ });
    equal(await (await xylarium.open('none', { storage: 'memory' })).query('1'), [1]);
  });
});

test('a wrong URL for the wasm or the worker is named', async () => {
  const page = await chromium.tab();
  await page.evaluate(async () => {
    await rejects(xylarium.open('urls', { wasmUrl: 'blank.html' }), {
      code: 'store:wasm',
      message: /blank.html holds HTML/,
    });
    await rejects(xylarium.open('urls', { wasmUrl: 'none.wasm' }), { code: 'store:wasm', message: /none.wasm.*404/ });
    await rejects(xylarium.open('urls', { workerUrl: 'none.js' }), { code: 'store:worker', message: /workerUrl/ });
    equal(await (await xylarium.open('urls', { workerUrl: '/dist/worker.js' })).query('1'), [1]);
  });
});

test('a trap rejects the call, and the store carries on with a new worker', async () => {
  const page = await chromium.tabWithStore('trap');
  await page.evaluate(async () => void (await (await store.create('db')).put('a.xml', '<a/>')));
  for (const worker of page.workers()) {
    await worker.evaluate(() => {
      String.prototype.normalize = () => {
        throw new WebAssembly.RuntimeError('unreachable');
      };
    });
  }
  await page.evaluate(async () => {
    const query = `normalize-unicode('é' || name(/*))`;
    await rejects(store.query(query, { database: 'db' }), { code: 'store:crashed', message: /unreachable/ });
    equal(await store.query(query, { database: 'db' }), ['éa']);
  });
});

test('a connection that breaks is opened again, and its write happens once', async () => {
  const page = await chromium.tabWithStore('lost');
  await page.evaluate(() => store.files.put('count', '0'));
  for (const moment of ['before', 'during', 'after']) {
    for (const worker of page.workers()) {
      await worker.evaluate((moment) => {
        const { transaction } = IDBDatabase.prototype;
        IDBDatabase.prototype.transaction = function (stores, mode, options) {
          if (mode !== 'readwrite') return transaction.call(this, stores, mode, options);
          IDBDatabase.prototype.transaction = transaction;
          globalThis.broken = moment;
          if (moment === 'before') this.close();
          const started = transaction.call(this, stores, mode, options);
          if (moment === 'during') started.commit = started.abort;
          // The write takes effect, and the news of that is lost.
          else
            Object.defineProperty(started, 'oncomplete', {
              set(end) {
                started.addEventListener('complete', () => end(new Event('abort')));
              },
            });
          return started;
        };
      }, moment);
    }
    await page.evaluate(() =>
      store.transaction(async (tx) => tx.files.put('count', `${Number(await tx.files.get('count')) + 1}`)),
    );
    const broken = await Promise.all(page.workers().map((worker) => worker.evaluate(() => globalThis.broken)));
    assert.ok(broken.includes(moment), 'No connection was broken.');
  }
  assert.equal(await page.evaluate(() => store.files.get('count')), '3');
});

test('a store that the browser clears says so, and gives no other data', async () => {
  const page = await chromium.tabWithStore('cleared');
  await page.evaluate(() => store.files.put('a', 'old'));
  const session = await chromium.context.newCDPSession(page);
  await session.send('Storage.clearDataForOrigin', { origin: chromium.origin, storageTypes: 'indexeddb' });
  await page.evaluate(async () => {
    await rejects(store.files.put('b', 'new'), { code: /^store:(lost|closed)$/, message: /deleted/ });
    equal(await (await xylarium.open('cleared')).files.list(), []);
  });
});
