import { Queue, ignore, unlessAborted } from '../common/async.js';
import { type ErrorDetails, XylariumError, failure, hasCode } from '../common/error.js';
import type { EvaluatorSettings, OwnerApi, OwnerSettings, PageApi, Step, Traffic } from '../common/protocol.js';
import { Rpc } from '../common/rpc.js';
import { type Access, type Options, type Task, limited } from './access.js';
import type { Call } from './evaluator.js';
import { Leases } from './leases.js';
import { Pool } from './pool.js';
import type { Runtime, Thread } from './runtime.js';

export type Settings = OwnerSettings & EvaluatorSettings & { workers: number; inputLimits?: Record<string, number> };

/** What the engine answers when a request turns out to update, and was given no page numbers. */
const NEEDS_WRITE = 'store:needs-write';

/** Part of each request, so that one that runs again sees the same time and the same random numbers. */
function moment(): { now: number; zone: number; seed: number } {
  const now = new Date();
  return { now: Number(now), zone: 0 - now.getTimezoneOffset(), seed: Math.floor(Math.random() * 2 ** 53) };
}

/** The page's side of an open store: it joins snapshots and drafts from the owner with evaluators from the pool. */
export class Connection implements Access, PageApi {
  /** Fires `commit` after each commit in any tab, and `close`. */
  readonly events = new EventTarget();
  readonly runtime: Runtime;
  readonly #inputLimits: Settings['inputLimits'];
  readonly #thread: Thread;
  readonly #owner: Rpc<OwnerApi>;
  readonly #leases: Leases;
  readonly #pool: Pool;
  readonly #drafts = new Queue();
  readonly #running = new Set<Promise<unknown>>();
  #refusal?: XylariumError;
  #closing?: Promise<void>;

  constructor(runtime: Runtime, settings: Settings) {
    this.runtime = runtime;
    this.#inputLimits = settings.inputLimits;
    this.#thread = runtime.startOwner(settings);
    this.#owner = new Rpc(this.#thread.port, this);
    this.#thread.onFailure((cause) => this.#stop(failure('store:worker', cause)));
    this.#leases = new Leases(this.#owner);
    const keepBytes = 2 * settings.cacheBytes + (256 << 20);
    this.#pool = new Pool(() => runtime.startEvaluator(settings), settings.workers, keepBytes);
  }

  async open(): Promise<void> {
    try {
      await this.track(() => this.#owner.call('open'));
    } catch (error) {
      this.#stop(error as XylariumError);
      throw error;
    }
  }

  committed(generation: number): void {
    this.#leases.committed(generation);
    this.events.dispatchEvent(new Event('commit'));
  }

  ping(): void {}

  lost(error: ErrorDetails): void {
    void this.close(new XylariumError(error));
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
      if (this.#running.size === 0 && !this.#closing) this.runtime.setBusy?.(false);
    }
  }

  read<T>(task: Task<T>, options: Options = {}): Promise<T> {
    const read = async (call: Call) => {
      try {
        return await this.#leases.use(({ id, root }) => this.#run(task, call, options, { root }, id), call.signal);
      } catch (error) {
        if (hasCode(error, NEEDS_WRITE)) return this.#write(task, call, options);
        throw error;
      }
    };
    return this.track(() => limited(options, read));
  }

  write<T>(task: Task<T>, options: Options = {}): Promise<T> {
    return this.track(() => limited(options, (call) => this.#write(task, call, options)));
  }

  /** Gives `body` a way to the engine on which each call is one step of the same draft. */
  transaction<T>(body: (access: Access) => Promise<T>, options: Options = {}): Promise<T> {
    const transact = async (step: Step, { signal }: Call) => {
      const steps = new Queue();
      let ended = false;
      const take = async <R>(task: Task<R>, call: Call, taskOptions: Options) => {
        if (ended) throw failure('store:transaction', 'The transaction has ended.');
        let keep = false;
        try {
          const result = await this.#run(task, call, taskOptions, step);
          keep = true;
          return result;
        } finally {
          if (!ended) step = await this.#owner.call('advance', keep);
        }
      };
      const write: Access['write'] = (task, taskOptions = {}) =>
        limited(taskOptions, (call) => steps.run(() => take(task, call, taskOptions)));
      try {
        const result = await unlessAborted(body({ read: write, write }), signal);
        // Calls that the body did not wait for belong to the transaction too.
        await unlessAborted(
          steps.run(() => (ended = true)),
          signal,
        );
        return result;
      } finally {
        ended = true;
      }
    };
    return this.track(() => limited(options, (call) => this.#draft((step) => transact(step, call), call.signal)));
  }

  async stats(): Promise<Traffic & { cacheBytes: number; memoryBytes: number }> {
    const traffic = await this.track(() => this.#owner.call('traffic'));
    const sum = (field: 'cacheBytes' | 'memoryBytes') =>
      this.#pool.evaluators.reduce((all, one) => all + one[field], 0);
    return { ...traffic, cacheBytes: sum('cacheBytes'), memoryBytes: sum('memoryBytes') };
  }

  close(reason = failure('store:closed', 'The store is closed.')): Promise<void> {
    const close = async () => {
      if (this.#refusal) return;
      this.#refusal = reason;
      this.runtime.setBusy?.(true);
      this.events.dispatchEvent(new Event('close'));
      await Promise.allSettled(this.#running);
      // A draft that was given up may still be ending.
      await this.#drafts.run(() => this.#owner.call('close')).finally(() => this.#stop(reason));
    };
    return (this.#closing ??= close());
  }

  #stop(reason: XylariumError): void {
    if (!this.#refusal) this.events.dispatchEvent(new Event('close'));
    this.#refusal ??= reason;
    this.#pool.close(reason);
    this.#owner.close(reason);
    this.#thread.stop();
    this.runtime.setBusy?.(false);
  }

  #write<T>(task: Task<T>, call: Call, options: Options): Promise<T> {
    return this.#draft((step) => this.#run(task, call, options, step), call.signal);
  }

  /** An abort counts until the commit starts. From then on the caller learns its true outcome. */
  #draft<T>(work: (step: Step) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      const abort = () => reject(signal?.reason as Error);
      signal?.addEventListener('abort', abort);
      void this.#drafts.run(async () => {
        try {
          signal?.throwIfAborted();
          const result = await work(await unlessAborted(this.#owner.call('begin'), signal));
          signal?.throwIfAborted();
          signal?.removeEventListener('abort', abort);
          await this.#owner.call('commit');
          resolve(result);
        } catch (error) {
          await this.#owner.call('abandon').catch(ignore);
          reject(error as Error);
        }
      });
    });
  }

  async #run<T>(task: Task<T>, call: Call, options: Options, at: Partial<Step>, snapshot?: number): Promise<T> {
    const { id = 0, ...state } = at;
    const limits = this.#inputLimits;
    try {
      return await this.#pool.use(
        (evaluator) =>
          task((request) => evaluator.serve({ ...request, ...state, ...moment(), limits }, id, call), call),
        call.signal,
        options.parked,
      );
    } catch (error) {
      if (hasCode(error, 'store:corrupt')) await this.#owner.call('check', snapshot);
      throw error;
    }
  }
}
