// Writes for the tests that kill the writer. Write number n puts n into two databases in one commit.

import { bigDocument } from './cases/resources.js';
import { equal, ok } from './expect.js';

/** A large write is staged over several backend writes before its commit. */
const content = (number, large) => `<w n="${number}">${bigDocument(large ? 5000 : 2)}</w>`;

export async function writeForever(store, large, acknowledge) {
  for (let number = (await audit(store)) + 1; ; number++) {
    await store.transaction(async (tx) => {
      await tx.database('data').put('w.xml', content(number, large));
      await tx.database('ledger').put('n.xml', `<n large="${large}">${number}</n>`);
    });
    await acknowledge(number);
  }
}

/** Checks that the store holds exactly one whole write and nothing else, and gives its number. */
export async function audit(store) {
  if ((await store.list()).length === 0) {
    await store.transaction(async (tx) => {
      await (await tx.create('data')).put('w.xml', content(0, false));
      await (await tx.create('ledger')).put('n.xml', '<n large="false">0</n>');
    });
  }
  const [number, large] = await store.query('/n ! (number(), xs:boolean(@large))', { database: 'ledger' });
  const expected = content(number, large);
  ok((await store.database('data').get('w.xml')) === expected, `Write ${number} is torn.`);
  const { storedBytes } = await store.stats();
  equal(storedBytes < expected.length * 1.3 + 10_000, true, `${storedBytes} bytes are stored for ${expected.length}.`);
  return number;
}
