import { hasCode } from '../common/error.js';
import { type Page, bytesIn, conflict } from './backend.js';
import type { Head } from './head.js';
import type { Locks } from './locks.js';
import type { Lock } from './peers.js';
import { type Run, countOf, idsIn, merge, runsOf } from './runs.js';
import type { Storage } from './storage.js';

/** Links to new pages can be longer than those they replace, so even a deletion may grow by a few bytes. */
const GROWTH_SLACK = 64;

/**
 * In MiB, about two thirds of what is stored. Chromium writes a transaction before it refuses it, so a store that is full is
 * over its quota by several megabytes. A small store compacts fully, and gets by with less.
 */
function ballastFor(pages: number): number {
  return Math.min(Math.ceil(pages / 48), 8);
}

/** Changes the head, while the write lock is held. Calls must not overlap. Each also removes what it can. */
export class Writer {
  readonly lock: Lock;
  readonly #storage: Storage;
  readonly #locks: Locks;
  #head: Head;
  /** What this writer has staged. Any other staged page was left by one that is gone. */
  #staged: Run[] = [];
  #leftovers: Run[];
  #staging?: Lock;

  private constructor(storage: Storage, locks: Locks, lock: Lock, head: Head) {
    this.#storage = storage;
    this.#locks = locks;
    this.lock = lock;
    this.#head = head;
    this.#leftovers = head.staged;
  }

  /** After a lock was taken by force, a first write fences off its former holder. */
  static async start(storage: Storage, locks: Locks, lock: Lock, forced = false): Promise<Writer> {
    for (;;) {
      try {
        const writer = new Writer(storage, locks, lock, await storage.head());
        if (forced) await writer.#write({});
        return writer;
      } catch (error) {
        if (hasCode(error, 'store:conflict') && !lock.stolen) continue;
        lock.release();
        throw error;
      }
    }
  }

  get head(): Head {
    return this.#head;
  }

  /** Durably sets aside page numbers, and gives the first. */
  async reserve(count: number): Promise<number> {
    const first = this.#head.nextPage;
    await this.#write({ nextPage: first + count });
    return first;
  }

  /** The pages of the last commit, and any that damage has cut off from it. */
  async livePages(): Promise<number[]> {
    const { staged, garbage } = this.#head;
    const others = new Set(idsIn([...staged, ...garbage.flatMap(([, pages]) => pages)]));
    return (await this.#storage.list()).filter((id) => !others.has(id));
  }

  release(): void {
    this.#staging?.release();
    this.lock.release();
  }

  async stage(pages: Page[]): Promise<void> {
    this.#staging ??= await this.#locks.take(`staging/${this.#storage.id}`);
    const staged = merge([...this.#staged, ...runsOf(pages.map(([id]) => id))]);
    await this.#write({ staged }, pages);
    this.#staged = staged;
  }

  async commit(root: Uint8Array | null, pages: Page[], freed: Run[], services = this.#head.services): Promise<void> {
    const generation = this.#head.generation + 1;
    await this.#write({ generation, root: root && [...root], staged: [], services }, pages, freed);
    this.#staged = [];
  }

  /** Removes all staged pages, and the garbage that no reader can reach. */
  async tidy(): Promise<void> {
    this.#leftovers = this.#head.staged;
    this.#staged = [];
    if ((await this.#removable()).remove.length > 0) await this.#write({});
  }

  async #removable(leftovers = this.#leftovers): Promise<{ remove: Run[]; garbage: Head['garbage'] }> {
    const { garbage, generation: newest } = this.#head;
    const oldest = garbage.length > 0 ? await this.#locks.oldestPin(newest) : 0;
    const unreachable = garbage.flatMap(([generation, pages]) => (generation <= oldest ? pages : []));
    return {
      remove: merge([...leftovers, ...unreachable]),
      garbage: garbage.filter(([generation]) => generation > oldest),
    };
  }

  async #write(changes: Partial<Head>, add: Page[] = [], freed: Run[] = []): Promise<void> {
    const attempt = async (ballast: number) => {
      if (this.lock.stolen) throw conflict();
      if (ballast > this.#head.ballast) await this.#storage.setBallast(this.#head.ballast, ballast);
      const { remove, garbage } = await this.#removable();
      const pages = this.#head.pages + add.length - countOf(remove);
      const head = { ...this.#head, staged: this.#staged, garbage, pages, ballast, ...changes };
      if (freed.length > 0) garbage.push([head.generation, freed]);
      this.#head = await this.#storage.write(head, add, remove);
      this.#leftovers = [];
    };

    const needed = add.length > 0 ? ballastFor(this.#head.pages + add.length) : 0;
    try {
      return await attempt(Math.max(this.#head.ballast, needed));
    } catch (error) {
      if (!hasCode(error, 'store:quota')) throw error;
    }
    // Only a write that does not grow the store may use the ballast's room, or deleting would soon fail too.
    const grows = add.length > 0 && bytesIn(add) > (await this.#storage.size(freed)) + GROWTH_SLACK;
    if (!grows || this.#head.ballast > needed) {
      await this.#storage.setBallast(this.#head.ballast, 0);
      this.#head = { ...this.#head, ballast: 0 };
    }
    // A writer that lost its lock and is not fenced off yet could still commit what it has staged.
    const { remove } = await this.#removable((await this.#locks.othersAreStaging()) ? [] : this.#leftovers);
    await this.#storage.makeRoom(remove);
    return attempt(grows ? needed : 0);
  }
}
