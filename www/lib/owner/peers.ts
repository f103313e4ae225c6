// How the owners of one store find each other: named locks and a broadcast.

import type { Touched } from '../common/protocol.js';
import type { Delivery } from '../services/bus.js';
import type { LedgerNote } from '../services/ledger.js';

export type Announcement =
  | { type: 'commit'; generation: number; touched?: Touched }
  /** A commit has failed in a way that leaves open whether it was stored. */
  | { type: 'doubt' }
  /** Asks the holders of locks whose names start with `prefix` for a sign of life. */
  | { type: 'ping'; prefix: string }
  | { type: 'holding'; name: string }
  | { type: 'ledger'; note: LedgerNote }
  | { type: 'messages'; delivery: Delivery };

export interface Lock {
  /** Another owner has taken it by force. */
  stolen: boolean;
  release(): void;
}

export interface LockOptions {
  ifAvailable?: boolean;
  steal?: boolean;
  signal?: AbortSignal;
}

export interface Peers {
  /** An exclusive lock, or `undefined` if it is not available or the signal aborts first. */
  lock(name: string, options?: LockOptions): Promise<Lock | undefined>;
  /** The names of the locks that anyone holds. */
  held(): Promise<string[]>;
  /** Reaches every other owner. */
  announce(announcement: Announcement): void;
  listen(listener: (announcement: Announcement) => void): void;
  close(): void;
}

/** The same for owners in one thread: those of a memory store, or of a directory in Node. */
export class LocalPeers {
  /** For each name the holder, and then those who wait. */
  readonly #queues = new Map<string, { lock: Lock; grant: () => void }[]>();
  readonly #members = new Set<EventTarget>();

  join(): Peers {
    const inbox = new EventTarget();
    this.#members.add(inbox);
    return {
      lock: (name, options = {}) => this.#lock(name, options),
      held: () => Promise.resolve([...this.#queues.keys()]),
      announce: (data) => {
        for (const other of this.#members) {
          if (other !== inbox) queueMicrotask(() => other.dispatchEvent(new MessageEvent('message', { data })));
        }
      },
      listen(listener) {
        inbox.addEventListener('message', (event) => listener((event as MessageEvent<Announcement>).data));
      },
      close: () => this.#members.delete(inbox),
    };
  }

  #lock(name: string, { ifAvailable, steal, signal }: LockOptions): Promise<Lock | undefined> {
    const queue = this.#queues.get(name) ?? [];
    if ((ifAvailable && queue.length > 0) || signal?.aborted) return Promise.resolve(undefined);
    this.#queues.set(name, queue);
    return new Promise((resolve) => {
      const release = () => {
        const index = queue.indexOf(entry);
        if (index < 0) return;
        queue.splice(index, 1);
        if (index === 0) queue[0]?.grant();
        if (queue.length === 0) this.#queues.delete(name);
      };
      const entry = { lock: { stolen: false, release }, grant: () => resolve(entry.lock) };
      if (steal && queue[0]) {
        queue[0].lock.stolen = true;
        queue[0] = entry;
      } else queue.push(entry);
      if (queue[0] === entry) entry.grant();
      signal?.addEventListener('abort', () => {
        if (queue.indexOf(entry) <= 0) return;
        release();
        resolve(undefined);
      });
    });
  }
}
