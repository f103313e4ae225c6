// Slows down whoever guesses passwords.

import { Queue } from '../common/async.js';

/** Failures that cost no wait: for one user's name from one client, and for all names from one client. */
const FREE_PER_USER = 5;
const FREE_PER_CLIENT = 30;
/** The wait doubles with each further failure. */
const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 5 * 60_000;
const FORGOTTEN_AFTER_MS = 15 * 60_000;
const MAX_REMEMBERED = 100_000;
/** No user has a name this long, and a guess must not take much memory. */
const NAME_LENGTH = 200;

export class TooManyLogins extends Error {
  constructor(readonly seconds: number) {
    super(`Too many logins have failed. Try again in ${seconds} s.`);
  }
}

/** One customer commonly has all the IPv6 addresses that begin with the same 64 bits. */
function clientOf(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address;
  const [head = [], tail = []] = address.split('::').map((half) => (half ? half.split(':') : []));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}

export class LoginThrottle {
  /** The least recent first. */
  readonly #failures = new Map<string, { count: number; last: number }>();
  readonly #checks = new Map<string, { queue: Queue; length: number }>();
  readonly #now: () => number;

  constructor(now = () => performance.now()) {
    this.#now = now;
  }

  /**
   * Runs `check`, which tells whether a password is right if it has judged one, or throws `TooManyLogins`. One client's checks run one after
   * another, so that sending many at once gains nothing.
   */
  async attempt(address: string, user: string, check: () => Promise<boolean | undefined>): Promise<void> {
    const client = clientOf(address);
    const account = `${client} ${user.slice(0, NAME_LENGTH)}`;
    const checks = this.#checks.get(client) ?? { queue: new Queue(), length: 0 };
    this.#checks.set(client, checks);
    checks.length++;
    try {
      await checks.queue.run(async () => {
        const wait = Math.max(this.#wait(client, FREE_PER_CLIENT), this.#wait(account, FREE_PER_USER));
        if (wait > 0) throw new TooManyLogins(Math.ceil(wait / 1000));
        const isRight = await check();
        if (isRight) this.#failures.delete(account);
        else if (isRight === false) for (const key of [client, account]) this.#noteFailure(key);
      });
    } finally {
      if (--checks.length === 0) this.#checks.delete(client);
    }
  }

  #wait(key: string, free: number): number {
    const { count = 0, last = 0 } = this.#failures.get(key) ?? {};
    return count < free ? 0 : last + Math.min(FIRST_WAIT_MS * 2 ** (count - free), LONGEST_WAIT_MS) - this.#now();
  }

  #noteFailure(key: string): void {
    const now = this.#now();
    for (const [oldest, { last }] of this.#failures) {
      if (now - last < FORGOTTEN_AFTER_MS && this.#failures.size < MAX_REMEMBERED) break;
      this.#failures.delete(oldest);
    }
    const count = (this.#failures.get(key)?.count ?? 0) + 1;
    this.#failures.delete(key);
    this.#failures.set(key, { count, last: now });
  }
}
