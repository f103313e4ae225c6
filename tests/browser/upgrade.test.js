// A tab of the release with storage format 1 beside one of this build.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { scratch, shared } from '../support/paths.js';

const earlier = path.join(shared, 'releases/f94cb52.tgz');

describe('an earlier release', { skip: !existsSync(earlier) && `skipped: ${earlier} is absent` }, () => {
  const folder = scratch();
  execFileSync('tar', ['-xzf', earlier, '-C', folder]);
  const chromium = useChromium({ '/earlier/': path.join(folder, 'package/dist') });

  test('shares a store until this one writes, and is then refused without doing harm', async () => {
    const old = await chromium.tab();
    const kept = await old.evaluate(async () => {
      globalThis.store = await (await import('/earlier/index.js')).open('mixed');
      await (await store.create('d')).put('a.xml', '<r><p/></r>');
      await store.backups.create('d');
      return (await store.query(`db:get('d')/r`))[0];
    });
    const current = await chromium.tabWithStore('mixed');
    const read = (page) => page.evaluate(() => store.database('d').get('a.xml'));
    assert.equal(await read(current), '<r><p/></r>');
    const { token } = await current.evaluate(() => store.database('d').changes());
    await old.evaluate(() => store.query(`insert node <old/> into db:get('d')/r`));
    // That release keeps no list of changes, so no token may outlast its writes.
    const next = await current.evaluate(async (token) => {
      await rejects(store.database('d').changes(token), { code: 'db:token' });
      return (await store.database('d').changes()).token;
    }, token);

    await current.evaluate((node) => store.query('insert node <new/> into $node', { bindings: { node } }), kept);
    await old.evaluate(async () => {
      await rejects(store.query(`db:get('d')`), { code: 'store:version' });
      await rejects(store.create('d'), { code: 'store:version' });
      await rejects(store.database('d').put('a.xml', '<lost/>'), { code: 'store:version' });
      await store.close();
    });
    assert.equal(await read(current), '<r><p/><old/><new/></r>');
    await current.evaluate(async (token) => {
      const db = store.database('d');
      equal((await db.changes(token)).changes, [{ path: 'a.xml', deleted: false }]);
      await store.query(`db:optimize('d', false(), map { 'sources': true() })`);
      await db.put('b.xml', "<b  c='1' />");
      equal(new TextDecoder().decode(await db.getSource('b.xml')), "<b  c='1' />");
    }, next);

    await current.evaluate(async () => {
      const [node] = await store.query(`db:get('d')//p`);
      await store.backups.restore('d');
      await store.query('delete node $node', { bindings: { node } });
      ok(/No inconsistencies/.test(await store.execute('OPEN d; INSPECT')), 'INSPECT passes');
    });
    assert.equal(await read(current), '<r/>');
  });
});
