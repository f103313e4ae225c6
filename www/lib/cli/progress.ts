const PATIENCE_MS = 2000;
const LOG_INTERVAL_MS = 10_000;

/** Tells on standard error of work that lasts: in place on a terminal, and elsewhere in a line now and then. */
export class Progress {
  readonly #isQuiet: boolean;
  #timer?: ReturnType<typeof setInterval>;
  #status = '';
  #isShown = false;

  constructor(isQuiet: boolean) {
    this.#isQuiet = isQuiet;
  }

  /** Starts the clock, unless it is running. */
  show(status: string): void {
    this.#status = status.replace(/\p{Cc}/gu, ' ');
    if (this.#timer || this.#isQuiet) return;
    const start = performance.now();
    let due = PATIENCE_MS;
    this.#timer = setInterval(() => {
      const elapsed = performance.now() - start;
      if (elapsed < due) return;
      const line = `${Math.round(elapsed / 1000)} s: ${this.#status}`;
      this.#isShown = process.stderr.isTTY;
      if (!this.#isShown) due = elapsed + LOG_INTERVAL_MS;
      process.stderr.write(
        this.#isShown ? `\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K` : `${line}\n`,
      );
    }, 250).unref();
  }

  /** Call it before printing anything else. */
  clear(): void {
    if (this.#isShown) process.stderr.write('\r\x1b[K');
    this.#isShown = false;
  }

  stop(): void {
    this.#timer = void clearInterval(this.#timer);
    this.clear();
  }
}
