import type { Database } from '../api/resources.js';
import { type Timer, deferred, ignore } from '../common/async.js';
import { KEEP_IN_SYNC_DEFAULTS, KEEP_IN_SYNC_OPTIONS, type KeepInSyncOptions } from '../generated/sync-options.js';
import { connectionOf } from './connection.js';
import { Ledger, NOTE } from './ledger.js';
import { nameOf, withLock } from './locks.js';
import { type Outcome, checkArguments, syncOnce } from './sync.js';
import type { Remote, SyncLink, SyncStatus } from './types.js';

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 300_000;
/** A timer overflows past this. */
const MAX_WAIT_MS = 2 ** 31 - 1;

/** Whether a resource was written or a conflict resolved after that sync. Its own commits do not count. */
async function hasWork(db: Database, { key, token, report }: Outcome): Promise<boolean> {
  if ((await db.changes(token)).changes.length > 0) return true;
  const open = report.conflicts.length;
  return open > 0 && (await (await Ledger.peek(db, key)).paths(NOTE.conflict)).length !== open;
}

class Link implements SyncLink {
  status: SyncStatus = { state: 'standby' };
  readonly #db: Database;
  readonly #remote: Remote;
  readonly #options: KeepInSyncOptions & { delay: number; interval: number };
  readonly #stop = new AbortController();
  readonly #ended: Promise<void>;
  /** Resolves when the next sync is due, also while one is running. */
  #due = deferred();

  constructor(db: Database, remote: Remote, options: KeepInSyncOptions) {
    const { delay = KEEP_IN_SYNC_DEFAULTS.delay, interval = KEEP_IN_SYNC_DEFAULTS.interval } = options;
    if (!(delay >= 0 && interval > 0)) throw db.refusal('input:option', '`delay` and `interval` must be milliseconds.');
    const { signal } = this.#stop;
    this.#db = db;
    this.#remote = remote;
    this.#options = { ...options, delay, interval, signal };
    const stop = () => this.#stop.abort();
    signal.addEventListener('abort', () => this.syncNow());
    connectionOf(db).events.addEventListener('close', stop, { signal });
    options.signal?.addEventListener('abort', stop, { signal });
    if (options.signal?.aborted) stop();
    if ('addEventListener' in globalThis) addEventListener('online', () => this.syncNow(), { signal });
    this.#ended = this.#live();
  }

  syncNow(): void {
    this.#due.resolve();
  }

  close(): Promise<void> {
    this.#stop.abort();
    return this.#ended;
  }

  async #live(): Promise<void> {
    // The caller gets the link before its first status.
    await Promise.resolve();
    this.#tell({ state: 'standby' });
    await withLock(`${nameOf(this.#db)} ${this.#remote.id} link`, this.#stop.signal, () => this.#lead()).catch(ignore);
    this.#tell({ state: 'closed' });
  }

  async #lead(): Promise<void> {
    const { signal } = this.#stop;
    for (let failures = 0, rescan = this.#options.rescan; !signal.aborted;) {
      this.#due = deferred();
      this.#tell({ state: 'syncing' });
      try {
        const outcome = await syncOnce(this.#db, this.#remote, { ...this.#options, rescan });
        [failures, rescan] = [0, false];
        this.#tell({ state: 'synced', report: outcome.report });
        await this.#wait(this.#options.interval, outcome);
      } catch (thrown) {
        const error = thrown as Error & { code?: string };
        if (signal.aborted || error.code === 'store:closed') return;
        // Devices that lost the server together do not all come back together.
        const retryIn = Math.round(Math.min(FIRST_RETRY_MS * 2 ** failures++, LAST_RETRY_MS) * (1 - Math.random() / 4));
        this.#tell({ state: error.code === 'sync:network' ? 'offline' : 'error', error, retryIn });
        await this.#wait(retryIn);
      }
    }
  }

  /** After a sync that has ended well, news from either side cut the wait short. */
  async #wait(ms: number, last?: Outcome): Promise<void> {
    const [waiting, due] = [new AbortController(), this.#due];
    const timers: Timer[] = [setTimeout(due.resolve, Math.min(ms, MAX_WAIT_MS))];
    const soon = () => {
      if (!waiting.signal.aborted && timers.length === 1) timers.push(setTimeout(due.resolve, this.#options.delay));
    };
    if (last) {
      const check = () => void hasWork(this.#db, last).then((has) => has && soon(), soon);
      connectionOf(this.#db).events.addEventListener('commit', check, { signal: waiting.signal });
      check();
      last.session.changed?.(waiting.signal).then(soon, ignore);
    }
    await due.promise;
    waiting.abort();
    timers.forEach(clearTimeout);
  }

  #tell(status: SyncStatus): void {
    this.status = status;
    try {
      this.#options.onStatus?.(status);
    } catch (error) {
      console.error(error);
    }
  }
}

/** Syncs now and whenever either side has changed, in one tab at a time, until the link or the store is closed. */
export function keepInSync(db: Database, remote: Remote, options: KeepInSyncOptions = {}): SyncLink {
  checkArguments('keepInSync', db, remote, options, KEEP_IN_SYNC_OPTIONS);
  return new Link(db, remote, options);
}
