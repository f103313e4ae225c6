// Writes for the tests that kill the writer. Write number n changes two databases and a file in one commit.

import { bigDocument } from './cases/resources.js';
import { equal, ok } from './expect.js';

const bodies = new Map();

/** A large write is staged over several backend writes before its commit. */
function content(number, large) {
  if (!bodies.has(large)) bodies.set(large, bigDocument(large ? 5000 : 2));
  return `<w n="${number}">${bodies.get(large)}</w>`;
}

/** The catalog, which belongs to no database, and the file. */
const OTHER_BYTES = 400;

async function write(tx, number, large) {
  await tx.database('data').put('w.xml', content(number, large));
  await tx.query(`insert node <n large="${large}">${number}</n> into /writes`, { database: 'ledger' });
  await tx.files.put('last.txt', String(number));
}

/** Goes on from the number that `audit` has given. */
export async function writeFrom(store, last, large, acknowledge) {
  for (let number = last + 1; ; number++) {
    await store.transaction((tx) => write(tx, number, large));
    await acknowledge(number);
  }
}

export async function writeForever(store, large, acknowledge) {
  await writeFrom(store, await audit(store), large, acknowledge);
}

/** Checks that the store holds every write up to some number, each whole, and no other page. Gives that number. */
export async function audit(store) {
  if ((await store.list()).length === 0) {
    await store.transaction(async (tx) => {
      await tx.create('data');
      await (await tx.create('ledger')).put('writes.xml', '<writes/>');
      await write(tx, 0, false);
    });
  }
  const summary = `let $all := /writes/n return (
    count($all) - 1, xs:boolean($all[last()]/@large), deep-equal($all ! xs:integer(.), 0 to count($all) - 1))`;
  const [number, large, isComplete] = await store.query(summary, { database: 'ledger' });
  ok(isComplete, `A write before ${number} is missing, or was made twice.`);
  ok((await store.database('data').get('w.xml')) === content(number, large), `Write ${number} is torn.`);
  equal(await store.files.get('last.txt'), String(number), `Write ${number} is torn.`);

  const inspected = await store.execute('OPEN data; INSPECT; OPEN ledger; INSPECT; CLOSE');
  const reached = [...inspected.matchAll(/\((\d+) bytes\)/g)].reduce((sum, [, bytes]) => sum + Number(bytes), 0);
  const { storedBytes } = await store.stats();
  ok(storedBytes <= reached + OTHER_BYTES, `${storedBytes} bytes are stored, and the databases have ${reached}.`);
  return number;
}
