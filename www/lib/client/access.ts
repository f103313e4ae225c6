import { failure } from '../common/error.js';
import type { Request } from '../common/requests.js';
import type { Bytes } from '../common/wire.js';
import type { SessionState } from '../generated/protocol.js';
import type { Call } from './evaluator.js';

/** Sends one request to the evaluator that a task was given, and gives the encoded reply. */
export type Send = (request: Request) => Promise<Bytes>;

export type Task<T> = (send: Send, call: Call) => Promise<T>;

export interface Options {
  signal?: AbortSignal;
  timeout?: number;
  services?: Call['services'];
  /** The task keeps its evaluator while it waits for the caller. */
  parked?: boolean;
  /** For a task that the services asked for: their ticket, and whether it takes one of the jobs' evaluators. */
  ticket?: number;
  isJob?: boolean;
  /** What a run without the write lock has left for the run with it. */
  journal?: Bytes;
  /** For a write that may share a commit with others. */
  small?: SmallWrite;
}

/** A write that can be sent as one request, any number of times, and does not wait for the program. */
export interface SmallWrite {
  /** About how many bytes the request has. */
  size: number;
  request(): Promise<Request> | Request;
}

/** The way to the engine: directly, or through a transaction. */
export interface Access {
  /** The opened database and the options, as the last command left them. Every request carries them. */
  readonly session: { state?: SessionState & { options: Record<string, string> } };
  /** Runs a task on a snapshot. If the engine says that it needs to write, it runs again as a write. */
  read<T>(task: Task<T>, options?: Options): Promise<T>;
  /** Runs a task whose changes are kept only if it succeeds. */
  write<T>(task: Task<T>, options?: Options): Promise<T>;
  /** An object that is the same only for as long as nothing is committed, in any tab. A transaction has none. */
  state?(options: Options): Promise<object>;
}

/** Joins `signal` and `timeout` into one signal, whose reason is the error to throw. */
export async function limited<T>({ signal, timeout, services }: Options, work: (call: Call) => Promise<T>): Promise<T> {
  if (!signal && !timeout) return work({ services });
  if (timeout !== undefined && !(timeout >= 0)) throw failure('input:option', '`timeout` must be milliseconds.');
  const controller = new AbortController();
  const abort = () => controller.abort(failure('store:aborted', 'The call was aborted.', signal?.reason));
  const expire = () => controller.abort(failure('xquery:timeout', `The call took longer than ${timeout} ms.`));
  // A timer overflows past 2^31 ms, and would fire at once.
  const timer = timeout && timeout < 2 ** 31 ? setTimeout(expire, timeout) : undefined;
  signal?.addEventListener('abort', abort);
  try {
    if (signal?.aborted) abort();
    controller.signal.throwIfAborted();
    return await work({ signal: controller.signal, deadline: performance.now() + (timeout || Infinity), services });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}
