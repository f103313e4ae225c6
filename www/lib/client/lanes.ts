import { deferred, unlessAborted } from '../common/async.js';

/** Runs a limited number of tasks at a time, in the order in which they came. */
class Lane {
  readonly #waiting = new Set<() => void>();
  readonly #width: number;
  #running = 0;

  constructor(width: number) {
    this.#width = width;
  }

  get isIdle(): boolean {
    return this.#running === 0;
  }

  async run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const turn = deferred();
    this.#waiting.add(turn.resolve);
    this.#admit();
    try {
      await unlessAborted(turn.promise, signal);
      return await task();
    } finally {
      if (!this.#waiting.delete(turn.resolve)) this.#running--;
      this.#admit();
    }
  }

  #admit(): void {
    for (const start of this.#waiting) {
      if (this.#running >= this.#width) return;
      this.#waiting.delete(start);
      this.#running++;
      start();
    }
  }
}

/**
 * Where the requests of users without `write` wait. They run beside the pool's limit, so they keep no evaluator from
 * anyone else, and one user can fill only half of the lanes.
 */
export class ReaderLanes {
  readonly #width: number;
  readonly #all: Lane;
  readonly #byUser = new Map<string, Lane>();

  constructor(workers: number) {
    this.#width = workers;
    this.#all = new Lane(2 * workers);
  }

  async run<T>(user: string, task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const own = this.#byUser.get(user) ?? new Lane(this.#width);
    this.#byUser.set(user, own);
    try {
      return await own.run(() => this.#all.run(task, signal), signal);
    } finally {
      if (own.isIdle) this.#byUser.delete(user);
    }
  }
}
