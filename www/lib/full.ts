// The entry point of the full edition in browsers.

import type { Store } from './api/store.js';
import type { OpenOptions } from './api/types.js';
import { openWith } from './browser/entry.js';

export * from './api/exports.js';
export { destroy } from './browser/entry.js';

/** Opens a store, and makes it if there is none of this name. In Node, the name is a directory. */
export function open(name: string, options: OpenOptions = {}): Promise<Store> {
  const wasmUrl = () => new URL('./xylarium-full.wasm', import.meta.url);
  return openWith({ wasmUrl, answersHttp: true }, name, options);
}
