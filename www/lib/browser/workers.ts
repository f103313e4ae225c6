// The workers of one open store.
//
// Only the owner's worker needs the script to be at its URL. Later the network may be gone, or a deploy may have removed
// or replaced the file. An evaluator then gets the first of these that can be had:
//
//   1. a new worker from a copy of the owner's script, if the Content Security Policy allows `blob:`
//   2. a place in the worker of other evaluators. The last of these workers is kept until a new one has started
//   3. a place in the owner's worker

import type { Thread } from '../client/runtime.js';
import { ignore } from '../common/async.js';
import { failure, messageOf } from '../common/error.js';
import type { EvaluatorSettings, OwnerSettings } from '../common/protocol.js';
import { portOf } from './port.js';
import { RemoteWorker, scriptUrl } from './remote-worker.js';

/** A network that neither answers nor fails is given this long before the copy is tried. */
const SLOW_MS = 3000;
/** And this much longer if there can be no copy. */
const LOST_MS = 7000;
/** How long a cancelled request may go on in a worker that is still needed. */
const STUCK_MS = 2000;

const OWNER = 0;

const pause = (ms: number) => new Promise<void>((wake) => setTimeout(wake, ms));

export class Workers {
  /** It is set before the first thread is started. */
  module!: WebAssembly.Module;
  readonly #url: string;
  readonly #closed = new AbortController();
  readonly #owner: Promise<RemoteWorker>;
  /** Those for evaluators. */
  #workers: RemoteWorker[] = [];
  /** Those that an evaluator has left. Each resolves when its worker has proved to respond, or is ended. */
  readonly #vacated = new WeakMap<RemoteWorker, Promise<unknown>>();
  readonly #displaced = failure('store:worker', 'Its worker was ended to stop another call that ran there.');
  #spare?: Promise<RemoteWorker | undefined>;
  #copyUrl?: Promise<string>;
  #copyWorks?: boolean;
  #lastId = OWNER;

  /** The first two workers start at once, while the wasm is still on its way. */
  constructor(url: string) {
    this.#url = url;
    this.#owner = RemoteWorker.start(url, this.#closed.signal);
    this.#spare = this.#startWorker();
  }

  /** Stopping the owner ends all workers. */
  startOwner(settings: OwnerSettings): Thread {
    const thread = this.#thread(OWNER, this.#owner, ({ rpc }, page) => rpc.notify('own', this.module, settings, page));
    return { ...thread, stop: () => this.close() };
  }

  startEvaluator(settings: EvaluatorSettings): Thread {
    const id = ++this.#lastId;
    const { port1, port2 } = new MessageChannel();
    this.#owner.then(({ rpc }) => rpc.notify('connect', port1), ignore);
    const placed = this.#place();
    return {
      ...this.#thread(id, placed, ({ rpc }, page) => rpc.notify('lodge', id, this.module, settings, page, port2)),
      turn: () =>
        placed.then(
          (worker) => this.#turn(worker),
          () => true,
        ),
      stop: (isAtWork) => void placed.then((worker) => this.#leave(worker, id, isAtWork)).catch(ignore),
    };
  }

  #thread(id: number, placed: Promise<RemoteWorker>, moveIn: (worker: RemoteWorker, page: MessagePort) => void) {
    const { port1, port2 } = new MessageChannel();
    let fail: (cause: string) => void = ignore;
    placed
      .then((worker) => {
        worker.tenants.set(id, (cause) => fail(cause));
        moveIn(worker, port2);
      })
      .catch((error) => fail(messageOf(error)));
    return { port: portOf(port1), onFailure: (listener: typeof fail) => (fail = listener) };
  }

  #living(): RemoteWorker[] {
    return (this.#workers = this.#workers.filter((worker) => !worker.isEnded));
  }

  async #place(): Promise<RemoteWorker> {
    const starting = this.#spare ?? this.#startWorker();
    this.#spare = undefined;
    const started = await starting;
    if (started && !started.isEnded) return started;
    for (const worker of this.#living()) await this.#vacated.get(worker);
    const [emptiest] = this.#living().sort((a, b) => a.tenants.size - b.tenants.size);
    return emptiest ?? this.#owner;
  }

  async #turn(worker: RemoteWorker): Promise<boolean> {
    if (worker.tenants.size === 1 && !this.#vacated.has(worker)) return true;
    return worker.rpc.call('ping').then(
      () => true,
      (error) => error !== this.#displaced,
    );
  }

  #leave(worker: RemoteWorker, id: number, isAtWork = false): void {
    worker.tenants.delete(id);
    const evicted = worker.rpc.call('evict', id).catch(ignore);
    if (!this.#living().includes(worker)) return;
    const isEmpty = worker.tenants.size === 0;
    if (isEmpty && this.#workers.length > 1) return worker.end();
    const timer = isAtWork ? setTimeout(() => worker.end(this.#displaced), STUCK_MS) : undefined;
    this.#vacated.set(worker, isAtWork ? evicted.then(() => clearTimeout(timer)) : Promise.resolve());
    // Only the end of a worker frees its memory at once.
    if (isEmpty) this.#spare ??= this.#startWorker();
  }

  async #startWorker(): Promise<RemoteWorker | undefined> {
    const started = await (this.#copyWorks ? this.#startCopy() : this.#startOriginalOrCopy());
    if (!started || this.#closed.signal.aborted) return void started?.end();
    for (const worker of this.#living()) if (worker.tenants.size === 0 && this.#vacated.has(worker)) worker.end();
    this.#workers.push(started);
    return started;
  }

  async #startOriginalOrCopy(): Promise<RemoteWorker | undefined> {
    if (this.#closed.signal.aborted) return undefined;
    const givenUp = new AbortController();
    const original = RemoteWorker.start(this.#url, givenUp.signal).catch(ignore);
    const within = (ms: number) => Promise.race([original, pause(ms)]);
    await this.#owner.catch(ignore);
    const started = (await within(SLOW_MS)) ?? (await this.#startCopy()) ?? (await within(LOST_MS)) ?? undefined;
    givenUp.abort();
    void original.then((late) => late !== started && late?.end());
    return started;
  }

  /** A policy that refuses the copy reports that each time, so it is asked once. */
  async #startCopy(): Promise<RemoteWorker | undefined> {
    if (this.#copyWorks === false || this.#closed.signal.aborted) return undefined;
    this.#copyUrl ??= this.#owner.then(({ rpc }) => rpc.call('source')).then(scriptUrl);
    const started = await this.#copyUrl.then((url) => RemoteWorker.start(url, this.#closed.signal)).catch(ignore);
    this.#copyWorks = Boolean(started);
    return started ?? undefined;
  }

  close(): void {
    this.#closed.abort();
    for (const worker of this.#living()) worker.end();
    this.#owner.then((worker) => worker.end(), ignore);
    this.#copyUrl?.then((url) => URL.revokeObjectURL(url), ignore);
  }
}
