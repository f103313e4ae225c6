import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { damagedCopy, pagesOf, releasedDirectory } from '../support/directories.js';
import { rejects } from '../support/expect.js';
import { root, scratch } from '../support/paths.js';
import { checkRepair, contentsOf, fillSample } from '../support/sample-store.js';

const LONG = Boolean(process.env.XYLARIUM_LONG);

async function withStore(directory, work, options) {
  const store = await open(directory, { durability: 'relaxed', workers: 1, ...options });
  return work(store).finally(() => store.close());
}

const sample = scratch();
await withStore(sample, fillSample);

/** Without --long, the pages take turns at the two kinds of damage. Gives the number of repairs that lost names. */
async function repairEachPage(t, directory) {
  const before = await withStore(directory, contentsOf);
  const reports = [];
  for (const [index, page] of pagesOf(directory).entries()) {
    for (const damage of ['flipped', 'missing'].filter((_, kind) => LONG || kind === index % 2)) {
      const repair = (store) => checkRepair(store, before, `Page ${page.id} ${damage}`);
      const report = await withStore(damagedCopy(directory, page, damage), repair, { suspend: index % 4 < 2 });
      assert.ok(damage === 'missing' || !report.lacksNames, `Page ${page.id} was flipped, and names were lost.`);
      reports.push(report);
    }
  }
  const [withLoss, withoutNames] = [({ lost }) => lost.length, ({ lacksNames }) => lacksNames].map(
    (counts) => reports.filter(counts).length,
  );
  t.diagnostic(`${reports.length} repairs, ${withLoss} with a loss, ${withoutNames} with a loss of names`);
  return withoutNames;
}

test('with each page damaged in turn, all is whole or named after a repair', async (t) => {
  assert.equal(await repairEachPage(t, sample), 0);
});

test('the same in a store of release 0.1.0, which has no spare for a missing page of names', async (t) => {
  await repairEachPage(t, releasedDirectory('0.1.0'));
});

test('a repair gives a sound store of release 0.1.0 its spares', async () => {
  const directory = releasedDirectory('0.1.0');
  const before = await withStore(directory, contentsOf);
  assert.deepEqual(await withStore(directory, (store) => store.repair()), { lost: [], rebuilt: [] });
  const holdsNames = ({ bytes }) => ['lib/m.xqm', 'picture.bin', 'ftinline'].some((name) => bytes.includes(name));
  const pages = pagesOf(directory).filter(holdsNames);
  assert.ok(pages.length >= 10);
  for (const page of pages) {
    const repair = (store) => checkRepair(store, before, `Page ${page.id}`);
    assert.deepEqual((await withStore(damagedCopy(directory, page, 'missing'), repair)).lost, []);
  }
});

const withDamageAt = (text) =>
  damagedCopy(
    sample,
    pagesOf(sample).find(({ bytes }) => bytes.includes(text) && bytes.length > 5000),
    'flipped',
  );

test('damage is reported with its database and the remedy, and the document can be deleted', () =>
  withStore(withDamageAt('ring ring'), async (store) => {
    const shop = store.database('shop');
    const calls = [
      () => shop.get('long.xml'),
      () => shop.export(),
      () => shop.pack(),
      () => shop.backup(),
      () => store.backup(),
      () => store.backups.create('shop'),
      () => store.execute('OPEN shop; INSPECT'),
      () => store.query(`replace value of node db:get('shop')/long with 'new'`),
    ];
    for (const call of calls) {
      await rejects(call(), { code: 'store:corrupt', message: /^The database 'shop' is damaged.*store\.repair\(\)/ });
    }
    await shop.delete('long.xml');
    assert.deepEqual(await shop.list(), ['a.xml', 'large.xml', 'picture.bin']);
    assert.deepEqual(await store.repair(), { lost: [], rebuilt: [] });
  }));

test('a restore whose commit fails leaves the services as they were', async () => {
  const directory = scratch();
  const register = (store, id) => store.jobs.eval('1', { id, start: 'P30D', service: true });
  const idsIn = async (store) => (await store.jobs.services()).map(({ id }) => id);
  const file = await withStore(scratch(), (store) => register(store, 'restored').then(() => store.backup()));
  await withStore(directory, async (store) => {
    await register(store, 'own');
    async function* spoilingTheCommit() {
      yield await file.arrayBuffer();
      appendFileSync(path.join(directory, 'xylarium-log'), 'torn');
    }
    await rejects(store.restore(spoilingTheCommit()), { code: 'store:locked' });
  });
  const records = () => readdirSync(path.join(directory, 'xylarium-annex')).filter((name) => name.includes('service.'));
  assert.deepEqual([await withStore(directory, idsIn), records().length], [['own'], 2]);
  await withStore(directory, (store) => store.restore(file));
  assert.deepEqual([await withStore(directory, idsIn), records().length], [['restored'], 1]);
});

test('the command line backs up, repairs and restores', async () => {
  const [folder, damaged] = [scratch(), withDamageAt('ring ring')];
  const [file, restored] = ['all.store', 'restored'].map((name) => path.join(folder, name));
  const check = (args, status, output) => {
    const result = spawnSync(process.execPath, [path.join(root, 'dist/cli.js'), ...args, '-q'], { encoding: 'utf8' });
    assert.match(result.stdout + result.stderr, output);
    assert.equal(result.status, status);
  };
  check(['backup', file, '--store', sample], 0, /^$/);
  const good = readFileSync(file);
  check(['backup', file, '--store', damaged], 1, /'shop' is damaged.*xylarium repair/);
  check(['backup', file, '--store', restored], 2, /There is no store/);
  assert.deepEqual(
    [readdirSync(folder), readFileSync(file).equals(good), existsSync(restored)],
    [['all.store'], true, false],
  );

  check(['repair', '--store', damaged], 0, /^Rebuilt: shop\.\nLost: "long.xml" in the database "shop"\./);
  check(['repair', '--store', damaged, '--json'], 0, /"lost": \[\]/);
  check(['restore', file, '--store', damaged], 2, /--replace/);
  check(['restore', file, '--store', damaged, '--replace'], 0, /^$/);
  check(['restore', file, '--store', restored], 0, /^$/);
  const expected = await withStore(sample, contentsOf);
  for (const directory of [damaged, restored]) assert.deepEqual(await withStore(directory, contentsOf), expected);
});
