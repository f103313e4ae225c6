// Values in databases and in the store module, on each way that data takes out of a store and into one.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { folder, sync } from '../../dist/sync.js';
import { damagedCopy, pagesOf } from '../support/directories.js';
import { scratch } from '../support/paths.js';

const VALUE = `(map { 1: [xs:float(0.1), ()], 'n': <n xmlns="urn:n" a="1">t<!--c--></n> }, xs:QName('fn:a'), 1 to 3)`;
// The names suggest a document and an archive, which neither is.
const PATHS = ['a/v.xml', 'v.zip'];

async function opened(t, directory) {
  const store = await open(directory ?? `values-${Math.random()}`, directory ? {} : { storage: 'memory' });
  t.after(() => store.close());
  return store;
}

async function filled(t, directory) {
  const store = await opened(t, directory);
  await store.query(`db:create('d', <doc>text</doc>, 'doc.xml')`);
  await store.query(`$paths ! db:put-value('d', ${VALUE}, .), store:put('k', ${VALUE})`, {
    bindings: { paths: PATHS },
  });
  return store;
}

async function assertWhole(store, name = 'd') {
  const query = `$paths ! (db:type($name, .), deep-equal(db:get-value($name, .), ${VALUE}), db:get-value($name, .)[1](1)(1) instance of xs:float)`;
  assert.deepEqual(await store.query(query, { bindings: { name, paths: PATHS } }), [
    'value',
    true,
    true,
    'value',
    true,
    true,
  ]);
}

const hasKey = (store) => store.query(`deep-equal(store:get('k'), ${VALUE})`);

test('backups of a database and of the store', async (t) => {
  const [store, one, whole] = [await filled(t), await opened(t), await opened(t)];
  await one.backups.restore(await store.database('d').backup());
  await assertWhole(one);
  await whole.restore(await store.backup());
  await assertWhole(whole);
  assert.deepEqual(await hasKey(whole), [true]);
});

test('a pack, and its next version', async (t) => {
  const [store, other] = [await filled(t), await opened(t)];
  await other.install(await store.database('d').pack());
  await assertWhole(other);
  await store.query(`db:put-value('d', 'new', 'v.zip')`);
  await other.install(await store.database('d').pack());
  assert.deepEqual(await other.query(`db:get-value('d', 'v.zip')`), ['new']);
});

test('an export, and the bytes of one value', async (t) => {
  const store = await filled(t);
  await (await store.ensure('unzipped')).put('all.zip', await store.database('d').export());
  await assertWhole(store, 'unzipped');
  for (const path of PATHS) await (await store.ensure('copied')).put(path, await store.database('d').getBytes(path));
  await assertWhole(store, 'copied');
});

test('the list of changes, and sync', async (t) => {
  const [store, other, place] = [await filled(t), await opened(t), scratch()];
  await sync(store.database('d'), folder(place));
  await sync(await other.ensure('d'), folder(place));
  await assertWhole(other);
  const { token } = await store.database('d').changes();
  await store.query(`db:put-value('d', 1, 'new'), db:delete('d', 'v.zip')`);
  assert.deepEqual((await store.database('d').changes(token)).changes, [
    { path: 'new', deleted: false },
    { path: 'v.zip', deleted: true },
  ]);
});

test('a repair of any page keeps each value, or names it as lost', async (t) => {
  const directory = scratch();
  await (await filled(t, directory)).close();
  let losses = 0;
  for (const page of pagesOf(directory)) {
    const store = await open(damagedCopy(directory, page, 'flipped'), { durability: 'relaxed', workers: 1 });
    try {
      const { lost } = await store.repair();
      const kept = PATHS.filter((path) => !lost.some((loss) => loss.path === path));
      const check = `$kept[not(deep-equal(db:get-value('d', .), ${VALUE}))]`;
      assert.deepEqual(await store.query(check, { bindings: { kept } }), [], `page ${page.id}`);
      if (lost.length === 0) assert.deepEqual(await hasKey(store), [true]);
      losses += PATHS.length - kept.length;
    } finally {
      await store.close();
    }
  }
  assert.equal(losses, PATHS.length);
});
