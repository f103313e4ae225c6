// Taking the write lock and reading the head are a quarter of a small commit. So in a burst of commits, one writer keeps
// the lock from each to the next.

import { type Timer, later } from '../common/async.js';
import type { Writer } from './writer.js';

/** A write that begins this soon after a commit continues the burst. */
const GAP_MS = 4;
/** So many commits in a row make a burst. */
const LEAST_COMMITS = 4;
/** Then other tabs get their turn. */
const LONGEST_MS = 50;

export class Burst {
  #commits = 0;
  #lockedAt = 0;
  #kept?: Writer;
  #timer?: Timer;

  /** The writer of the last commit, if that still has the lock. */
  resume(): Writer | undefined {
    const writer = this.#kept;
    if (writer?.lock.stolen) return void this.end();
    clearTimeout(this.#timer);
    this.#kept = undefined;
    return writer;
  }

  /** Says that a writer has just taken the lock. */
  locked(): void {
    this.#lockedAt = performance.now();
  }

  /** Takes over a writer whose commit has been stored, and releases it now or soon. */
  keep(writer: Writer): void {
    if (++this.#commits < LEAST_COMMITS || performance.now() - this.#lockedAt > LONGEST_MS) writer.release();
    else this.#kept = writer;
  }

  /** Says that the commit is being acknowledged, from when the gap counts. */
  pause(): void {
    clearTimeout(this.#timer);
    this.#timer = later(GAP_MS, () => this.end());
  }

  end(): void {
    this.#kept?.release();
    this.#kept = undefined;
    this.#commits = 0;
  }
}
