// One sync, and what its two phases share.

import type { Database } from '../api/resources.js';
import type { SyncOptions } from '../generated/sync-options.js';
import type { Version } from './bytes.js';
import { transact } from './connection.js';
import { Ledger, NOTE } from './ledger.js';
import { problemOfPath } from './paths.js';
import type { RemoteContext } from './types.js';

export const FILTERED = '`filter` leaves it out.';

export class Run {
  readonly pulled = new Set<string>();
  readonly pushed = new Set<string>();
  readonly merged = new Set<string>();
  /** With their reasons. The ledger has those that last. */
  readonly skipped = new Map<string, string>();
  /** The changes of the database up to here have been looked at. */
  token = '';
  readonly context: RemoteContext;
  readonly #memory = new Map<string, Version>();
  #turn: number;

  constructor(
    readonly db: Database,
    readonly key: string,
    readonly options: SyncOptions,
    start: Ledger,
  ) {
    this.#turn = start.head.turn;
    const get = async (keys: string[]) => {
      const stored = await start.get(NOTE.memory, keys);
      return keys.map((key) => (this.#memory.has(key) ? this.#memory.get(key) : stored.get(key)));
    };
    this.context = {
      signal: options.signal,
      isFirst: this.#turn === 0,
      memory: { get, set: (key, value) => void this.#memory.set(key, value) },
      failure: (code, message, cause) => db.refusal(code, message, cause),
    };
  }

  /** Whether a commit is due even if no file has changed. */
  get hasNews(): boolean {
    return this.#memory.size > 0 || this.#turn === 0;
  }

  /** Skips a path that neither side may touch. */
  admits(path: string, problem?: string): boolean {
    const reason = problemOfPath(path) ?? (this.options.filter?.(path) === false ? FILTERED : problem);
    if (reason !== undefined) this.skipped.set(path, reason);
    return reason === undefined;
  }

  /** One commit of resources and notes. It never waits for the remote, so other writers are not held up. */
  async commit(work: (ledger: Ledger) => Promise<void>, { withMemory = false } = {}): Promise<void> {
    await transact(
      this.db,
      async (db) => {
        const ledger = await Ledger.open(db, this.key);
        if (ledger.head.turn++ !== this.#turn) {
          throw db.refusal(
            'sync:busy',
            `Another sync has run on '${db.name}' meanwhile, or it was replaced. Try again.`,
          );
        }
        await work(ledger);
        if (withMemory) for (const [key, value] of this.#memory) ledger.set(NOTE.memory, key, value);
        await ledger.save();
      },
      this.options.signal,
    );
    this.#turn++;
    if (withMemory) this.#memory.clear();
  }

  /** `deleted` are the digests of the files that would go. `added` gives those of the new ones, which may be the same. */
  async guardDeletions(side: string, files: number, deleted: string[], added: () => Promise<string[]>): Promise<void> {
    if (this.options.allowDeletions || deleted.length * 2 <= files) return;
    const moved = new Set(await added());
    const count = deleted.filter((digest) => !moved.has(digest)).length;
    if (count * 2 <= files) return;
    const fix =
      'If that is meant, pass `allowDeletions: true`. To copy them back instead, call `disconnect` and sync again.';
    throw this.db.refusal('sync:deletions', `The sync would delete ${count} of the ${files} files of ${side}. ${fix}`);
  }
}
