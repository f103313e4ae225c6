import { Connection, type Settings } from '../client/connection.js';
import type { Services } from '../client/evaluator.js';
import type { Runtime } from '../client/runtime.js';
import { ignore } from '../common/async.js';
import { failure } from '../common/error.js';
import type { RepairReport } from '../common/losses.js';
import { warnOfUnknown } from '../common/options.js';
import type { Bytes } from '../common/wire.js';
import { CANCELLATION, LIVE_OPTIONS, QUERY_OPTIONS } from '../generated/options.js';
import { blobOf } from './download.js';
import { fetchFrom } from './http.js';
import { install } from './install.js';
import { iterate } from './iterate.js';
import { Jobs } from './jobs.js';
import { live } from './live.js';
import { Queries, Transaction } from './queries.js';
import { backUp, repair, restore } from './rescue.js';
import { BACKUP_TYPE } from './resources.js';
import { Socket } from './socket.js';
import type {
  Cancellation,
  Content,
  InstallOptions,
  InstallReport,
  Item,
  LiveOptions,
  PackSource,
  QueryOptions,
  Stats,
  Subscription,
} from './types.js';
import type { Source } from './xq.js';

export class Store extends Queries {
  readonly name: string;
  readonly jobs: Jobs;
  readonly #connection: Connection;

  /** @internal */
  constructor(name: string, connection: Connection) {
    super(connection);
    this.name = name;
    this.jobs = new Jobs(connection);
    this.#connection = connection;
  }

  /** The items one by one, from one snapshot. Leaving the loop stops the query. */
  iterate<T = Item>(source: Source, options: QueryOptions = {}): AsyncGenerator<T, void, undefined> {
    warnOfUnknown('iterate', options, QUERY_OPTIONS);
    return iterate(this.#connection, source, options);
  }

  /** Calls back with the items now, and after each commit in any tab that changes them. */
  live<T = Item>(source: Source, options: LiveOptions | undefined, callback: (items: T[]) => void): Subscription {
    if (typeof callback !== 'function') throw failure('input:type', '`live` takes a query, options and a callback.');
    warnOfUnknown('live', options, LIVE_OPTIONS);
    return live(this.#connection, source, options ?? {}, callback);
  }

  /**
   * Commits all that `body` does through `tx`, or nothing if it throws. It holds the write lock, so a write through
   * the store itself waits until `body` has ended.
   */
  transaction<T>(body: (tx: Transaction) => T | Promise<T>, options: Cancellation = {}): Promise<T> {
    warnOfUnknown('transaction', options, CANCELLATION);
    const { signal, timeout } = options;
    const fate = { isRolledBack: false };
    return this.#connection
      .transaction(async (access) => body(new Transaction(access, fate)), { signal, timeout })
      .catch((error: unknown) => {
        fate.isRolledBack = true;
        throw error;
      });
  }

  /** Makes or updates a database from a pack, in one commit. Local changes stay unless `overwrite` names them. */
  install(pack: PackSource, options: InstallOptions = {}): Promise<InstallReport> {
    return install(this.#connection, pack, options);
  }

  /** The whole store as one file: its databases, stored backups, files, users and services. */
  backup(options: Cancellation = {}): Promise<Blob> {
    return blobOf(BACKUP_TYPE, (write) => this.backUpTo(write, options));
  }

  /** @internal For the command line, which need not hold the file. */
  backUpTo(write: (chunk: Bytes) => unknown, options: Cancellation): Promise<void> {
    return backUp(this.#connection, write, options);
  }

  /** Replaces all that the store holds with a file from `backup`, in one commit. A damaged file changes nothing. */
  restore(file: Exclude<Content, string>, options: Cancellation = {}): Promise<void> {
    return restore(this.#connection, file, options);
  }

  /** Keeps all that can be read of a damaged store, rebuilds the rest in one commit, and names what is lost. */
  repair(options: Cancellation = {}): Promise<RepairReport> {
    return repair(this.#connection, options);
  }

  /** A socket on the store's message bus. It has the interface of a `WebSocket`. */
  connect(path: string | URL): Socket {
    return new Socket(this.#connection, path);
  }

  /**
   * A response from REST (`/rest/…`) or RESTXQ (other paths). It acts as `admin` unless the request carries credentials.
   * A redirect is given back, not followed.
   */
  fetch(input: Request | URL | string, init?: RequestInit): Promise<Response> {
    return fetchFrom(this.#connection, input, init);
  }

  /** @internal */
  get connection(): Connection {
    return this.#connection;
  }

  /** @internal */
  mount(services: Services): void {
    this.#connection.mount = services;
  }

  stats(): Promise<Stats> {
    return this.#connection.stats();
  }

  /** Asks the browser not to evict this origin's data, and gives whether it agreed. */
  persist(): Promise<boolean> {
    return this.#connection.track(() => this.#connection.runtime.persist());
  }

  /** The bytes that this origin uses, and may use. */
  estimate(): Promise<{ usage?: number; quota?: number }> {
    return this.#connection.track(() => this.#connection.runtime.estimate());
  }

  /** Waits for the calls that are running, ends iterators, live queries, sockets and jobs, and stops the workers. */
  async close(): Promise<void> {
    // A database made under MAINMEM lasts only while it is opened.
    if (this.#connection.session.state?.temporary) await this.execute('CLOSE').catch(ignore);
    return this.#connection.close();
  }
}

/** @internal */
export async function openStore(runtime: Runtime, settings: Settings): Promise<Store> {
  const connection = new Connection(runtime, settings);
  const opened = connection.open();
  await (runtime.opened?.(connection, opened) ?? opened);
  return new Store(settings.name, connection);
}
