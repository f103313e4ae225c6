import { type Timer, later } from '../common/async.js';
import { type XylariumError, failure } from '../common/error.js';
import type { Caller, OwnerApi, Report, SessionOptions } from '../common/protocol.js';
import type { Op, Request } from '../common/requests.js';
import type { Rpc } from '../common/rpc.js';
import type { Service } from '../generated/protocol.js';
import type { Call } from './evaluator.js';

/** Entries for the log wait this long, and a call that lasts this long is listed among the jobs. */
const BATCH_MS = 250;
const BATCH_REPORTS = 500;
const TEXT_LENGTH = 16_384;
const LOGGED: Op[] = ['query', 'command', 'create', 'drop', 'delete', 'rename', 'import', 'group', 'http'];
/** `TIMEOUT` holds for these. */
const TIMED: Op[] = ['query', 'command', 'job', 'socket', 'http'];

interface Running {
  caller: Caller;
  stop: AbortController;
  /** The services have heard of it, and so must hear of its end. */
  isKnown?: boolean;
  isListed?: boolean;
}

/** What the log and the list of jobs say of a request. Passwords are left out, and so are scripts, which may hold some. */
function textOf(request: Request): string {
  switch (request.op) {
    case 'command': {
      const { syntax, arguments: values } = request;
      const isHidden = (name: string) => name === 'password' || syntax.startsWith('EXECUTE');
      const shown = (name: string) => (isHidden(name) ? '' : (values?.[name] ?? ''));
      const fill = (_: string, keyword = '', name: string) => shown(name) && keyword + shown(name);
      return syntax.replace(/(?:\(([A-Z]+ )?)?([a-z]+)…?\)?/g, fill).trim();
    }
    case 'query':
      return `XQUERY ${request.text}`;
    case 'job':
      return request.text;
    case 'http':
      return `[${request.method}] ${request.url.split('?')[0]}`;
    case 'socket':
      return `%ws:${request.event} ${request.path}`;
    default: {
      const { database, path } = request as { database?: unknown; path?: unknown };
      return [request.op.toUpperCase(), database, path].filter((word) => typeof word === 'string').join(' ');
    }
  }
}

/** Keeps the services informed of what the page evaluates, without a message for each call. */
export class Activities {
  readonly #owner: Rpc<OwnerApi>;
  readonly #options: () => SessionOptions | undefined;
  readonly #running = new Map<number, Running>();
  readonly #reports: Report[] = [];
  #lastTicket = 0;
  #timer?: Timer;

  constructor(owner: Rpc<OwnerApi>, options: () => SessionOptions | undefined) {
    this.#owner = owner;
    this.#options = options;
  }

  /** A call that the services asked for comes with their ticket. */
  async watch<T>(outer: Call, work: (call: Call) => Promise<T>, ticket = ++this.#lastTicket): Promise<T> {
    const start = performance.now();
    const caller: Caller = { ticket, type: '', text: '', began: Date.now() };
    const stop = new AbortController();
    const running: Running = { caller, stop };
    let timer: Timer | undefined;
    let failed: string | undefined;

    const describe = (request: Request) => {
      const { op, session } = request;
      const [user, output] = [request.user ?? undefined, request.op === 'query' && request.output];
      const type = op === 'query' ? 'XQuery' : op === 'command' ? 'Command' : 'Request';
      const text = textOf(request).slice(0, TEXT_LENGTH).toWellFormed();
      const options = (session?.options as SessionOptions | undefined) ?? this.#options();
      Object.assign(caller, { type, text, user, options, isLogged: LOGGED.includes(op) && output !== 'live' });
      if (request.op === 'http') Object.assign(caller, { isHttp: true, address: request.client });
      if (caller.isLogged) this.report(['began', caller]);
      const seconds = Number(options?.timeout);
      if (!(seconds > 0 && seconds < 2e6) || !TIMED.includes(op) || output === 'batches') return;
      timer = later(seconds * 1000, () => stop.abort(failure('xquery:timeout', `TIMEOUT allows ${seconds} s.`)));
    };
    const noteLock = (lock: Caller['lock']) => {
      if (caller.lock === lock) return;
      caller.lock = lock;
      if (running.isKnown || ticket < 0) this.report(['lock', caller], true);
    };
    const trace = (message: string, givenUp: AbortSignal) => {
      this.report(['trace', caller, Date.now(), message.slice(0, TEXT_LENGTH)]);
      outer.services?.trace?.(message as never, givenUp);
    };
    const watcher: Call['watcher'] = {
      wantsLock: () => noteLock('wanted'),
      sends(request, { firstPage }) {
        if (!caller.type) describe(request);
        if (firstPage) noteLock('held');
      },
      forward: (service, argument) => {
        if (!this.#running.has(ticket)) throw failure('store:aborted', 'The call has ended.');
        running.isKnown = true;
        return this.serve(service, argument, caller);
      },
    };

    const abort = () => stop.abort(outer.signal?.reason);
    outer.signal?.addEventListener('abort', abort);
    this.#running.set(ticket, running);
    this.#flushSoon();
    try {
      return await work({ ...outer, signal: stop.signal, services: { ...outer.services, trace }, watcher });
    } catch (error) {
      failed = `[${(error as XylariumError)?.code}] ${(error as XylariumError)?.message}`;
      throw error;
    } finally {
      clearTimeout(timer);
      outer.signal?.removeEventListener('abort', abort);
      this.#running.delete(ticket);
      if (ticket < 0) this.flush();
      else if (running.isKnown || caller.isLogged) {
        this.report(['ended', caller, Date.now(), performance.now() - start, failed], running.isKnown);
      }
    }
  }

  halt(ticket: number): void {
    this.#running.get(ticket)?.stop.abort(failure('jobs:stopped', 'The job was stopped.'));
  }

  /** Without a caller it is a call of the page's own, and no job. */
  async serve(service: Service, argument: unknown, caller?: Caller): Promise<unknown> {
    this.flush();
    caller ??= { ticket: 0, type: '', text: '', began: Date.now(), options: this.#options() };
    return (await this.#owner.call('serve', service, { value: argument }, caller)).value;
  }

  /** Reports keep their order. */
  report(report: Report, isUrgent = false): void {
    if (this.#reports.push(report) >= BATCH_REPORTS || isUrgent) this.flush();
    else this.#flushSoon();
  }

  flush(): void {
    if (this.#reports.length > 0) this.#owner.notify('report', this.#reports.splice(0), this.#options());
  }

  #flushSoon(): void {
    if (this.#timer) return;
    this.#timer = later(BATCH_MS, () => {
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
