import { failure, hasCode } from '../common/error.js';
import { type Backend, type Batch, type Page, bytesIn, conflict } from './backend.js';
import { type Head, formatHead, parseHead, randomId } from './head.js';
import type { Run } from './runs.js';

/** A backend as one owner uses it: with parsed heads, counted traffic, and a second try after a lost connection. */
export class Storage {
  readonly id = randomId();
  bytesRead = 0;
  bytesWritten = 0;
  readonly backend: Backend;
  readonly #durable: boolean;
  #store = '';

  constructor(backend: Backend, durable: boolean) {
    this.backend = backend;
    this.#durable = durable;
  }

  async head(): Promise<Head> {
    const text = await again(() => this.backend.head());
    this.bytesRead += text?.length ?? 0;
    const head = parseHead(text);
    if (this.#store && head.store !== this.#store) {
      throw failure('store:lost', 'The store was deleted while it was open. Open it again to start anew.');
    }
    this.#store = head.store;
    return head;
  }

  async read(ids: number[]): Promise<(Uint8Array | undefined)[]> {
    const pages = await this.backend.read(ids).catch(async (error) => {
      if (!hasCode(error, 'store:io')) throw error;
      // The new connection may lead to another store of the same name.
      await this.head();
      return this.backend.read(ids);
    });
    for (const page of pages) this.bytesRead += page?.length ?? 0;
    return pages;
  }

  list(): Promise<number[]> {
    return again(() => this.backend.list());
  }

  size(runs?: Run[]): Promise<number> {
    return again(() => this.backend.size(runs));
  }

  makeRoom(runs: Run[]): Promise<void> {
    return again(() => this.backend.makeRoom(runs));
  }

  setBallast(present: number, wanted: number): Promise<void> {
    return again(() => this.backend.setBallast(present, wanted));
  }

  /** Stores `changed` as the successor of the head that it was derived from, and gives it as stored. */
  async write(changed: Head, add: Page[], remove: Run[]): Promise<Head> {
    const head = { ...changed, store: changed.store || randomId(), revision: changed.revision + 1, writer: this.id };
    const batch: Batch = { revision: head.revision, head: formatHead(head), add, remove, durable: this.#durable };
    try {
      await this.backend.write(batch);
    } catch (error) {
      if (!hasCode(error, 'store:io')) throw error;
      await this.#settle(batch);
    }
    this.#store = head.store;
    this.bytesWritten += batch.head.length + bytesIn(add);
    return head;
  }

  /** A write that failed with its connection may have taken effect. The stored head tells. */
  async #settle(batch: Batch): Promise<void> {
    const stored = await this.head();
    if (stored.revision < batch.revision) return this.backend.write(batch);
    if (stored.revision > batch.revision) {
      throw failure('store:io', 'The connection broke and another tab took over. The write may have taken effect.');
    }
    if (stored.writer !== this.id) throw conflict();
  }
}

async function again<T>(attempt: () => Promise<T>): Promise<T> {
  try {
    return await attempt();
  } catch (error) {
    if (hasCode(error, 'store:io')) return attempt();
    throw error;
  }
}
