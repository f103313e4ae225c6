// One call of the page, one run of a job or one call of a handler, as the services see it.

import type { Caller, SessionOptions } from '../common/protocol.js';

export const ADMIN = 'admin';

const DEFAULTS = { cachetimeout: 3600, logmsgmaxlen: 1000 };

export function numberOption(options: SessionOptions | undefined, name: keyof typeof DEFAULTS): number {
  return Math.max(Number(options?.[name] ?? DEFAULTS[name]), 0);
}

export function isOn(options: SessionOptions | undefined, name: 'log' | 'logtrace'): boolean {
  return options?.[name] !== 'false';
}

export class Activity {
  /** The latest that the page has told of it. */
  caller: Caller;
  /** Its address in the log. */
  readonly address: string;
  /** The socket that it acts for. */
  socket?: string;
  /** Its entry in the table of jobs. A call of the page gets one when it needs it, or has run for a while. */
  job?: { serial: string; run: number; id: Promise<string> };
  /** What it sends while it holds the write lock waits here, if this is set. */
  held?: (() => void)[];
  readonly ended = new AbortController();
  readonly #answers = new Map<string, { given: unknown[]; replayed: number }>();

  constructor(caller: Caller, address: string) {
    this.caller = caller;
    this.address = address;
  }

  get user(): string {
    return this.caller.user ?? ADMIN;
  }

  /**
   * A request that turns out to write starts over with the write lock. Its calls then get the answers that they had
   * before, in the same order, so that each effect happens once.
   */
  once(service: string, effect: () => unknown): unknown {
    const answers = this.#answers.get(service) ?? { given: [], replayed: 0 };
    this.#answers.set(service, answers);
    if (this.caller.lock === 'held') {
      return answers.replayed < answers.given.length ? answers.given[answers.replayed++] : effect();
    }
    const answer = effect();
    answers.given.push(answer);
    return answer;
  }
}
