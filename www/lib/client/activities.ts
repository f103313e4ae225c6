import { type Timer, later } from '../common/async.js';
import { type XylariumError, failure } from '../common/error.js';
import type { Caller, OwnerApi, Report, SessionOptions } from '../common/protocol.js';
import type { Rpc } from '../common/rpc.js';
import type { Call, Request } from './evaluator.js';

/** Entries for the log wait this long, and a call that lasts this long is listed among the jobs. */
const BATCH_MS = 250;
const TEXT_LENGTH = 16_384;

interface Running {
  caller: Caller;
  stop: AbortController;
  /** The services have heard of it, and so must hear of its end. */
  isKnown: boolean;
  isListed?: boolean;
}

/** Adds what the log and the list of jobs say about a request. The engine itself logs commands, to hide passwords. */
function describe(caller: Caller, { op, text, output, database, user, options }: Request): void {
  const isQuery = op === 'query';
  caller.type = isQuery ? 'XQuery' : 'Request';
  caller.text = isQuery ? `XQUERY ${text as string}` : op === 'job' || op === 'socket' ? (text as string) : op.toUpperCase();
  if (!isQuery && typeof database === 'string') caller.text += ` ${database}`;
  caller.text = caller.text.slice(0, TEXT_LENGTH).toWellFormed();
  caller.isLogged = isQuery ? output !== 'live' : ['create', 'drop', 'delete', 'rename', 'import'].includes(op);
  caller.user = user as string | undefined;
  caller.options = options as SessionOptions | undefined;
}

/** Keeps the services informed of what the page evaluates, without a message for each call. */
export class Activities {
  readonly #owner: Rpc<OwnerApi>;
  readonly #running = new Map<number, Running>();
  readonly #reports: Report[] = [];
  #lastTicket = 0;
  #timer?: Timer;

  constructor(owner: Rpc<OwnerApi>) {
    this.#owner = owner;
  }

  /** A call that the services asked for comes with their ticket. */
  async watch<T>(outer: Call, work: (call: Call) => Promise<T>, ticket = ++this.#lastTicket): Promise<T> {
    const start = performance.now();
    const caller: Caller = { ticket, type: '', text: '', began: Date.now() };
    const stop = new AbortController();
    const running = { caller, stop, isKnown: false };
    const abort = () => stop.abort(outer.signal?.reason);
    const noteLock = (lock: Caller['lock']) => {
      if (caller.lock === lock) return;
      caller.lock = lock;
      if (running.isKnown || ticket < 0) this.report(['lock', { ...caller }], true);
    };
    const trace = (message: string) => {
      this.report(['trace', caller, Date.now(), message.slice(0, TEXT_LENGTH)]);
      outer.services?.trace?.(message as never);
    };
    const watcher: Call['watcher'] = {
      wantsLock: () => noteLock('wanted'),
      sends(request) {
        if (!caller.text) describe(caller, request);
        if (request.firstPage) noteLock('held');
      },
      forward: (service, argument) => {
        if (!this.#running.has(ticket)) throw failure('store:aborted', 'The call has ended.');
        running.isKnown = true;
        return this.serve(service, argument, caller);
      },
    };
    let failed: string | undefined;
    outer.signal?.addEventListener('abort', abort);
    this.#running.set(ticket, running);
    this.#flushSoon();
    try {
      return await work({ ...outer, signal: stop.signal, services: { ...outer.services, trace }, watcher });
    } catch (error) {
      failed = `[${(error as XylariumError).code}] ${(error as XylariumError).message}`;
      throw error;
    } finally {
      outer.signal?.removeEventListener('abort', abort);
      this.#running.delete(ticket);
      if (ticket < 0) this.flush();
      else if (running.isKnown || caller.isLogged) {
        this.report(['ended', caller, performance.now() - start, failed], running.isKnown);
      }
    }
  }

  halt(ticket: number): void {
    this.#running.get(ticket)?.stop.abort(failure('jobs:stopped', 'The job was stopped.'));
  }

  async serve(service: string, argument: unknown, caller: Caller): Promise<unknown> {
    this.flush();
    return (await this.#owner.call('serve', service, { value: argument }, caller)).value;
  }

  /** Reports keep their order. */
  report(report: Report, isUrgent = false): void {
    this.#reports.push(report);
    if (isUrgent || this.#reports.length >= 500) this.flush();
    else this.#flushSoon();
  }

  flush(): void {
    if (this.#reports.length > 0) this.#owner.notify('report', this.#reports.splice(0));
  }

  #flushSoon(): void {
    this.#timer ??= later(BATCH_MS, () => {
      this.#timer = undefined;
      for (const running of this.#running.values()) {
        const { caller } = running;
        if (running.isListed) continue;
        if (!caller.text || Date.now() - caller.began < BATCH_MS) this.#flushSoon();
        else {
          running.isKnown = running.isListed = true;
          this.#reports.push(['running', caller]);
        }
      }
      this.flush();
    });
  }
}
