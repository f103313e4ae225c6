import { Queue, ignore, unlessAborted } from '../common/async.js';
import { type ErrorDetails, XylariumError, failure, hasCode } from '../common/error.js';
import type { EvaluatorSettings, OwnerApi, OwnerSettings, PageApi, Step, Traffic } from '../common/protocol.js';
import type { Boxed, Report, Snapshot, SocketEvent, SocketOrder, Touched } from '../common/protocol.js';
import type { Request } from '../common/requests.js';
import { Rpc } from '../common/rpc.js';
import type { Context, Service } from '../generated/protocol.js';
import { type Access, type Options, type SmallWrite, type Task, limited } from './access.js';
import { Activities } from './activities.js';
import { type Call, type Evaluator, NeedsWrite, resultOf } from './evaluator.js';
import { type Split, fork } from './fork.js';
import { Group } from './group.js';
import { Leases } from './leases.js';
import { moment } from './moment.js';
import { Pool } from './pool.js';
import type { Runtime, Thread } from './runtime.js';
import { Stalls } from './stalls.js';

export type Settings = OwnerSettings &
  EvaluatorSettings & { workers: number; requestBytes: number; inputLimits?: Record<string, number> };

export type Commit = Event & { touched: Touched };

const transactionEnded = () => failure('store:transaction', 'The transaction has ended.');

/** The page's side of an open store: it joins snapshots and drafts from the owner with evaluators from the pool. */
export class Connection implements Access, PageApi {
  /** Fires `commit` after each commit in any tab, and `close`. */
  readonly events = new EventTarget();
  readonly runtime: Runtime;
  readonly settings: Settings;
  /** Answers the engine's questions about a directory that shows through the file area. */
  mount?: Call['services'];
  readonly session: Access['session'] = {};
  readonly #thread: Thread;
  readonly #owner: Rpc<OwnerApi>;
  readonly #leases: Leases;
  readonly #pool: Pool;
  /** The services decide how many jobs run, so this one has no limit of its own. */
  readonly #jobPool: Pool;
  readonly #activities: Activities;
  readonly #sockets = new Map<number, (event: SocketEvent) => void>();
  readonly #drafts = new Queue();
  readonly #stalls: Stalls;
  readonly #running = new Set<Promise<unknown>>();
  /** Set while it is the last in the queue of drafts. */
  #group?: Group;
  #state?: { generation: number };
  #refusal?: XylariumError;
  #closing?: Promise<void>;

  constructor(runtime: Runtime, settings: Settings) {
    this.runtime = runtime;
    this.settings = settings;
    this.#thread = runtime.startOwner(settings);
    this.#owner = new Rpc(this.#thread.port, this);
    this.#thread.onFailure((cause) => this.#stop(failure('store:worker', cause)));
    this.#stalls = Stalls.of(settings.memory ? undefined : settings.name);
    this.#leases = new Leases(this.#owner);
    const keepBytes = 2 * settings.cacheBytes + (256 << 20);
    this.#pool = new Pool(() => runtime.startEvaluator(settings), settings.workers, keepBytes);
    this.#jobPool = new Pool(() => runtime.startEvaluator(settings), Infinity, keepBytes, false);
    this.#activities = new Activities(this.#owner, () => this.session.state?.options);
  }

