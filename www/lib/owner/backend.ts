import { type XylariumError, failure } from '../common/error.js';
import type { Bytes } from '../common/wire.js';
import type { Run } from './runs.js';

export type Page = [id: number, bytes: Bytes];

export interface Batch {
  /** Counts batches from 1. */
  revision: number;
  head: string;
  add: Page[];
  remove: Run[];
  /** Whether the batch must be on the disk, and not just with the operating system, before it counts as written. */
  durable: boolean;
}

/** Keeps pages and one head record, and looks inside neither. */
export interface Backend {
  head(): Promise<string | undefined>;
  read(ids: number[]): Promise<(Uint8Array | undefined)[]>;
  /** The numbers of all pages, in any order. */
  list(): Promise<number[]>;
  /**
   * Applies a batch wholly or not at all. Fails with `store:conflict` unless its revision follows the stored one, and
   * with `store:quota` when there is no room.
   */
  write(batch: Batch): Promise<void>;
  /** The bytes of the pages in these runs, or of all. */
  size(runs?: Run[]): Promise<number>;
  /**
   * For a store that is full: removes pages without a batch, which needs no room, and has the browser give back the
   * room of all that was removed. No head may ever reach these pages again. A backend without a quota may do nothing.
   */
  makeRoom(runs: Run[]): Promise<void>;
  /** Ballast is room, in MiB, that a full store needs in order to delete. Going to 0 needs no room itself. */
  setBallast(present: number, wanted: number): Promise<void>;
  close(): Promise<void>;
}

export function conflict(): XylariumError {
  return failure(
    'store:conflict',
    'Another tab took over writing while this one did not respond. Nothing was changed.',
  );
}

/** For damage to the records around the pages, without which a repair cannot begin. */
export function beyondRepair(what: string): XylariumError {
  return failure('store:corrupt', `The store is damaged: ${what}. Restore a backup into a new store.`);
}

export function bytesIn(pages: Page[]): number {
  return pages.reduce((sum, [, bytes]) => sum + bytes.length, 0);
}

/** Adds up `sizeOf` over the entries whose number lies in `runs`, or over all. */
export function sizeWithin<T>(pages: Map<number, T>, runs: Run[] | undefined, sizeOf: (page: T) => number): number {
  let size = 0;
  for (const [id, page] of pages) {
    if (!runs || runs.some(([first, end]) => first <= id && id < end)) size += sizeOf(page);
  }
  return size;
}
