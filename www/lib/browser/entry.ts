// What the entry points of all editions do in browsers.

import { checkName, settingsOf } from '../api/settings.js';
import { type Store, openStore } from '../api/store.js';
import type { OpenOptions } from '../api/types.js';
import { annexName, databaseName } from './port.js';
import { browserRuntime } from './runtime.js';
import { explain, failure } from '../common/error.js';

export interface Edition {
  /** Bundlers find the file by the form `new URL('./name', import.meta.url)`, and emit only those that they find. */
  wasmUrl: () => URL;
  /** Whether it offers itself to the service worker. */
  answersHttp: boolean;
}

function needIndexedDb(): IDBFactory {
  if (globalThis.indexedDB) return indexedDB;
  throw failure('store:unsupported', "IndexedDB is not available here. `storage: 'memory'` works, but keeps nothing.");
}

/** Before version 8, Vite's development server moves this script into its cache and leaves the other files behind. */
function inPackage({ href }: URL): string {
  return href.replace('/node_modules/.vite/deps/', '/node_modules/xylarium/dist/');
}

export async function openWith(edition: Edition, name: string, options: OpenOptions): Promise<Store> {
  for (const needed of ['Worker', 'WebAssembly'] as const) {
    if (!globalThis[needed]) throw failure('store:unsupported', `${needed} is not available here.`);
  }
  const settings = settingsOf(name, options, navigator.hardwareConcurrency || 2);
  if (!settings.memory) needIndexedDb();
  const wasmUrl = options.wasmUrl ?? inPackage(edition.wasmUrl());
  const workerUrl = options.workerUrl ?? inPackage(new URL('./worker.js', import.meta.url));
  const runtime = await browserRuntime(String(wasmUrl), String(workerUrl), settings.memory);
  return openStore(edition.answersHttp ? runtime : { ...runtime, opened: undefined }, settings);
}

/** Deletes a store. Wherever it is open, it is closed. */
export async function destroy(name: string): Promise<void> {
  checkName(name);
  for (const database of [databaseName(name), annexName(name)]) {
    await new Promise((resolve, reject) => {
      const request = needIndexedDb().deleteDatabase(database);
      request.onsuccess = resolve;
      request.onerror = () => reject(request.error);
    }).catch((error) => {
      throw explain(error, 'store:io', `Cannot delete the store "${name}"`);
    });
  }
}
