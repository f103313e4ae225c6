// What the page, the owner and the evaluators ask of each other.

import type { Http, Service } from '../generated/protocol.js';
import type { ErrorDetails } from './error.js';
import type { Message, Request } from './requests.js';
import type { Bytes } from './wire.js';

/**
 * How long a page may answer reads from one look at the head. A commit waits this long at most for a tab that does
 * not hear of it.
 */
export const LEASE_MS = 1000;

/** A state of the store that is kept readable until it is released. */
export interface Snapshot {
  id: number;
  generation: number;
  root: Uint8Array | null;
  /** Whether reads that begin later may use it too. */
  leased: boolean;
}

/** One request's turn in a draft: the state it starts from, and the page numbers it may use. */
export interface Step {
  id: number;
  root: Uint8Array | null;
  firstPage: number;
  endPage: number;
}

/** The parts of the store that a commit may have changed, if they are known. `crate/database/src/touched.rs` names them. */
export type Touched = string[] | null | undefined;

export interface Traffic {
  bytesRead: number;
  bytesWritten: number;
  storedBytes: number;
}

export interface OwnerSettings {
  name: string;
  memory: boolean;
  durable: boolean;
  lockTimeout: number;
  /** The limits of these names. */
  jobs: number;
  parallel: number;
  messageBytes: number;
  logBytes: number;
}

export interface EvaluatorSettings {
  suspend: boolean;
  cacheBytes: number;
  memoryBytes: number;
}

/** The owner, as the page sees it. The page has one draft at a time. */
export interface OwnerApi {
  open(): Promise<void>;
  snapshot(): Promise<Snapshot>;
  release(snapshot: number): void;
  /** Throws if the snapshot, or else the draft, was taken away. That explains a missing page. */
  check(snapshot?: number): void;
  /** Takes the write lock and starts a draft. */
  begin(): Promise<Step>;
  /** Keeps or forgets what the current step wrote, and starts the next. */
  advance(keep: boolean): Promise<Step>;
  /** Makes the draft durable, with its current step, and gives up the lock. */
  commit(): Promise<void>;
  /** Gives up the draft or the wait for the lock. */
  abandon(): Promise<void>;
  traffic(): Promise<Traffic>;
  /** A host call for jobs, the bus or the log. */
  serve(service: Service, argument: Boxed, caller: Caller): Promise<Boxed>;
  report(reports: Report[], options: SessionOptions | undefined): void;
  /** Closes the page's sockets and ends its jobs. It comes before `close`. */
  leave(): Promise<void>;
  close(): Promise<void>;
}

/** The page, as the owner sees it. */
export interface PageApi {
  /** The answer is the page's promise to start no more reads on an older generation. */
  committed(generation: number, touched?: Touched): void;
  ping(): void;
  lost(error: ErrorDetails): void;
  /** Evaluates a job or a handler. */
  perform(ticket: number, request: Request, isJob: boolean): Promise<Boxed>;
  /** Stops what the page evaluates under this ticket. */
  halt(ticket: number): void;
  socketEvents(events: SocketEvent[]): void;
}

/** The engine's host call: a service's name and an encoded argument. The answer is encoded too. */
export interface HostApi {
  answer(service: Service, argument: Bytes, step: number): Promise<Bytes>;
}

/** An evaluator is worn when it holds so much of earlier tasks that it should be replaced. */
export type Served = [reply: Bytes, memory: number, cache: number, isWorn: boolean];

export interface EvaluatorApi {
  ready(): Promise<void>;
  /** `step` is 0 outside a draft. The first request of a task starts the count of its memory. */
  serve(message: Message, step: number, timeout: number, isFirst: boolean): Promise<Served>;
  cancel(): void;
}

/** BaseX's options by lower-case name, as far as `SET` has changed them. */
export type SessionOptions = Record<string, string | undefined>;

/** A call of the page, as the services know it. */
export interface Caller {
  /** The page's own are positive, those that the services gave out are negative, and `store.jobs` has 0. */
  ticket: number;
  type: string;
  text: string;
  /** Milliseconds since 1970. */
  began: number;
  /** Without one it is the administrator's. */
  user?: string;
  /** The log shows its status, and the user whom the application names. */
  isHttp?: boolean;
  /** Of the client, for a request that came over the network. */
  address?: string;
  options?: SessionOptions;
  isLogged?: boolean;
  /** Where it stands with the write lock. */
  lock?: 'wanted' | 'held';
}

export interface SocketOrder {
  /** The page's number for the socket. */
  handle: number;
  path: string;
  user?: string;
  headers: Record<string, string>;
  /** It is a connection from the network. */
  remote?: RemoteEnd;
}

export interface RemoteEnd extends Pick<Http, 'address' | 'remoteAddress' | 'remotePort' | 'client'> {
  /** Seconds for each call of a handler. */
  timeout?: number;
}

/** What the page tells the services. */
export type Report =
  | [kind: 'began', caller: Caller]
  | [kind: 'running', caller: Caller]
  | [kind: 'lock', caller: Caller]
  | [kind: 'trace', caller: Caller, time: number, message: string]
  | [kind: 'ended', caller: Caller, time: number, ms: number, error?: string]
  | [kind: 'connect', order: SocketOrder]
  | [kind: 'send', handle: number, message: string | Uint8Array | null, size: number]
  | [kind: 'close', handle: number, code: number, reason: string];

export type SocketEvent =
  | [handle: number, type: 'open']
  | [handle: number, type: 'message', message: string | Uint8Array]
  | [handle: number, type: 'sent', bytes: number]
  | [handle: number, type: 'close', code: number, reason: string];

/** Keeps bytes from being moved out of the sender's hands. */
export interface Boxed {
  value: unknown;
}
