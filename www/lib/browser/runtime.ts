import { compileBytes, compiled } from '../client/compile.js';
import type { Runtime, Thread } from '../client/runtime.js';
import { explain } from '../common/error.js';
import { type Order, portOf } from './port.js';
import { relay } from './relay.js';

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

const standIns = new Map<string, string>();

/** A worker's script must be of the page's origin, but it may import one from another, such as a CDN. */
function ofThisOrigin(script: string): string {
  const { href, origin, protocol } = new URL(script, globalThis.document?.baseURI ?? location.href);
  if (origin === location.origin || !protocol.startsWith('http')) return href;
  const standIn =
    standIns.get(href) ??
    URL.createObjectURL(new Blob([`import ${JSON.stringify(href)}`], { type: 'text/javascript' }));
  standIns.set(href, standIn);
  return standIn;
}

export function browserRuntime(module: WebAssembly.Module, workerUrl: string, memory: boolean): Runtime {
  let owner: Worker | undefined;

  function start(order: (page: MessagePort) => Order, ...ports: MessagePort[]): Thread & { worker: Worker } {
    let worker: Worker;
    try {
      worker = new Worker(ofThisOrigin(workerUrl), { type: 'module' });
    } catch (error) {
      throw explain(error, 'store:worker', 'Cannot start a worker');
    }
    const { port1, port2 } = new MessageChannel();
    worker.postMessage(order(port2), [port2, ...ports]);
    const unloadable = 'its script did not load. Check `workerUrl`, and `worker-src` in the Content Security Policy.';
    return {
      worker,
      port: portOf(port1),
      onFailure: (listener) =>
        (worker.onerror = (event) => listener(`A worker failed: ${event.message || unloadable}`)),
      stop: () => worker.terminate(),
    };
  }

  // Both are missing in an insecure context, and `persist` is missing in a worker.
  const storage = navigator.storage as Partial<StorageManager> | undefined;
  return {
    startOwner(settings) {
      const thread = start((page) => ({ role: 'owner', module, settings, page }));
      owner = thread.worker;
      return thread;
    },
    startEvaluator(settings) {
      const { port1, port2 } = new MessageChannel();
      owner?.postMessage({ role: 'connect', evaluator: port1 } satisfies Order, [port1]);
      return start((page) => ({ role: 'evaluator', module, settings, page, owner: port2 }), port2);
    },
    opened: navigator.locks && relay,
    persist: async () => !memory && ((await (storage?.persist?.() ?? storage?.persisted?.())) ?? false),
    estimate: async () => {
      const { usage, quota } = (await storage?.estimate?.()) ?? {};
      return { usage, quota };
    },
  };
}
