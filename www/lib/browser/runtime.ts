import { compileBytes, compiled } from '../client/compile.js';
import type { Runtime } from '../client/runtime.js';
import { relay } from './relay.js';
import { Workers } from './workers.js';

export function loadEngine(url: string): Promise<WebAssembly.Module> {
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

export function browserRuntime(module: WebAssembly.Module, workerUrl: string, memory: boolean): Runtime {
  const workers = new Workers(module, workerUrl);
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
