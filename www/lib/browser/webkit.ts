// In WebKit, a worker that ends while one transaction is committing leaves the unfinished ones of that connection open,
// and all later ones wait for them (https://bugs.webkit.org/show_bug.cgi?id=324094). A reload can end a worker at any
// time. So there a connection has one transaction at a time, which counts as committing only once its requests are done.

import { Queue, ignore } from '../common/async.js';

const isWebKit = 'sourceURL' in new Error();

export function avoidEarlyCommits(): void {
  if (isWebKit && globalThis.IDBTransaction) IDBTransaction.prototype.commit = ignore;
}

/** Runs the transactions of one connection, and its closing. */
export class Transactions {
  readonly #turns = isWebKit ? new Queue() : undefined;

  run<T>(transact: () => Promise<T>): Promise<T> {
    return this.#turns?.run(transact) ?? transact();
  }
}
