// The script of every worker in a browser.
//
// The build makes all of it the body of `xylariumWorker`, and calls that without an argument. The function's text is
// then a copy of the script, and each further call has fresh modules, which an instance of the wasm needs for itself.

import type { OwnerSettings } from '../common/protocol.js';
import { type Port, Rpc } from '../common/rpc.js';
import { Evaluator } from '../evaluator/evaluator.js';
import { instantiate } from '../evaluator/instantiate.js';
import { MemoryBackend } from '../owner/memory.js';
import { Owner, type Site } from '../owner/owner.js';
import { LocalPeers } from '../owner/peers.js';
import { MemoryAnnex } from '../services/annex.js';
import { IndexedDbAnnex } from './annex.js';
import { type Greeting, answer } from './greeting.js';
import { IndexedDbBackend } from './indexeddb.js';
import { tabPeers } from './peers.js';
import { type WorkerApi, portOf } from './port.js';
import { retireTornLog } from './torn-log.js';

interface Lodging {
  evaluator: ConstructorParameters<typeof Evaluator>;
  evicted: AbortSignal;
}

declare const lodging: Lodging | undefined;
declare function xylariumWorker(lodging: Lodging): void;

function siteOf({ name, memory }: OwnerSettings, module: WebAssembly.Module): Site {
  return async (onLost) => {
    if (memory) return { backend: new MemoryBackend(), peers: new LocalPeers().join(), annex: new MemoryAnnex() };
    const peers = tabPeers(name);
    const heldBefore = peers.held();
    await Promise.all([instantiate(module), heldBefore]);
    const annex = new IndexedDbAnnex(name);
    // A store that is being deleted must not come back through a late entry in the log.
    const backend = new IndexedDbBackend(name, (error) => void annex.close().then(() => onLost(error)));
    backend.holdWritesFor(retireTornLog(backend, annex, heldBefore));
    return { backend, peers, annex };
  };
}

function serve(): void {
  let owner: Owner | undefined;
  const evictions = new Map<number, AbortController>();
  const api: WorkerApi = {
    own: (module, settings, page) => void (owner = new Owner(portOf(page), settings, siteOf(settings, module))),
    connect: (evaluator) => void (owner && new Rpc(portOf(evaluator), owner)),
    lodge(id, module, settings, page, owner) {
      const eviction = new AbortController();
      evictions.set(id, eviction);
      xylariumWorker({ evaluator: [portOf(page), portOf(owner), module, settings], evicted: eviction.signal });
    },
    evict(id) {
      evictions.get(id)?.abort();
      evictions.delete(id);
    },
    ping: () => undefined,
    source: () => `(${String(xylariumWorker)})();`,
  };
  const page: Port = {
    post: (message) => postMessage(message),
    listen: (listener) => addEventListener('message', (event) => listener(event.data)),
    close,
  };
  new Rpc(page, api);
}

if (lodging) {
  const evaluator = new Evaluator(...lodging.evaluator);
  lodging.evicted.addEventListener('abort', () => evaluator.close());
} else if ('WorkerGlobalScope' in globalThis) {
  addEventListener('message', ({ data }: MessageEvent<Greeting>) => answer(data) && serve(), { once: true });
}
