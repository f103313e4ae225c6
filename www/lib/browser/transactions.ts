// Works round faults of IndexedDB in Firefox and WebKit. `docs/durability.md` describes them.

import { Queue, ignore } from '../common/async.js';

export const isChromium = () => 'userAgentData' in navigator;
const isWebKit = () => 'sourceURL' in new Error();

/** Runs the transactions of one connection, and its closing. It is for the package's own workers. */
export class Transactions {
  /** With two in flight when its worker ends, WebKit can leave one open, and all later ones wait for it. */
  readonly #turns = isWebKit() ? new Queue() : undefined;

  constructor() {
    // After `commit()`, Firefox commits even if a request fails, and WebKit does not say why one has. Without the call,
    // a transaction commits once its requests have succeeded.
    if (!isChromium() && globalThis.IDBTransaction) IDBTransaction.prototype.commit = ignore;
  }

  run<T>(transact: () => Promise<T>): Promise<T> {
    return this.#turns?.run(transact) ?? transact();
  }
}
