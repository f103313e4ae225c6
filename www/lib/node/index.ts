// The entry point of every edition in Node, where nothing is downloaded and so nothing is left out.

import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { checkName, settingsOf } from '../api/settings.js';
import { type Store, openStore } from '../api/store.js';
import type { OpenOptions } from '../api/types.js';
import { fileOf, loadEngine, nodeRuntime } from './runtime.js';
import { workerScript } from './script.js';
import { destroyDirectory } from './site.js';

export * from '../api/exports.js';

export async function open(name: string, options: OpenOptions = {}): Promise<Store> {
  const settings = settingsOf(name, options, availableParallelism());
  const module = await loadEngine(options.wasmUrl ?? new URL('./xylarium-full.wasm', import.meta.url));
  const script = await workerScript(fileOf(options.workerUrl ?? new URL('./node-worker.js', import.meta.url)));
  return openStore(nodeRuntime(module, script, settings.memory ? undefined : resolve(name)), settings);
}

export async function destroy(name: string): Promise<void> {
  checkName(name);
  await destroyDirectory(resolve(name));
}
