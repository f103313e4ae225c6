// Writes to the target what differs from the last time, and touches nothing that publishing did not put there.

import type { Database } from '../../api/resources.js';
import type { Cancellation, Entry } from '../../api/types.js';

/** Whatever the options of the target say, resolved documents and files are stored as they are. */
const AS_IT_IS = {
  createfilter: '*',
  addarchives: false,
  xinclude: false,
  chop: false,
  stripns: false,
  dtd: false,
  dtdvalidation: false,
  xsdvalidation: false,
  skipcorrupt: false,
};

/** How much is held before it is written. */
const MAX_PENDING_BYTES = 32 << 20;

/** The paths that were written after a token. Without a valid token that is not known. */
export async function changesSince(
  database: Database,
  token: string | undefined,
): Promise<[Set<string> | undefined, string]> {
  try {
    const { changes, token: next } = await database.changes(token);
    return [token === undefined ? undefined : new Set(changes.map(({ path }) => path)), next];
  } catch (error) {
    if ((error as { code?: string }).code !== 'db:token') throw error;
    return changesSince(database, undefined);
  }
}

export class Target {
  readonly written: string[] = [];
  /** Of all that is published now. */
  readonly digests = new Map<string, string>();
  readonly #database: Database;
  readonly #before: Map<string, string>;
  readonly #edited: Set<string> | undefined;
  readonly #stored: Set<string>;
  readonly #options: Cancellation;
  #pending: Entry[] = [];
  #pendingBytes = 0;

  /** `before` has the digests of the last time, since when the paths `edited` were written by others. */
  constructor(
    database: Database,
    stored: string[],
    before: Map<string, string>,
    edited: Set<string> | undefined,
    options: Cancellation,
  ) {
    this.#database = database;
    this.#stored = new Set(stored);
    this.#before = before;
    this.#edited = edited;
    this.#options = options;
  }

  /** Keeps what is at a path if that has this digest, and tells whether it has. */
  keep(path: string, digest: string): boolean {
    const isCurrent = this.#before.get(path) === digest && this.#edited?.has(path) === false;
    if (isCurrent) this.digests.set(path, digest);
    return isCurrent;
  }

  put(path: string, content: string | Uint8Array, digest: string): void {
    if (this.#stored.has(path) && !this.#before.has(path)) {
      const { name } = this.#database;
      const message = `"${path}" in the database "${name}" was not put there by \`publish\`. Delete it, or choose another target.`;
      throw this.#database.refusal('db:conflict', message);
    }
    this.digests.set(path, digest);
    this.written.push(path);
    this.#pending.push({ path, content, parser: typeof content === 'string' ? 'xml' : 'raw' });
    this.#pendingBytes += content.length;
  }

  async flush(isLast = false): Promise<void> {
    if (this.#pending.length === 0 || (!isLast && this.#pendingBytes < MAX_PENDING_BYTES)) return;
    await this.#database.putAll(this.#pending, { ...AS_IT_IS, ...this.#options });
    this.#pending = [];
    this.#pendingBytes = 0;
  }

  /** Deletes what was published and no longer is, and gives those paths. */
  async sweep(): Promise<string[]> {
    const gone = [...this.#before.keys()].filter((path) => !this.digests.has(path) && this.#stored.has(path));
    if (gone.length > 0)
      await this.#database.update(
        '$paths ! db:delete($db, .)',
        { db: this.#database.name, paths: gone },
        this.#options,
      );
    return gone.sort();
  }
}
