// One state for all tabs. A member proposes an operation, the leader gives it a place in the order, and every member
// applies it to its own copy. So any of them can take over when the leader closes or freezes.

import { type Deferred, deferred, ignore } from '../common/async.js';
import { failure } from '../common/error.js';
import { randomId } from '../owner/head.js';
import type { Peers } from '../owner/peers.js';
import { type Candidate, Election } from './election.js';
import { type Operations, operations } from './operations.js';
import { type Member, type State, type Tables, merge, nextDue } from './state.js';

/** For the last messages of the former leader, which travel apart from its lock. */
const HANDOVER_MS = 50;
/** A leader that was replaced may have applied operations that its successor never heard of. They are proposed again. */
const REMEMBERED = 32;

interface Proposal {
  from: Member;
  /** Counts the proposals of one member. */
  number: number;
  name: keyof Operations;
  args: unknown[];
}

export type LedgerNote =
  | { say: 'hello'; from: Member; applied: number; state?: State }
  | { say: 'state'; state: State }
  | { say: 'propose'; proposal: Proposal }
  | { say: 'apply'; proposal: Proposal; term: number; version: number; now: number }
  | { say: 'ping' | 'pong' };

export interface Keeper {
  /** Resolves once the page has responded. Its worker alone is no proof of life. */
  pageAnswers(): Promise<void>;
  /** What the members that are not among `living` left undone, for a leader that starts with nothing. */
  recover(living: Member[]): Promise<Tables | undefined>;
  /** This member now leads, as the first or in place of one that fell silent, and finds some members dead. */
  took(isFirst: boolean, silent: Member | undefined, dead: Member[]): void;
  gone(member: Member): void;
  changed(): void;
}

type Arguments<Name extends keyof Operations> = Operations[Name] extends (state: State, ...args: infer Rest) => unknown
  ? Rest
  : never;

export class Ledger implements Candidate {
  readonly member = randomId();
  readonly #peers: Peers;
  readonly #keeper: Keeper;
  readonly #election: Election;
  readonly #pending = new Map<number, Deferred<unknown>>();
  /** The pending proposals, and some before them. */
  readonly #proposals: Proposal[] = [];
  #state?: State;
  #proposed = 0;
  #closed?: Error;

  constructor(peers: Peers, timeout: number, keeper: Keeper) {
    this.#peers = peers;
    this.#keeper = keeper;
    this.#election = new Election(peers, timeout, this);
  }

  async join(): Promise<void> {
    await this.#election.join(this.member);
    this.#peers.listen((announcement) => announcement.type === 'ledger' && this.#hear(announcement.note));
    this.#hello();
  }

  /** Missing until the first operation has been applied. */
  get state(): State | undefined {
    return this.#state;
  }

  get leads(): boolean {
    return this.#election.holdsLock && this.#state?.leader === this.member;
  }

  get hasCompany(): boolean {
    return this.#state?.members.size !== 1;
  }

