// The page's end of one worker.

import { deferred, unlessAborted } from '../common/async.js';
import { type XylariumError, explain, failure } from '../common/error.js';
import { RELEASE, otherRelease } from '../common/release.js';
import { Rpc } from '../common/rpc.js';
import { greet } from './greeting.js';
import type { WorkerApi } from './port.js';

const UNLOADABLE = 'its script did not load. Check `workerUrl`, and `worker-src` in the Content Security Policy.';

const standIns = new Map<string, string>();

export function scriptUrl(source: string): string {
  return URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
}

/** A worker's script must be of the page's origin, but it may import one from another, such as a CDN. */
function ofThisOrigin(script: string): string {
  const { href, origin, protocol } = new URL(script, globalThis.document?.baseURI ?? location.href);
  if (origin === location.origin || !protocol.startsWith('http')) return href;
  const standIn = standIns.get(href) ?? scriptUrl(`import ${JSON.stringify(href)}`);
  standIns.set(href, standIn);
  return standIn;
}

const failureOf = (event: ErrorEvent) => failure('store:worker', `A worker failed: ${event.message || UNLOADABLE}`);

export class RemoteWorker {
  readonly rpc: Rpc<WorkerApi>;
  /** Who runs in it, and how each is told of its end. */
  readonly tenants = new Map<number, (cause: string) => void>();
  isEnded = false;

  /** Resolves once the script has loaded, and has shown that it is of this release. */
  static async start(url: string, signal: AbortSignal): Promise<RemoteWorker> {
    let worker: Worker | undefined;
    try {
      signal.throwIfAborted();
      worker = new Worker(ofThisOrigin(url), { type: 'module' });
      const failed = deferred<never>();
      worker.onerror = (event) => failed.reject(failureOf(event));
      const release = await unlessAborted(Promise.race([greet(worker), failed.promise]), signal);
      if (release !== RELEASE) throw otherRelease('store:worker', url, release);
      return new RemoteWorker(worker);
    } catch (error) {
      worker?.terminate();
      throw explain(error, 'store:worker', 'Cannot start a worker');
    }
  }

  private constructor(worker: Worker) {
    worker.onerror = (event) => this.end(failureOf(event));
    const portsIn = (message: unknown) => (message as unknown[]).flat().filter((part) => part instanceof MessagePort);
    this.rpc = new Rpc(
      {
        post: (message) => worker.postMessage(message, portsIn(message)),
        listen: (listener) => (worker.onmessage = (event) => listener(event.data)),
        close: () => worker.terminate(),
      },
      {},
    );
  }

  end(reason: XylariumError = failure('store:worker', 'The worker was ended.')): void {
    this.isEnded = true;
    this.rpc.close(reason);
    for (const fail of this.tenants.values()) fail(reason.message);
    this.tenants.clear();
  }
}
