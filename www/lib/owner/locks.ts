// The locks of a store, and what happens when their holder stops responding.
//
//   write                    the one writer
//   staging/HOLDER           its holder has staged pages, and may yet commit them
//   pin/GENERATION/HOLDER    keeps a generation's pages from being removed
//   lease/GENERATION/HOLDER  its holder may start reads on that generation without looking at the head

import { ignore, later } from '../common/async.js';
import { LEASE_MS } from '../common/protocol.js';
import type { Announcement, Lock, LockOptions, Peers } from './peers.js';

const WRITE = 'write';
const PINGS = 5;

function generationOf(name: string): number {
  return Number(name.split('/')[1]);
}

function oldestPinIn(held: string[]): number {
  return Math.min(...held.filter((name) => name.startsWith('pin/')).map(generationOf));
}

export class Locks {
  readonly #peers: Peers;
  readonly #timeout: number;
  readonly #pageAnswers: () => Promise<void>;
  readonly #mine = new Map<string, Lock>();
  readonly #listeners = new Set<(name: string) => void>();
  /** After this commit no earlier one was being read. None can be again, since a reader starts from the head. */
  #unpinnedBefore?: number;

  /** `pageAnswers` resolves once the page has responded. Its worker alone is no proof of life. */
  constructor(peers: Peers, timeout: number, pageAnswers: () => Promise<void>) {
    this.#peers = peers;
    this.#timeout = timeout;
    this.#pageAnswers = pageAnswers;
    peers.listen((announcement) => this.#hear(announcement));
  }

  #hear(announcement: Announcement): void {
    if (announcement.type === 'holding') for (const listener of this.#listeners) listener(announcement.name);
    if (announcement.type !== 'ping') return;
    const names = [...this.#mine].filter(([name, lock]) => name.startsWith(announcement.prefix) && !lock.stolen);
    if (names.length === 0) return;
    this.#pageAnswers().then(() => names.forEach(([name]) => this.#peers.announce({ type: 'holding', name })), ignore);
  }

  async take(name: string, options?: LockOptions): Promise<Lock | undefined> {
    const lock = await this.#peers.lock(name, options);
    if (!lock) return undefined;
    const mine = {
      get stolen() {
        return lock.stolen;
      },
      release: () => {
        if (this.#mine.get(name) === mine) this.#mine.delete(name);
        lock.release();
      },
    };
    this.#mine.set(name, mine);
    return mine;
  }

  writerIfFree(): Promise<Lock | undefined> {
    return this.take(WRITE, { ifAvailable: true });
  }

  /** Waits for the write lock for as long as its holders show signs of life, and then takes it by force. */
  async writer(signal: AbortSignal): Promise<{ lock: Lock; forced: boolean } | undefined> {
    const waiting = new AbortController();
    const stop = () => waiting.abort();
    // Unanswered pings are counted, not time, so that a waiter that was frozen itself does not steal when it thaws.
    let unanswered = 0;
    const answered = (name: string) => name === WRITE && (unanswered = 0);
    // Waiters differ in pace, so that they do not steal from each other at the same moment.
    const pinging = setInterval(
      () => (unanswered++ < PINGS ? this.#peers.announce({ type: 'ping', prefix: WRITE }) : stop()),
      (this.#timeout / PINGS) * (1 + Math.random() / 5),
    );
    this.#listeners.add(answered);
    signal.addEventListener('abort', stop);
    try {
      const granted = signal.aborted ? undefined : await this.take(WRITE, { signal: waiting.signal });
      if (granted || signal.aborted) return granted && { lock: granted, forced: false };
      this.#peers.announce({ type: 'holding', name: WRITE });
      const lock = await this.take(WRITE, { steal: true });
      return lock && { lock, forced: true };
    } finally {
      clearInterval(pinging);
      this.#listeners.delete(answered);
    }
  }

  async #held(kind: string): Promise<string[]> {
    return (await this.#peers.held()).filter((name) => name.startsWith(kind));
  }

  async othersAreStaging(): Promise<boolean> {
    return (await this.#held('staging/')).some((name) => !this.#mine.has(name));
  }

  /** The oldest generation that anyone reads, or `newest` if that is known without a look. */
  async oldestPin(newest: number): Promise<number> {
    return newest === this.#unpinnedBefore ? newest : oldestPinIn(await this.#peers.held());
  }

  /** Returns once no other tab can start a read on a generation before this one. */
  async outlastLeases(generation: number): Promise<void> {
    const held = await this.#peers.held();
    if (oldestPinIn(held) >= generation) this.#unpinnedBefore = generation;
    const older = held.filter((name) => name.startsWith('lease/') && generationOf(name) < generation);
    const waits = older
      .filter((name) => !this.#mine.has(name))
      .map(async (name) => {
        // A lease that has run out is taken, so that the next commit need not wait for it again.
        const lock = await this.#peers.lock(name, { signal: AbortSignal.timeout(LEASE_MS) });
        (lock ?? (await this.#peers.lock(name, { steal: true })))?.release();
      });
    await Promise.all(waits);
  }

  /** Takes away the pins of tabs that do not respond. */
  async breakSilentPins(): Promise<void> {
    const silent = new Set((await this.#held('pin/')).filter((name) => !this.#mine.has(name)));
    const answered = (name: string) => silent.delete(name);
    this.#listeners.add(answered);
    for (let ping = 0; ping < PINGS && silent.size > 0; ping++) {
      this.#peers.announce({ type: 'ping', prefix: 'pin/' });
      await new Promise<void>((resolve) => later(this.#timeout / PINGS, resolve));
    }
    this.#listeners.delete(answered);
    for (const name of silent) (await this.#peers.lock(name, { steal: true }))?.release();
  }
}
