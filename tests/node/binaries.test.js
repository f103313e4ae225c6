import assert from 'node:assert/strict';
import { createHash, randomFillSync } from 'node:crypto';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { scratch } from '../support/paths.js';

const hashOf = (bytes) => createHash('sha1').update(bytes).digest('hex');

for (const suspend of [true, false]) {
  test(`a binary resource of 110 MB goes through put, the db module and a backup (suspend: ${suspend})`, async () => {
    const bytes = randomFillSync(new Uint8Array(110_000_000));
    const store = await open(scratch(), { suspend, durability: 'relaxed' });
    try {
      await (await store.create('a')).put('big', bytes, { parser: 'raw' });
      await store.create('b');
      await store.query(`db:put-binary('b', db:get-binary('a', 'big'), 'copy')`);
      await store.backups.restore(await store.database('b').backup(), { database: 'a' });
      assert.deepEqual(await store.query(`db:list-details('a') ! (string(), xs:integer(@size))`), [
        'copy',
        bytes.length,
      ]);
      assert.equal(hashOf(await store.database('a').getBytes('copy')), hashOf(bytes));
    } finally {
      await store.close();
    }
  });
}
