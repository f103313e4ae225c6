// Plays the page and the evaluator to a real owner. The owner looks into neither pages nor roots, so here a root lists
// the commits that led to it and the pages that it reaches, and a page is filled with its number.

import { equal } from '../expect.js';

/** What `bundleInternals` must export for these tests, beside a backend. */
export const OWNER_EXPORTS = [
  'owner/owner',
  'owner/peers',
  'owner/head',
  'services/annex',
  'common/rpc',
  'common/wire',
  'common/error',
]
  .map((module) => `export * from './${module}';`)
  .join('\n');

const PAGE_BYTES = 32_768;
/** Just enough to be stored ahead of the commit. */
const STAGED_PAGES = 64;

const SETTINGS = { durable: true, lockTimeout: 25, jobs: 1, parallel: 1, messageBytes: 1, logBytes: 0 };

const pageOf = (id) => [id, new Uint8Array(new Float64Array(PAGE_BYTES / 8).fill(id).buffer)];
const stateOf = (root) => (root ? JSON.parse(new TextDecoder().decode(root)) : { commits: [], pages: [] });

function portPair() {
  const listeners = [];
  const end = (own) => ({
    post: (message) => queueMicrotask(() => listeners[1 - own](message)),
    listen: (listener) => (listeners[own] = listener),
    close() {},
  });
  return [end(0), end(1)];
}

export class Client {
  #internals;

  /** Its page never answers a ping, so any other writer takes the lock from it. */
  constructor(internals, backend, peers = new internals.LocalPeers()) {
    const [ours, theirs] = portPair();
    const site = async () => ({ backend, peers: peers.join(), annex: new internals.MemoryAnnex() });
    new internals.Rpc(ours, { ping: () => new Promise(() => {}) });
    this.owner = new internals.Owner(theirs, SETTINGS, site);
    this.#internals = internals;
  }

  async #ask(service, argument, step) {
    const { encode, decode } = this.#internals;
    return decode(await this.owner.answer(service, encode(argument), step?.id ?? 0));
  }

  /** Takes the lock, and leaves a draft that is ready to commit. It frees every second page. */
  async draft(name, { isLarge = false } = {}) {
    const first = await this.owner.begin();
    await this.#ask('pages:stage', [pageOf(first.firstPage)], first);
    const step = await this.owner.advance(false);
    const { commits, pages } = stateOf(step.root);
    const ids = Array.from({ length: (isLarge ? STAGED_PAGES : 0) + 3 }, (_, at) => step.firstPage + at);
    await this.#ask('pages:stage', ids.slice(0, -3).map(pageOf), step);
    const freed = [...pages, ...ids].filter((_, at) => at % 2 === 1);
    const state = { commits: [...commits, name], pages: [...pages, ...ids].filter((id) => !freed.includes(id)) };
    const root = new TextEncoder().encode(JSON.stringify(state));
    await this.#ask('pages:finish', { root, pages: ids.slice(-3).map(pageOf), freed, endPage: ids.at(-1) + 1 }, step);
  }

  async commit(name) {
    await this.draft(name);
    await this.owner.commit();
  }

  /** Checks that each page of a snapshot is there as it was written. */
  async read({ root }) {
    const state = stateOf(root);
    const sketch = (bytes) => bytes && [bytes.length, ...new Float64Array(bytes.slice(-8).buffer)];
    equal(
      (await this.#ask('pages:read', state.pages)).map(sketch),
      state.pages.map((id) => [PAGE_BYTES, id]),
      'A page is missing or wrong.',
    );
    return state;
  }
}
