import { compileBytes, compiled } from '../client/compile.js';
import type { Runtime } from '../client/runtime.js';
import { ignore } from '../common/async.js';
import { relay } from './relay.js';
import { Workers } from './workers.js';

function loadEngine(url: string): Promise<WebAssembly.Module> {
  return compiled(url, async () => {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`HTTP status ${response.status}. Set \`wasmUrl\` to xylarium.wasm.`);
    if (response.headers.get('content-type') !== 'application/wasm') {
      return compileBytes(url, new Uint8Array(await response.arrayBuffer()));
    }
    // Only a streamed module gets into the browser's code cache. The copy serves to explain a failure.
    const copy = response.clone();
    return WebAssembly.compileStreaming(response).catch(async () =>
      compileBytes(url, new Uint8Array(await copy.arrayBuffer())),
    );
  });
}

export async function browserRuntime(wasmUrl: string, workerUrl: string, memory: boolean): Promise<Runtime> {
  const [engine, workers] = [loadEngine(wasmUrl), new Workers(workerUrl)];
  // A browser takes a while to open an origin's IndexedDB. This makes it begin, and creates nothing.
  if (!memory) indexedDB.databases?.().catch(ignore);
  engine.catch(() => workers.close());
  workers.module = await engine;
  // Both are missing in an insecure context, and `persist` is missing in a worker.
  const storage = navigator.storage as Partial<StorageManager> | undefined;
  return {
    startOwner: (settings) => workers.startOwner(settings),
    startEvaluator: (settings) => workers.startEvaluator(settings),
    opened: navigator.locks && relay,
    persist: async () => !memory && ((await (storage?.persist?.() ?? storage?.persisted?.())) ?? false),
    estimate: async () => {
      const { usage, quota } = (await storage?.estimate?.()) ?? {};
      return { usage, quota };
    },
  };
}