  async open(): Promise<void> {
    try {
      await this.track(() => this.#owner.call('open'));
    } catch (error) {
      this.#stop(error as XylariumError);
      throw error;
    }
  }

  committed(generation: number, touched?: Touched): void {
    this.#leases.committed(generation);
    this.events.dispatchEvent(Object.assign(new Event('commit'), { touched }));
  }

  ping(): void {}

  lost(error: ErrorDetails): void {
    void this.close(new XylariumError(error));
  }

  /** A job or a handler. Those of a store that is closing still run, since the services bound their time. */
  async perform(ticket: number, request: Request, isJob: boolean): Promise<Boxed> {
    return { value: await this.#read(async (send) => resultOf(await send(request)), { ticket, isJob }) };
  }

  halt(ticket: number): void {
    this.#activities.halt(ticket);
  }

  socketEvents(events: SocketEvent[]): void {
    for (const event of events) {
      const hear = this.#sockets.get(event[0]);
      if (event[1] === 'close') this.#sockets.delete(event[0]);
      hear?.(event);
    }
    this.#restIfIdle();
  }

  /** In Node, an open socket keeps the process alive, as one on a network does. */
  #restIfIdle(): void {
    if (this.#running.size === 0 && this.#sockets.size === 0 && !this.#closing) this.runtime.setBusy?.(false);
  }

  connect(order: SocketOrder, hear: (event: SocketEvent) => void): void {
    if (this.#refusal) throw this.#refusal;
    this.#sockets.set(order.handle, hear);
    this.report(['connect', order]);
    // In Node, the process must live until the services have heard of the socket.
    this.serve('ws:ids', null).catch(ignore);
  }

  report(report: Report): void {
    this.#activities.report(report, true);
  }

  /** Makes one of the host calls that the engine makes of the services. */
  serve<T>(service: Service, argument: unknown): Promise<T> {
    return this.track(() => this.#activities.serve(service, argument) as Promise<T>);
  }

  /** Counts work that `close` must wait for. */
  async track<T>(work: () => Promise<T>): Promise<T> {
    if (this.#refusal) throw this.#refusal;
    const running = work();
    if (this.#running.add(running).size === 1) this.runtime.setBusy?.(true);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
      this.#restIfIdle();
    }
  }

  read<T>(task: Task<T>, options: Options = {}): Promise<T> {
    return this.track(() => this.#read(task, options));
  }

  state(options: Options): Promise<object> {
    const state = ({ generation }: Snapshot) =>
      Promise.resolve(generation === this.#state?.generation ? this.#state : (this.#state = { generation }));
    return this.track(() => limited(options, ({ signal }) => this.#leases.use(state, signal)));
  }

  #read<T>(task: Task<T>, options: Options): Promise<T> {
    const read = async (call: Call) => {
      try {
        return await this.#leases.use(({ id, root }) => this.#run(task, call, options, { root }, id), call.signal);
      } catch (error) {
        if (!(error instanceof NeedsWrite)) throw error;
        return this.#write(task, call, { ...options, journal: error.journal });
      }
    };
    return this.#watched(options, read);
  }

  write<T>(task: Task<T>, options: Options = {}): Promise<T> {
    const { small } = options;
    return this.track(() =>
      small ? this.#writeSmall(task, small) : this.#watched(options, (call) => this.#write(task, call, options)),
    );
  }

  #writeSmall<T>(task: Task<T>, small: SmallWrite): Promise<T> {
    const joined = this.#group?.join(task, small);
    if (joined) return joined;
    const group = (this.#group = new Group());
    const endWait = this.#stalls.beginWait();
    const commit = <R>(task: Task<R>) =>
      this.#watched({}, (call) => {
        call.watcher?.wantsLock();
        return this.#commit((step) => this.#run(task, call, {}, step), endWait);
      });
    void this.#drafts.run(() => group.write(commit));
    return group.join(task, small)!;
  }

  /** Gives `body` a way to the engine on which each call is one step of the same draft. */
  transaction<T>(body: (access: Access) => Promise<T>, options: Options = {}): Promise<T> {
    const transact = async (step: Step, { signal }: Call) => {
      const steps = new Queue();
      let ended = false;
      let running: AbortController | undefined;
      const take = async <R>(task: Task<R>, call: Call, taskOptions: Options) => {
        if (ended) throw transactionEnded();
        call.signal?.throwIfAborted();
        const stop = (running = new AbortController());
        call.signal?.addEventListener('abort', () => stop.abort(call.signal?.reason));
        let keep = false;
        this.#stalls.setIdle(undefined);
        try {
          const result = await this.#run(task, { ...call, signal: stop.signal }, taskOptions, step);
          keep = true;
          return result;
        } finally {
          if (!ended) step = await this.#owner.call('advance', keep);
          if (!ended) this.#stalls.setIdle('transaction');
        }
      };
      const write: Access['write'] = (task, taskOptions = {}) =>
        this.#watched(taskOptions, (call) => steps.run(() => take(task, call, taskOptions)));
      try {
        this.#stalls.setIdle('transaction');
        const result = await unlessAborted(body({ read: write, write, session: this.session }), signal);
        // Calls that the body did not wait for belong to the transaction too.
        await unlessAborted(
          steps.run(() => (ended = true)),
          signal,
        );
        return result;
      } finally {
        ended = true;
        running?.abort(transactionEnded());
      }
    };
    return this.track(() => limited(options, (call) => this.#draft((step) => transact(step, call), call.signal)));
  }

  async stats(): Promise<Traffic & { cacheBytes: number; memoryBytes: number }> {
    const traffic = await this.track(() => this.#owner.call('traffic'));
    const sum = (field: 'cacheBytes' | 'memoryBytes') =>
      [...this.#pool.evaluators, ...this.#jobPool.evaluators].reduce((all, one) => all + one[field], 0);
    return { ...traffic, cacheBytes: sum('cacheBytes'), memoryBytes: sum('memoryBytes') };
  }

  close(reason = failure('store:closed', 'The store is closed.')): Promise<void> {
    const close = async () => {
      if (this.#refusal) return;
      this.#refusal = reason;
      this.runtime.setBusy?.(true);
      this.events.dispatchEvent(new Event('close'));
      await this.#owner.call('leave').catch(ignore);
      await Promise.allSettled(this.#running);
      this.#activities.flush();
      // A draft that was given up may still be ending.
      await this.#drafts.run(() => this.#owner.call('close')).finally(() => this.#stop(reason));
    };
    return (this.#closing ??= close());
  }

  #stop(reason: XylariumError): void {
    if (!this.#refusal) this.events.dispatchEvent(new Event('close'));
    this.#refusal ??= reason;
    this.#pool.close(reason);
    this.#jobPool.close(reason);
    this.socketEvents([...this.#sockets.keys()].map((handle) => [handle, 'close', 1006, reason.message]));
    this.#owner.close(reason);
    this.#thread.stop();
    this.runtime.setBusy?.(false);
  }

  #watched<T>(options: Options, work: (call: Call) => Promise<T>): Promise<T> {
    return limited(options, (call) => this.#activities.watch(call, work, options.ticket));
  }

  #write<T>(task: Task<T>, call: Call, options: Options): Promise<T> {
    call.watcher?.wantsLock();
    return this.#draft((step) => this.#run(task, call, options, step), call.signal);
  }

  /** An abort counts until the commit starts. From then on the caller learns its true outcome. */
  #draft<T>(work: (step: Step) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      const abort = () => reject(signal?.reason as Error);
      signal?.addEventListener('abort', abort);
      const endWait = this.#stalls.beginWait();
      signal?.addEventListener('abort', endWait);
      const untilCommit = async (step: Step) => {
        const result = await work(step);
        signal?.throwIfAborted();
        signal?.removeEventListener('abort', abort);
        return result;
      };
      this.#group = undefined;
      this.#drafts.run(() => this.#commit(untilCommit, endWait, signal)).then(resolve, reject);
    });
  }

  /** One draft from its beginning to its end, when its turn has come. */
  async #commit<T>(work: (step: Step) => Promise<T>, endWait: () => void, signal?: AbortSignal): Promise<T> {
    try {
      signal?.throwIfAborted();
      const step = await unlessAborted(this.#owner.call('begin'), signal).finally(endWait);
      const result = await work(step).finally(() => this.#stalls.released());
      await this.#owner.call('commit');
      return result;
    } catch (error) {
      endWait();
      await this.#owner.call('abandon').catch(ignore);
      throw error;
    }
  }

  async #run<T>(task: Task<T>, call: Call, options: Options, at: Partial<Step>, snapshot?: number): Promise<T> {
    const { id = 0, ...state } = at;
    const limits = this.settings.inputLimits;
    const session = this.session.state;
    const { journal, parked, isJob } = options;
    const serve = async (evaluator: Evaluator, request: Request) => {
      const context: Context = { ...state, ...moment(), session, limits, journal, mounted: !!this.mount };
      const split = (work: Split) => fork(this.#jobPool, this.settings.workers, request, context, work, call);
      const wait = (job: string) => this.#pool.standAside(evaluator, call.watcher?.forward('jobs:wait', job));
      const services = { ...call.services, ...this.mount, fork: split, 'jobs:wait': wait };
      call.watcher?.sends(request, context);
      if (state.firstPage) this.#stalls.setIdle(undefined);
      const reply = await evaluator.serve(request, context, id, { ...call, services });
      if (request.op === 'import' && !request.last) this.#stalls.setIdle('import');
      return reply;
    };
    try {
      return await (isJob ? this.#jobPool : this.#pool).use(
        (evaluator) => {
          // An import first asks the program for input.
          if (parked && state.firstPage) this.#stalls.setIdle('import');
          return task((request) => serve(evaluator, request), call);
        },
        call.signal,
        parked || isJob,
      );
    } catch (error) {
      if (hasCode(error, 'store:corrupt')) await this.#owner.call('check', snapshot);
      throw error;
    }
  }
}
