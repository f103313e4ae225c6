// The script of every worker in a browser. Its first message says what it is.

import type { OwnerSettings } from '../common/protocol.js';
import { Rpc } from '../common/rpc.js';
import { Evaluator } from '../evaluator/evaluator.js';
import { instantiate } from '../evaluator/instantiate.js';
import { MemoryBackend } from '../owner/memory.js';
import { Owner, type Site } from '../owner/owner.js';
import { LocalPeers } from '../owner/peers.js';
import { MemoryAnnex } from '../services/annex.js';
import { IndexedDbAnnex } from './annex.js';
import { IndexedDbBackend } from './indexeddb.js';
import { tabPeers } from './peers.js';
import { type Order, portOf } from './port.js';

function siteOf({ name, memory }: OwnerSettings, module: WebAssembly.Module): Site {
  return async (onLost) => {
    if (memory) return { backend: new MemoryBackend(), peers: new LocalPeers().join(), annex: new MemoryAnnex() };
    await instantiate(module);
    const annex = new IndexedDbAnnex(name);
    // A store that is being deleted must not come back through a late entry in the log.
    const backend = new IndexedDbBackend(name, (error) => void annex.close().then(() => onLost(error)));
    return { backend, peers: tabPeers(name), annex };
  };
}

let owner: Owner | undefined;

function obey({ data: order }: MessageEvent<Order>): void {
  if (order.role === 'owner')
    owner = new Owner(portOf(order.page), order.settings, siteOf(order.settings, order.module));
  else if (order.role === 'evaluator')
    new Evaluator(portOf(order.page), portOf(order.owner), order.module, order.settings);
  else if (owner) new Rpc(portOf(order.evaluator), owner);
}

if ('WorkerGlobalScope' in globalThis) addEventListener('message', obey);
