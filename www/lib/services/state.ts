// What all tabs of a store agree on. Each holds a copy, and changes it only through the operations of `ledger.ts`.

import type { ErrorDetails } from '../common/error.js';
import type { RemoteEnd, SessionOptions } from '../common/protocol.js';
import type { Cache } from './cache.js';

/** An open store: a tab, in most cases. */
export type Member = string;

/** What a job evaluates. */
export interface Work {
  baseUri?: string;
  /** Bindings that a query gave, as the engine packed them. */
  parcel?: Uint8Array;
  /** Bindings that a page gave, encoded. */
  bindings?: Uint8Array;
  options?: SessionOptions;
  /** The socket that `ws:id` names. */
  socket?: string;
  /** The result goes to that socket. */
  replies?: boolean;
  /** The message of its log entries. */
  log?: string;
}

export interface Outcome {
  parcel?: Uint8Array;
  error?: ErrorDetails;
}

export interface Job {
  id: string;
  /** Unlike an id, it is never used again. */
  serial: string;
  type: string;
  text: string;
  user: string;
  /** `lost` is not listed: it only keeps the failure of a job that did not ask for its result to be cached. */
  state: 'scheduled' | 'queued' | 'running' | 'stopped' | 'cached' | 'lost';
  /** Where it runs or will run. */
  member: Member;
  /** Missing for a call of a page, which is only listed here. */
  work?: Work;
  cache?: boolean;
  /** In milliseconds, like all times here. */
  cacheTimeout: number;
  /** It starts while fewer jobs than this are running. */
  parallel: number;
  registered: number;
  start?: number;
  interval?: number;
  end?: number;
  /** When it is queued next. */
  next?: number;
  isService?: boolean;
  runs: number;
  began?: number;
  ended?: number;
  /** The serial of the job that it waits for. */
  waitsFor?: string;
  lock?: 'wanted' | 'held';
  outcome?: Outcome;
}

export interface SocketRecord {
  id: string;
  path: string;
  user: string;
  headers: Record<string, string>;
  remote?: RemoteEnd;
  /** The id of a session that one of its handlers begins. */
  freshId?: string;
  member: Member;
  /** Its tab is gone, and `member` is to run its close handler. */
  isOrphan?: boolean;
  attributes: Map<string, Uint8Array>;
}

export interface Tables {
  /** For each member, how many of its operations have been applied. */
  members: Map<Member, number>;
  jobs: Map<string, Job>;
  sockets: Map<string, SocketRecord>;
  lastJob: number;
  cache?: Cache;
}

export interface State extends Tables {
  /** Drawn by a leader that starts with nothing. */
  lineage: string;
  /** Grows with each new leader. */
  term: number;
  leader: Member;
  /** Counts operations. */
  version: number;
  /** The leader's clock at the last operation. */
  now: number;
}

/** Adds what only `other` knows. */
export function merge(state: Tables, other: Tables): void {
  const add = <T>(to: Map<string, T>, from: Map<string, T>) => {
    for (const [key, value] of from) if (!to.has(key)) to.set(key, value);
  };
  add(state.members, other.members);
  add(state.jobs, other.jobs);
  add(state.sockets, other.sockets);
  state.cache ??= other.cache;
  state.lastJob = Math.max(state.lastJob, other.lastJob);
}

export function isFinished(job: Job | undefined): boolean {
  return !job || job.state === 'cached' || job.state === 'lost';
}

export function bySerial(state: Tables, serial: string | undefined): Job | undefined {
  if (serial === undefined) return undefined;
  for (const job of state.jobs.values()) if (job.serial === serial) return job;
  return undefined;
}

/** When the leader next has to queue a job or drop a result. */
export function nextDue(state: Tables): number {
  let due = Infinity;
  for (const job of state.jobs.values()) {
    due = Math.min(due, isFinished(job) ? (job.ended ?? 0) + job.cacheTimeout : (job.next ?? Infinity));
  }
  return due;
}
