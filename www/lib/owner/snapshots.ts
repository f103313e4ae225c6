import { ignore } from '../common/async.js';
import type { Snapshot } from '../common/protocol.js';
import { type Head, rootOf } from './head.js';
import type { Locks } from './locks.js';
import type { Lock } from './peers.js';
import type { Storage } from './storage.js';

interface Hold {
  generation: number;
  pin?: Lock;
  lease?: Lock;
}

/** The generations that this owner's page is reading. */
export class Snapshots {
  readonly #storage: Storage;
  readonly #locks: Locks;
  readonly #holds = new Map<number, Hold>();
  readonly #onUnannounced: (generation: number) => void;
  #lastId = 0;
  #newest = 0;

  /** `onUnannounced` hears of each commit that the head shows before anyone has told of it. */
  constructor(storage: Storage, locks: Locks, onUnannounced: (generation: number) => void) {
    this.#onUnannounced = onUnannounced;
    this.#storage = storage;
    this.#locks = locks;
  }

  /**
   * Locks the newest generation known here, and then reads the head. The locks were thus held before the next commit,
   * and whoever makes it will see them. If the head turns out newer, the pin covers it too, but there is no lease.
   */
  async take(): Promise<Snapshot> {
    const id = ++this.#lastId;
    const hold: Hold = { generation: this.#newest };
    const take = (kind: string) => this.#locks.take(`${kind}/${hold.generation}/${this.#storage.id}.${id}`);
    try {
      [hold.pin, hold.lease] = await Promise.all([take('pin'), take('lease')]);
      this.#holds.set(id, hold);
      const head = await this.#head();
      const leased = hold.generation === this.#newest;
      if (!leased) hold.lease?.release();
      return { id, generation: head.generation, root: rootOf(head), leased };
    } catch (error) {
      this.release(id);
      throw error;
    }
  }

  /** Looks for such a commit. If that fails, the next read finds it. */
  catchUp(): void {
    this.#head().catch(ignore);
  }

  async #head(): Promise<Head> {
    const head = await this.#storage.head();
    if (head.generation > this.#newest) this.#onUnannounced(head.generation);
    this.learn(head.generation);
    return head;
  }

  learn(generation: number): void {
    this.#newest = Math.max(this.#newest, generation);
  }

  release(id: number): void {
    const hold = this.#holds.get(id);
    hold?.pin?.release();
    hold?.lease?.release();
    this.#holds.delete(id);
  }

  releaseAll(): void {
    for (const id of this.#holds.keys()) this.release(id);
  }

  /** To be called once the page knows of this generation. */
  endLeasesBefore(generation: number): void {
    for (const hold of this.#holds.values()) if (hold.generation < generation) hold.lease?.release();
  }

  isBroken(id: number): boolean {
    return this.#holds.get(id)?.pin?.stolen ?? false;
  }
}
