// Which tab leads, and which tabs are alive.
//
//   leader     held by the member that orders the operations and keeps the schedule
//   member/ID  held by each member for as long as it lives

import { later } from '../common/async.js';
import type { Lock, Peers } from '../owner/peers.js';
import type { Member } from './state.js';

const LEADER = 'leader';
const MEMBER = 'member/';
const PINGS = 5;

export interface Candidate {
  /** Whether it would matter now if the leader did not respond. */
  needsLeader(): boolean;
  askLeader(): void;
  lead(forced: boolean): Promise<void>;
}

export class Election {
  readonly #peers: Peers;
  readonly #timeout: number;
  readonly #candidate: Candidate;
  readonly #closed = new AbortController();
  readonly #watched = new Set<Member>();
  #membership?: Lock;
  #leadership?: Lock;
  #unanswered = 0;

  constructor(peers: Peers, timeout: number, candidate: Candidate) {
    this.#peers = peers;
    this.#timeout = timeout;
    this.#candidate = candidate;
  }

  async join(member: Member): Promise<void> {
    this.#membership = await this.#peers.lock(MEMBER + member);
    if (this.#closed.signal.aborted) this.#membership?.release();
    else void this.#campaign();
  }

  get holdsLock(): boolean {
    return this.#leadership?.stolen === false;
  }

  /** A tab that has just thawed may not know yet that it lost the lock. The news is there once the locks have answered. */
  async stillHoldsLock(): Promise<boolean> {
    await this.#peers.held();
    return this.holdsLock;
  }

  async living(): Promise<Member[]> {
    return (await this.#peers.held()).flatMap((name) => (name.startsWith(MEMBER) ? [name.slice(MEMBER.length)] : []));
  }

  leaderAnswered(): void {
    this.#unanswered = 0;
  }

  /** Gives up the lock, and waits for it again. */
  resign(): void {
    if (!this.#leadership) return;
    this.#leadership.release();
    this.#leadership = undefined;
    void this.#campaign();
  }

  /** Calls back once when the member is gone. */
  watch(member: Member, gone: () => void): void {
    if (this.#watched.has(member)) return;
    this.#watched.add(member);
    void this.#peers.lock(MEMBER + member, { signal: this.#closed.signal }).then((lock) => {
      lock?.release();
      this.#watched.delete(member);
      if (lock) gone();
    });
  }

  close(): void {
    this.#closed.abort();
    this.#leadership?.release();
    this.#leadership = undefined;
    this.#membership?.release();
  }

  async #campaign(): Promise<void> {
    const { signal } = this.#closed;
    const waiting = new AbortController();
    const stop = () => waiting.abort();
    // Unanswered pings are counted, not time, so that a tab that was frozen itself does not steal when it thaws.
    const ping = () => {
      if (!this.#candidate.needsLeader()) this.#unanswered = 0;
      else if (this.#unanswered++ < PINGS) this.#candidate.askLeader();
      else return stop();
      timer = later(pace, ping);
    };
    // Candidates differ in pace, so that they do not steal from each other at the same moment.
    const pace = (this.#timeout / PINGS) * (1 + Math.random() / 5);
    let timer = later(pace, ping);
    this.#unanswered = 0;
    signal.addEventListener('abort', stop);
    const granted = signal.aborted ? undefined : await this.#peers.lock(LEADER, { signal: waiting.signal });
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
    const lock = granted ?? (signal.aborted ? undefined : await this.#peers.lock(LEADER, { steal: true }));
    if (signal.aborted) return lock?.release();
    this.#leadership = lock;
    await this.#candidate.lead(!granted);
  }
}