  /** For what must happen once only. */
  async surelyLeads(): Promise<boolean> {
    await this.#keeper.pageAnswers();
    return (await this.#election.stillHoldsLock()) && this.leads;
  }

  propose<Name extends keyof Operations>(name: Name, ...args: Arguments<Name>): Promise<ReturnType<Operations[Name]>> {
    if (this.#closed) return Promise.reject(this.#closed);
    const proposal = { from: this.member, number: ++this.#proposed, name, args };
    const applied = deferred<unknown>();
    this.#pending.set(proposal.number, applied);
    this.#proposals.push(proposal);
    this.#submit(proposal);
    return applied.promise as Promise<ReturnType<Operations[Name]>>;
  }

  /** The state, with every operation that any member has had acknowledged. */
  async current(): Promise<State> {
    await this.propose('catchUp');
    return this.#state as State;
  }

  close(reason: Error): void {
    this.#closed = reason;
    this.#election.close();
    for (const pending of this.#pending.values()) pending.reject(reason);
    this.#pending.clear();
  }

  needsLeader(): boolean {
    const state = this.#state;
    return !state || this.#pending.size > 0 || state.sockets.size > 0 || nextDue(state) < Infinity;
  }

  askLeader(): void {
    this.#say({ say: 'ping' });
  }

  async lead(forced: boolean): Promise<void> {
    if (this.#state) await new Promise((resolve) => setTimeout(resolve, HANDOVER_MS));
    const remains = this.#state ? undefined : await this.#keeper.recover(await this.#election.living());
    if (!(await this.#election.stillHoldsLock())) return this.#election.resign();
    const former = this.#state;
    const tables = { members: new Map([[this.member, 0]]), jobs: new Map(), sockets: new Map(), lastJob: 0 };
    const state: State = former ?? {
      ...tables,
      lineage: this.member,
      term: 0,
      leader: '',
      version: 0,
      now: Date.now(),
    };
    const silent = forced && state.leader !== this.member ? state.leader : undefined;
    if (remains) merge(state, remains);
    Object.assign(state, { leader: this.member, term: Math.max(state.term + 1, Date.now()) });
    this.#state = state;
    this.#publish(state);
    this.#adopt(state);
    this.#keeper.took(!former, silent, [...(remains?.members.keys() ?? [])]);
  }

  #say(note: LedgerNote): void {
    this.#peers.announce({ type: 'ledger', note });
  }

  #hello(): void {
    const applied = this.#proposed - this.#pending.size;
    this.#say({ say: 'hello', from: this.member, applied, state: structuredClone(this.#state) });
  }

  #publish(state: State): void {
    this.#say({ say: 'state', state: structuredClone(state) });
    for (const member of state.members.keys()) {
      if (member !== this.member) this.#election.watch(member, () => this.leads && this.#keeper.gone(member));
    }
  }

  #hear(note: LedgerNote): void {
    const state = this.#state;
    if (this.#closed) return;
    if (note.say === 'pong') this.#election.leaderAnswered();
    else if (note.say === 'state') this.#hearState(note.state);
    else if (note.say === 'apply') {
      if (state?.term === note.term && state.version + 1 === note.version) this.#apply(state, note.proposal, note.now);
    } else if (state && this.leads) {
      if (note.say === 'propose') this.#order(state, note.proposal);
      else if (note.say === 'hello') {
        if (note.state && note.state.lineage !== state.lineage) merge(state, structuredClone(note.state));
        if (!state.members.has(note.from)) state.members.set(note.from, note.applied);
        state.version++;
        this.#publish(state);
        this.#keeper.changed();
      } else this.#keeper.pageAnswers().then(() => this.#say({ say: 'pong' }), ignore);
    }
  }

  #hearState(state: State): void {
    if (state.term < (this.#state?.term ?? 0)) return;
    this.#election.leaderAnswered();
    if (this.#state?.leader === this.member) this.#election.resign();
    if (!state.members.has(this.member)) return this.#hello();
    this.#adopt(structuredClone(state));
  }

  #adopt(state: State): void {
    this.#state = state;
    const applied = state.members.get(this.member) ?? 0;
    for (const [number, pending] of this.#pending) {
      if (number > applied) break;
      this.#pending.delete(number);
      pending.reject(failure('store:conflict', 'Another tab took over, and the outcome of this call is not known.'));
    }
    for (const proposal of this.#proposals.filter(({ number }) => number > applied)) this.#submit(proposal);
    this.#keeper.changed();
  }

  #submit(proposal: Proposal): void {
    if (this.#state && this.leads) this.#order(this.#state, proposal);
    else if (this.#state) this.#say({ say: 'propose', proposal });
  }

  /** A proposal that is out of turn is dropped. Its member sends it again when it hears of a new leader. */
  #order(state: State, proposal: Proposal): void {
    if (state.members.get(proposal.from) !== proposal.number - 1) return;
    const now = Date.now();
    if (this.hasCompany) this.#say({ say: 'apply', proposal, term: state.term, version: state.version + 1, now });
    this.#apply(state, proposal, now);
  }

  #apply(state: State, { from, number, name, args }: Proposal, now: number): void {
    Object.assign(state, { version: state.version + 1, now });
    state.members.set(from, number);
    const pending = from === this.member ? this.#pending.get(number) : undefined;
    if (pending) this.#pending.delete(number);
    this.#proposals.splice(0, this.#proposals.length - this.#pending.size - REMEMBERED);
    try {
      const result = (operations[name] as (state: State, ...args: unknown[]) => unknown)(state, ...args);
      pending?.resolve(result);
    } catch (error) {
      pending?.reject(error);
    }
    if (name !== 'catchUp') this.#keeper.changed();
  }
}
