import { type Deferred, type Timer, deferred, later, unlessAborted } from '../common/async.js';
import { type XylariumError, failure } from '../common/error.js';
import { Evaluator } from './evaluator.js';
import type { Thread } from './runtime.js';

/** A short wait for a warm evaluator beats starting one with an empty cache. */
const PATIENCE_MS = 25;
const IDLE_MS = 10_000;
/** Beyond this many evaluators, one that waits for a job no longer makes room for another. */
const MAX_STANDING_ASIDE = 16;

interface Slot {
  evaluator: Evaluator;
  thread: Thread;
  /** A parked evaluator waits for the page, as for an iterator or an import, and does not count toward the limit. */
  state: 'idle' | 'busy' | 'parked';
  idleTimer?: Timer;
}

interface Waiter extends Deferred<Slot> {
  state: Slot['state'];
}

/** The evaluators of a store. The oldest has the warmest cache, and is used first and kept. */
export class Pool {
  readonly #start: () => Thread;
  readonly #limit: number;
  readonly #keepBytes: number;
  readonly #keepsOne: boolean;
  #slots: Slot[] = [];
  #waiters: Waiter[] = [];
  #patience?: Timer;
  #closed?: XylariumError;

  /** Wasm memory never shrinks, so an evaluator that has grown past `keepBytes` is replaced. */
  constructor(start: () => Thread, limit: number, keepBytes: number, keepsOne = true) {
    this.#start = start;
    this.#limit = limit;
    this.#keepBytes = keepBytes;
    this.#keepsOne = keepsOne;
    if (keepsOne) this.#add();
  }

  get evaluators(): Evaluator[] {
    return this.#slots.map((slot) => slot.evaluator);
  }

  async use<T>(task: (evaluator: Evaluator) => Promise<T>, signal?: AbortSignal, parked = false): Promise<T> {
    if (this.#closed) throw this.#closed;
    const waiter: Waiter = { ...deferred<Slot>(), state: parked ? 'parked' : 'busy' };
    this.#waiters.push(waiter);
    this.#dispatch();
    try {
      const { evaluator, thread } = await unlessAborted(waiter.promise, signal);
      if (thread.turn && !(await unlessAborted(thread.turn(), signal))) return this.use(task, signal, parked);
      await unlessAborted(evaluator.ready, signal);
      evaluator.startsTask = true;
      return await task(evaluator);
    } finally {
      const index = this.#waiters.indexOf(waiter);
      if (index >= 0) this.#waiters.splice(index, 1);
      else void this.#release(waiter);
    }
  }

  /** Parks an evaluator while it waits for a job, which may in turn need something of the page. */
  async standAside(evaluator: Evaluator, wait?: Promise<unknown>): Promise<unknown> {
    const slot = this.#slots.find((slot) => slot.evaluator === evaluator && slot.state === 'busy');
    if (!slot || this.#slots.length > MAX_STANDING_ASIDE) return wait;
    slot.state = 'parked';
    this.#dispatch();
    return wait?.finally(() => slot.state === 'parked' && (slot.state = 'busy'));
  }

  close(reason: XylariumError): void {
    this.#closed = reason;
    clearTimeout(this.#patience);
    for (const waiter of this.#waiters) waiter.reject(reason);
    for (const slot of this.#slots) this.#remove(slot, reason);
  }

  #isKept(slot: Slot): boolean {
    return this.#keepsOne && slot === this.#slots[0];
  }

  #add(): void {
    const thread = this.#start();
    const stop = () => thread.stop(slot.state !== 'idle');
    const slot: Slot = { evaluator: new Evaluator({ ...thread, stop }), thread, state: 'idle' };
    this.#slots.push(slot);
  }

  #remove(slot: Slot, reason = failure('store:closed', 'The evaluator was ended.')): void {
    clearTimeout(slot.idleTimer);
    slot.evaluator.stop(reason);
    this.#slots = this.#slots.filter((other) => other !== slot);
  }

  async #release(waiter: Waiter): Promise<void> {
    const slot = await waiter.promise;
    await slot.evaluator.settled;
    if (this.#closed) return;
    slot.state = 'idle';
    const { alive, isWorn, memoryBytes } = slot.evaluator;
    if (!alive || isWorn || memoryBytes > this.#keepBytes) this.#remove(slot);
    else if (!this.#isKept(slot)) slot.idleTimer = later(IDLE_MS, () => this.#isKept(slot) || this.#remove(slot));
    this.#dispatch();
  }

  #dispatch(impatient = false): void {
    for (let waiter; (waiter = this.#waiters[0]);) {
      const slot = this.#slots.find(({ state }) => state === 'idle');
      const busy = this.#slots.filter(({ state }) => state === 'busy').length;
      if (slot) {
        clearTimeout(slot.idleTimer);
        slot.state = waiter.state;
        this.#waiters.shift()?.resolve(slot);
      } else if (busy === 0 || (impatient && busy < this.#limit)) {
        this.#add();
        impatient = false;
      } else {
        if (busy < this.#limit) this.#patience ??= later(PATIENCE_MS, () => this.#losePatience());
        return;
      }
    }
    clearTimeout(this.#patience);
    this.#patience = undefined;
  }

  #losePatience(): void {
    this.#patience = undefined;
    this.#dispatch(true);
  }
}
