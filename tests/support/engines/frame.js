import * as xylarium from '/dist/index.js';
import { writeForever } from '../ledger.js';

/** Keeps reading and writing transactions in flight, in both of a store's IndexedDB databases. */
async function keepBusy(name, acknowledge) {
  const store = await xylarium.open(name);
  const repeat = (action) => action().then(() => repeat(action));
  void writeForever(store, false, acknowledge);
  void repeat(() => store.query('admin:logs()'));
}

Object.assign(globalThis, { xylarium, keepBusy });
