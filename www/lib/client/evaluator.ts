import { ignore, later, unlessAborted } from '../common/async.js';
import { type ErrorDetails, XylariumError, failure } from '../common/error.js';
import type { EvaluatorApi, HostApi } from '../common/protocol.js';
import { type Request, messageFor } from '../common/requests.js';
import { Rpc } from '../common/rpc.js';
import { type Bytes, decode, encode } from '../common/wire.js';
import type { Context, Service } from '../generated/protocol.js';
import { fetchForEngine } from './fetch.js';
import type { Thread } from './runtime.js';

/** How long a cancelled request has to unwind, which saves the evaluator's cache, before its thread is ended. */
const GRACE_MS = 100;

/** What the page does for the engine during one request, by service name. The signal aborts if it is given up. */
export type Services = Partial<Record<Service, (argument: never, signal: AbortSignal) => unknown>>;

export interface Call {
  signal?: AbortSignal;
  /** On the clock of `performance.now()`. */
  deadline?: number;
  services?: Services;
  watcher?: {
    sends(request: Request, context: Context): void;
    wantsLock(): void;
    /** Takes the host calls that `services` does not: those for jobs, the bus and the log. */
    forward(service: Service, argument: unknown): Promise<unknown>;
  };
}

/** The page's end of one evaluator thread. */
export class Evaluator implements HostApi {
  memoryBytes = 0;
  cacheBytes = 0;
  alive = true;
  isWorn = false;
  /** The pool sets it when it hands the evaluator to a task. */
  startsTask = true;
  readonly ready: Promise<void>;
  /** Resolves when no request is running, not even a cancelled one. */
  settled: Promise<unknown>;
  readonly #thread: Thread;
  readonly #rpc: Rpc<EvaluatorApi>;
  #sleep?: ReturnType<typeof setTimeout>;
  #call?: Call;
  #givenUp = new AbortController();

  constructor(thread: Thread) {
    this.#thread = thread;
    this.#rpc = new Rpc(thread.port, this);
    thread.onFailure((cause) => this.stop(failure('store:worker', cause)));
    this.ready = this.#rpc.call('ready');
    this.settled = this.ready.catch((error: XylariumError) => this.stop(error));
  }

  async answer(service: Service, argument: Bytes): Promise<Bytes> {
    const serve = this.#call?.services?.[service] ?? this.#call?.watcher?.forward.bind(null, service);
    if (!serve) throw failure('store:unsupported', `The service "${service}" is not available to this request.`);
    return encode(await serve(decode(argument) as never, this.#givenUp.signal));
  }

  /** Gives the encoded reply, for `resultOf`. */
  async serve(request: Request, context: Context, step: number, call: Call): Promise<Bytes> {
    const { signal, deadline = Infinity } = call;
    signal?.throwIfAborted();
    const message = messageFor(request, context);
    const sleep = (ms: number) => new Promise((wake) => (this.#sleep = setTimeout(wake, ms)));
    this.#call = { ...call, services: { sleep, fetch: fetchForEngine, ...call.services } };
    const served = this.#rpc.call('serve', message, step, deadline - performance.now(), this.startsTask);
    this.startsTask = false;
    this.settled = served.catch((error: XylariumError) => this.stop(error));
    try {
      const [reply, memoryBytes, cacheBytes, isWorn] = await unlessAborted(served, signal);
      Object.assign(this, { memoryBytes, cacheBytes, isWorn });
      return reply;
    } catch (error) {
      clearTimeout(this.#sleep);
      this.#givenUp.abort();
      this.#givenUp = new AbortController();
      this.#rpc.notify('cancel');
      const timer = later(GRACE_MS, () => this.stop(error as XylariumError));
      this.settled.then(() => clearTimeout(timer), ignore);
      throw error;
    }
  }

  stop(reason: XylariumError): void {
    if (this.alive) this.#thread.stop();
    this.alive = false;
    this.#rpc.close(reason);
  }
}

/** The engine's answer when a request turns out to update, and was given no page numbers. */
export class NeedsWrite extends Error {
  /** What the request has done so far, which the run with the write lock must not repeat. */
  constructor(readonly journal?: Bytes) {
    super('The request needs the write lock.');
  }
}

/** A reply is `[error]` or `[null, result]`. */
export function resultOf(reply: Bytes): unknown {
  const [error, result] = decode(reply) as [(ErrorDetails & { journal?: Bytes }) | null, unknown];
  if (error?.code === 'store:needs-write') throw new NeedsWrite(error.journal);
  if (error) throw new XylariumError(error);
  return result;
}
