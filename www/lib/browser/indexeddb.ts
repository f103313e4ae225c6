import { Connection } from 'xylarium-wasm';
import { ignore } from '../common/async.js';
import { type XylariumError, failure, messageOf } from '../common/error.js';
import type { Backend, Batch } from '../owner/backend.js';
import { conflict } from '../owner/backend.js';
import type { Run } from '../owner/runs.js';
import { compact } from './compact.js';
import { databaseName } from './port.js';
import { Transactions } from './transactions.js';

function translate(error: unknown): XylariumError {
  switch ((error as Error | undefined)?.name) {
    case 'ConstraintError':
      return conflict();
    case 'QuotaExceededError':
      return failure('store:quota', "The browser's storage quota is full. Nothing was changed; deleting still works.");
    case 'VersionError':
      return failure('store:version', 'This store was written by a newer release. Open it with that one.');
    case 'SecurityError':
    case 'NotSupportedError':
      return failure('store:unsupported', `IndexedDB is not available here: ${messageOf(error)}`);
    default:
      return failure('store:io', `IndexedDB failed: ${messageOf(error)}`);
  }
}

/** The connection of `crate/wasm`, opened anew after it has failed. The wasm must be initialized. */
export class IndexedDbBackend implements Backend {
  readonly #name: string;
  readonly #onLost: (error: XylariumError) => void;
  readonly #transactions = new Transactions();
  #connection?: Promise<Connection>;
  #lost?: XylariumError;
  #mayWrite?: Promise<void>;

  constructor(store: string, onLost: (error: XylariumError) => void) {
    this.#name = databaseName(store);
    this.#onLost = onLost;
  }

  holdWritesFor(work: Promise<void>): void {
    this.#mayWrite = work.catch(ignore);
  }

  head(): Promise<string | undefined> {
    return this.#use((connection) => connection.head());
  }

  async read(ids: number[]): Promise<(Uint8Array | undefined)[]> {
    const pages: unknown[] = await this.#use((connection) => connection.read(Float64Array.from(ids)));
    // Anything but a buffer is damage, which the engine finds when it checks the page.
    return pages.map((page) =>
      page === undefined ? page : new Uint8Array(page instanceof ArrayBuffer ? page : new ArrayBuffer(0)),
    );
  }

  list(): Promise<number[]> {
    return this.#use((connection) => connection.list());
  }

  async write({ revision, head, add, remove, durable }: Batch): Promise<void> {
    await this.#mayWrite;
    const ids = Float64Array.from(add, ([id]) => id);
    const buffers = add.map(([, bytes]) => (bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice()).buffer);
    return this.#use((connection) => connection.write(revision, head, ids, buffers, bounds(remove), durable));
  }

  size(runs: Run[] = [[0, Infinity]]): Promise<number> {
    return this.#use((connection) => connection.size(bounds(runs)));
  }

  async makeRoom(runs: Run[]): Promise<void> {
    await this.#use((connection) => connection.discard(bounds(runs)));
    await compact().catch(ignore);
  }

  setBallast(present: number, wanted: number): Promise<void> {
    return this.#use((connection) => connection.set_ballast(present, wanted));
  }

  async close(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    await this.#transactions.run(async () => (await connection?.catch(ignore))?.close());
  }

  async #use<T>(action: (connection: Connection) => Promise<T>): Promise<T> {
    if (this.#lost) throw this.#lost;
    const connection = (this.#connection ??= Connection.open(this.#name, () => this.#giveWay()));
    try {
      return await this.#transactions.run(() => connection.then(action));
    } catch (cause) {
      const error = translate(cause);
      if (error.code === 'store:io' && this.#connection === connection) await this.close();
      throw this.#lost ?? error;
    }
  }

  /** Someone wants to delete or upgrade the database, and waits for every connection to close. */
  #giveWay(): void {
    this.#lost = failure('store:closed', 'The store was closed, because it was deleted or upgraded elsewhere.');
    this.#onLost(this.#lost);
    void this.close();
  }
}

function bounds(runs: Run[]): Float64Array {
  return Float64Array.from(runs.flat());
}
