import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { destroy, open } from '../../dist/node.js';
import { bigDocument, noise } from '../support/cases/resources.js';
import { rejects, sleep } from '../support/expect.js';
import { audit } from '../support/ledger.js';
import { scratch } from '../support/paths.js';

async function withStore(directory, work) {
  const store = await open(directory);
  return work(store).finally(() => store.close());
}

async function filledDirectory() {
  const directory = scratch();
  await withStore(directory, async (store) => (await store.create('db')).put('a.xml', bigDocument(100)));
  return directory;
}

function edit(directory, pattern, change) {
  const file = path.join(
    directory,
    readdirSync(directory).find((name) => pattern.test(name)),
  );
  writeFileSync(file, change(readFileSync(file, 'latin1')), 'latin1');
}

const WRITER = `
  import { writeSync } from 'node:fs';
  import { open } from '${new URL('../../dist/node.js', import.meta.url)}';
  import { writeForever } from '${new URL('../support/ledger.js', import.meta.url)}';
  await writeForever(await open(process.argv[1]), process.argv[2] === 'true', (count) => writeSync(1, count + '\\n'));
`;

test('another process is locked out, and killing it loses and tears nothing', async () => {
  const directory = scratch();
  for (let round = 0; round < (process.env.XYLARIUM_LONG ? 50 : 4); round++) {
    const args = ['--input-type=module', '-e', WRITER, directory, String(round % 2 === 1)];
    const writer = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    const exited = once(writer, 'close');
    let acknowledged;
    try {
      await once(
        createInterface(writer.stdout).on('line', (line) => (acknowledged = Number(line))),
        'line',
      );
      await rejects(open(directory), { code: 'store:locked', message: new RegExp(`process ${writer.pid}`) });
      await sleep((round * 137) % 500);
    } finally {
      writer.kill('SIGKILL');
      await exited;
    }
    const found = await withStore(directory, audit);
    assert.ok(found === acknowledged || found === acknowledged + 1, `Found ${found} of ${acknowledged} writes.`);
  }
});

test('stores on one directory in one process see each other', async () => {
  const directory = scratch();
  const [first, second] = await Promise.all([open(directory), open(path.join(directory, '.'))]);
  for (const text of ['one', 'two', 'three']) {
    await first.files.put('a', text);
    assert.equal(await second.files.get('a'), text);
  }
  await first.close();
  await second.files.put('b', 'four');
  await second.close();
});

test('a torn end of the log is left out', async () => {
  for (const tail of ['01234567 {"revi', '01234567 {"re\0\0\0\0":1}\n']) {
    const directory = await filledDirectory();
    appendFileSync(path.join(directory, 'xylarium-log'), tail);
    await withStore(directory, (store) => store.files.put('a', 'x'));
    const found = await withStore(directory, async (store) => [await store.list(), await store.files.list()]);
    assert.deepEqual(found, [['db'], ['a']]);
  }
});

test('damage and a newer format are errors that say so', async () => {
  const directory = await filledDirectory();
  edit(directory, /pages/, (bytes) => `${bytes.slice(0, 20_000)}damage${bytes.slice(20_006)}`);
  await withStore(directory, (store) => rejects(store.database('db').get('a.xml'), { code: 'store:corrupt' }));
  edit(directory, /log/, (log) => log.replace(/\]\}\n$/, ' ]}\n'));
  await rejects(open(directory), { code: 'store:corrupt', message: /log/ });
  edit(directory, /log/, (log) => log.replace('log 1', 'log 2'));
  await rejects(open(directory), { code: 'store:version', message: /version 2/ });
  rmSync(path.join(directory, 'xylarium-log'));
  await rejects(open(directory), { code: 'store:corrupt', message: /missing/ });
});

test('the files stay within twice their first size', async () => {
  const store = await open(scratch(), { durability: 'relaxed' });
  const entry = (n) => ({ path: `${n % 200}.xml`, content: `<a>${noise(4000, n + 1)}</a>` });
  const db = await store.create('db');
  await db.putAll(Array.from({ length: 200 }, (_, n) => entry(n)));
  const { usage: first } = await store.estimate();
  let largest = 0;
  for (let n = 0; n < 150; n++) {
    await db.putAll([entry(n * 37)]);
    largest = Math.max(largest, (await store.estimate()).usage);
  }
  await store.close();
  assert.ok(largest < 2 * first, `The files grew from ${first} to ${largest} bytes.`);
});

test("destroy closes the store, and removes only the store's own files", async () => {
  const [shared, own] = [await filledDirectory(), await filledDirectory()];
  writeFileSync(path.join(shared, 'notes.txt'), 'mine');
  const store = await open(own);
  await Promise.all([destroy(shared), destroy(own), destroy(path.join(own, 'none'))]);
  await rejects(store.list(), { code: 'store:closed', message: /deleted/ });
  assert.deepEqual([readdirSync(shared), existsSync(own)], [['notes.txt'], false]);
});

test('a path that cannot be a directory, or a wrong wasm, is named', async () => {
  const file = path.join(scratch(), 'page.html');
  writeFileSync(file, '<!doctype html>');
  await rejects(open(file), { code: 'store:io', message: /page.html/ });
  await rejects(open(scratch(), { wasmUrl: file }), { code: 'store:wasm', message: /HTML/ });
});
