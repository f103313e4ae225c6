// A folder whose changes the system reports.

import assert from 'node:assert/strict';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { folder, keepInSync, sync } from '../../dist/sync.js';
import { until } from '../support/expect.js';
import { filesOf, useReplicas } from '../support/replicas.js';

const world = useReplicas();

/** A remote that notes for each listing whether it had all files. */
async function watched(files, options = { watch: true }) {
  const [place, listings] = [world.place('folder'), []];
  await place.write(files);
  const inner = folder(place.root, options);
  const open = async (context) => {
    const session = await inner.open(context);
    const list = session.list.bind(session);
    session.list = (options) => list(options).then((listing) => (listings.push(listing.complete), listing));
    return session;
  };
  const [remote, db] = [{ id: inner.id, open }, await world.database()];
  await sync(db, remote);
  return { place, db, remote, listings, file: (name) => path.join(place.root, name) };
}

const FILES = { 'a.xml': '<a/>', 'f/b.xml': '<b/>', 'f/g/c.xml': '<c/>', 'x.xml': '<x/>', 'y.xml': '<y/>' };

test('a file that was saved just before is pulled without a look at the others, by each database', async () => {
  const { db, remote, listings, file } = await watched(FILES);
  const other = await world.database();
  await sync(other, remote);
  listings.length = 0;
  for (let round = 0; round < 10; round++) {
    writeFileSync(file('f/g/c.xml'), `<c>${round}</c>`);
    writeFileSync(file('a.xml~'), `<a>${round}</a>`);
    renameSync(file('a.xml~'), file('a.xml'));
    for (const one of [db, other]) assert.deepEqual((await sync(one, remote)).pulled, ['a.xml', 'f/g/c.xml']);
  }
  // A marker that is late on a busy machine costs a whole listing.
  assert.ok(listings.filter((complete) => !complete).length >= 10, String(listings));
});

test('files and folders that come, go and move are all noticed, by each database', async () => {
  const { place, db, remote, file } = await watched(FILES);
  const other = await world.database();
  const steps = [
    () => (mkdirSync(file('n/m'), { recursive: true }), writeFileSync(file('n/m/d.xml'), '<d/>')),
    () => writeFileSync(file('n/m/d.xml'), '<d>1</d>'),
    () => renameSync(file('f'), file('n/f')),
    () => writeFileSync(file('n/f/g/c.xml'), '<c>1</c>'),
    () => rmSync(file('a.xml')),
    () => (rmSync(file('n/m'), { recursive: true }), mkdirSync(file('n/m'))),
    () => writeFileSync(file('n/m/e.xml'), '<e/>'),
    () => (renameSync(place.root, `${place.root}.old`), mkdirSync(place.root), place.write(FILES)),
    () => writeFileSync(file('f/b.xml'), '<b>1</b>'),
  ];
  for (const step of steps) {
    await step();
    for (const one of [db, other]) {
      await sync(one, remote, { allowDeletions: true });
      assert.deepEqual(await filesOf(one), await place.read(), String(step));
    }
  }
  rmSync(`${place.root}.old`, { recursive: true });
});

test('without `watch`, and with `rescan`, all files are looked at', async () => {
  const [off, on] = [await watched(FILES, { watch: false }), await watched(FILES)];
  await sync(off.db, off.remote);
  await sync(on.db, on.remote, { rescan: true });
  assert.deepEqual([...off.listings, ...on.listings], [true, true, true, true]);
});

test('keepInSync notices a saved file', async (t) => {
  const { db, remote, file } = await watched(FILES);
  const link = keepInSync(db, remote, { interval: 3_600_000, delay: 0 });
  t.after(() => link.close());
  await until(() => link.status.state === 'synced');
  writeFileSync(file('f/b.xml'), '<saved/>');
  await until(async () => (await db.get('f/b.xml')) === '<saved/>');
});
