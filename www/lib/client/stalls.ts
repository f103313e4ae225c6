// Tells a developer why a write hangs: it waits for the write lock, whose holder waits for the same program.

import { type Timer, later } from '../common/async.js';

/** A holder that has let a write wait for this long, while doing nothing itself, is probably waiting for it. */
const PATIENCE_MS = 1000;

const ADVICE = {
  transaction:
    'the body of a transaction holds the write lock and is waiting for something. If it waits for that write, neither ' +
    'can end. Inside a transaction, write through `tx` and its databases, not through the store.',
  import:
    'an import holds the write lock and is waiting for its input. If the input waits for that write, neither can end. ' +
    'Write after the import, or put both in one transaction.',
};

export type Holder = keyof typeof ADVICE;

/** The writes of this page to one store, through all the `Store` objects that have it open. */
export class Stalls {
  static readonly #byName = new Map<string, Stalls>();
  #waiting = 0;
  /** What holds the lock, while it waits for the program and not for the engine. */
  #idle?: Holder;
  #hasWarned = false;
  #timer?: Timer;

  /** A store without a name shares its lock with no other. */
  static of(name: string | undefined): Stalls {
    if (name === undefined) return new Stalls();
    return Stalls.#byName.get(name) ?? Stalls.#byName.set(name, new Stalls()).get(name)!;
  }

  /** Counts a write as waiting, until the function that it gives is first called. */
  beginWait(): () => void {
    let isOver = false;
    this.#waiting++;
    this.#watch();
    return () => {
      if (isOver) return;
      isOver = true;
      this.#waiting--;
      this.#watch();
    };
  }

  /** Says that the holder of the lock now waits for the program, or no longer does. */
  setIdle(holder: Holder | undefined): void {
    this.#idle = holder;
    this.#watch();
  }

  released(): void {
    this.#hasWarned = false;
    this.setIdle(undefined);
  }

  #watch(): void {
    const holder = this.#idle;
    if (!holder || this.#waiting === 0 || this.#hasWarned) {
      this.#timer = void clearTimeout(this.#timer);
      return;
    }
    this.#timer ??= later(PATIENCE_MS, () => {
      this.#hasWarned = true;
      console.warn(`Xylarium: A write is waiting because ${ADVICE[holder]}`);
    });
  }
}
