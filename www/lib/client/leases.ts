import { ignore, later, unlessAborted } from '../common/async.js';
import { LEASE_MS, type OwnerApi, type Snapshot } from '../common/protocol.js';
import type { Rpc } from '../common/rpc.js';

interface Held extends Snapshot {
  expires: number;
  /** The reads that use it, and one more for as long as new ones may. */
  users: number;
}

/**
 * Gives each read a snapshot that includes every commit acknowledged before the read began. While a lease lasts that
 * takes no message, because a committer does not acknowledge until this page has heard of the commit.
 */
export class Leases {
  readonly #owner: Rpc<OwnerApi>;
  #current?: Held;
  #newest = 0;
  #asking = false;
  #waiters: { resolve: (held: Held) => void; reject: (error: unknown) => void }[] = [];

  constructor(owner: Rpc<OwnerApi>) {
    this.#owner = owner;
  }

  async use<T>(task: (snapshot: Snapshot) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const held = this.#take();
    try {
      return await task(await unlessAborted(held, signal));
    } finally {
      held.then((snapshot) => this.#drop(snapshot), ignore);
    }
  }

  committed(generation: number): void {
    this.#newest = Math.max(this.#newest, generation);
    if (this.#current && this.#current.generation < generation) this.end();
  }

  end(): void {
    if (this.#current) this.#drop(this.#current);
    this.#current = undefined;
  }

  #take(): Promise<Held> {
    const current = this.#current;
    if (current && performance.now() < current.expires) {
      current.users++;
      return Promise.resolve(current);
    }
    return new Promise((resolve, reject) => {
      this.#waiters.push({ resolve, reject });
      if (!this.#asking) void this.#ask();
    });
  }

  /** A read that began while an answer was on its way waits for the next answer, unless this one has a lease. */
  async #ask(): Promise<void> {
    this.#asking = true;
    while (this.#waiters.length > 0) {
      const waiters = this.#waiters.splice(0);
      const expires = performance.now() + LEASE_MS;
      try {
        const held = { ...(await this.#owner.call('snapshot')), expires, users: 0 };
        this.end();
        if (held.leased && held.generation >= this.#newest && performance.now() < expires) {
          waiters.push(...this.#waiters.splice(0));
          this.#current = held;
          held.users++;
          later(LEASE_MS, () => this.#current === held && this.end());
        }
        held.users += waiters.length;
        for (const { resolve } of waiters) resolve(held);
      } catch (error) {
        for (const { reject } of waiters) reject(error);
      }
    }
    this.#asking = false;
  }

  #drop(held: Held): void {
    if (--held.users === 0) this.#owner.notify('release', held.id);
  }
}
