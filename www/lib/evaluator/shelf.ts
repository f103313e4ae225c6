// Without JSPI, a request runs again after each page that it missed, and must then find all those that it had before.
// Once they are too many for the cache they are kept here, outside the wasm, where they can be read without waiting.

import { messageOf } from '../common/error.js';
import { type Bytes, decode, encode } from '../common/wire.js';
import { Abort } from './imports.js';

declare const FileReaderSync: (new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer }) | undefined;

/** No page is larger. */
const PAGE_BYTES = 32 << 10;
/** Decoded pages take more room than stored ones, so this part of the cache's budget fills it. */
const CACHE_SHARE = 3;
const LEAST_BYTES = 2 << 20;
/** How many pages the owner is asked for at once. */
const FETCHED_TOGETHER = 256;
/** Reading a `Blob` is a round trip to another process, so neighbours are read together. */
const READ_TOGETHER = 8;

/** Some pages. A browser may keep a `Blob` on disk. */
type Box = Blob | Bytes[];

export class Shelf {
  readonly #allowance: number;
  /** Of what the request has fetched into the cache. */
  #bytes = 0;
  #places = new Map<number, { box: Box; index: number; start: number; length: number }>();
  #opened?: { box: Box; content: ArrayBuffer };

  constructor(cacheBytes: number) {
    this.#allowance = Math.max(cacheBytes / CACHE_SHARE, LEAST_BYTES);
  }

  /** Answers the service `pages:read`, with `true` for each page that it has kept. */
  async read(argument: Bytes, fetch: (ids: Bytes) => Promise<Bytes>): Promise<Bytes> {
    const [ids, places] = [decode(argument) as number[], this.#places];
    if (places.size === 0 && this.#bytes + ids.length * PAGE_BYTES <= this.#allowance) {
      const answer = await fetch(argument);
      if (places === this.#places) this.#bytes += answer.length;
      return answer;
    }
    // A request that was cancelled has cleared the shelf.
    for (let first = 0; first < ids.length && places === this.#places; first += FETCHED_TOGETHER) {
      const some = ids.slice(first, first + FETCHED_TOGETHER);
      const pages = decode(await fetch(encode(some))) as (Bytes | null)[];
      const found = some.flatMap((id, index) => (pages[index] ? [{ id, page: pages[index] }] : []));
      while (found.length > 0) {
        const neighbours = found.splice(0, READ_TOGETHER);
        const contents = neighbours.map(({ page }) => page);
        const box = typeof FileReaderSync === 'function' ? new Blob(contents) : contents;
        let start = 0;
        for (const [index, { id, page }] of neighbours.entries()) {
          places.set(id, { box, index, start, length: page.length });
          start += page.length;
        }
      }
    }
    return encode(ids.map((id) => places.has(id) || null));
  }

  take(id: number): Uint8Array | undefined {
    const place = this.#places.get(id);
    if (!place) return undefined;
    const { box, index, start, length } = place;
    if (Array.isArray(box)) return box[index];
    try {
      if (this.#opened?.box !== box) this.#opened = { box, content: new FileReaderSync!().readAsArrayBuffer(box) };
    } catch (error) {
      throw new Abort(
        'xquery:memory',
        `The browser has no room for the pages that the query reads: ${messageOf(error)}`,
      );
    }
    return new Uint8Array(this.#opened.content, start, length);
  }

  clear(): void {
    this.#bytes = 0;
    this.#places = new Map();
    this.#opened = undefined;
  }
}
