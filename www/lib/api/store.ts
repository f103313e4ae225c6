import { Connection, type Settings } from '../client/connection.js';
import type { Services } from '../client/evaluator.js';
import type { Runtime } from '../client/runtime.js';
import { ignore } from '../common/async.js';
import { failure } from '../common/error.js';
import type { Incoming, Reply } from '../common/http.js';
import { fetchFrom, respond } from './http.js';
import { install } from './install.js';
import { iterate } from './iterate.js';
import { Jobs } from './jobs.js';
import { live } from './live.js';
import { Queries, Transaction } from './queries.js';
import { Socket } from './socket.js';
import type {
  Cancellation,
  InstallOptions,
  InstallReport,
  Item,
  LiveOptions,
  OpenOptions,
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
    return iterate(this.#connection, source, options);
  }

  /** Calls back with the items now, and after each commit in any tab that changes them. */
  live<T = Item>(source: Source, options: LiveOptions | undefined, callback: (items: T[]) => void): Subscription {
    if (typeof callback !== 'function') throw failure('input:type', '`live` takes a query, options and a callback.');
    return live(this.#connection, source, options ?? {}, callback);
  }

  /**
   * Commits all that `body` does through `tx`, or nothing if it throws. It holds the write lock, so a write through
   * the store itself waits until `body` has ended.
   */
  transaction<T>(body: (tx: Transaction) => T | Promise<T>, options: Cancellation = {}): Promise<T> {
    return this.#connection.transaction(async (access) => body(new Transaction(access)), options);
  }

  /** Makes or updates a database from a pack, in one commit. Local changes stay unless `overwrite` names them. */
  install(pack: PackSource, options: InstallOptions = {}): Promise<InstallReport> {
    return install(this.#connection, pack, options);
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
  respond(incoming: Incoming, signal: AbortSignal): Promise<Reply> {
    return respond(this.#connection, incoming, signal);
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
export function checkName(name: string): void {
  if (typeof name !== 'string' || !name) throw failure('input:type', 'A store needs a name, which is a string.');
}

/** @internal */
export function settingsOf(name: string, options: OpenOptions, cores: number): Settings {
  checkName(name);
  const refuse = (option: string, wanted: string) => failure('input:option', `\`${option}\` must be ${wanted}.`);
  const isChosen = (option: 'storage' | 'durability', chosen: string, usual: string) => {
    const value: string = options[option] ?? usual;
    if (value !== chosen && value !== usual) throw refuse(option, `'${usual}' or '${chosen}'`);
    return value === chosen;
  };
  const amount = (option: string, value: number, least: number) => {
    if (typeof value !== 'number' || !(value >= least)) throw refuse(option, `a number from ${least} up`);
    return Math.min(Math.floor(value), 2 ** 32 - 1);
  };
  const memoryBytes = amount('limits.memoryBytes', options.limits?.memoryBytes ?? 1 << 30, 16 << 20);
  let inputLimits: Settings['inputLimits'];
  for (const limit of ['depth', 'nameBytes', 'valueBytes', 'entityBytes', 'archiveBytes'] as const) {
    const value = options.limits?.[limit];
    if (value !== undefined) (inputLimits ??= {})[limit] = amount(`limits.${limit}`, value, 0);
  }
  return {
    name,
    inputLimits,
    memory: isChosen('storage', 'memory', 'persistent'),
    durable: !isChosen('durability', 'relaxed', 'strict'),
    suspend: options.suspend ?? true,
    workers: amount('workers', options.workers ?? Math.min(Math.max(cores, 2), 4), 1),
    cacheBytes: amount('cacheBytes', options.cacheBytes ?? Math.min(256 << 20, memoryBytes / 4), 0),
    memoryBytes,
    jobs: amount('limits.jobs', options.limits?.jobs ?? 1000, 1),
    parallel: amount('limits.parallel', options.limits?.parallel ?? 8, 1),
    messageBytes: amount('limits.messageBytes', options.limits?.messageBytes ?? 64 << 10, 1),
    requestBytes: amount('limits.requestBytes', options.limits?.requestBytes ?? 64 << 20, 0),
    logBytes: amount('limits.logBytes', options.limits?.logBytes ?? 8 << 20, 0),
    lockTimeout: Math.min(amount('limits.lockTimeout', options.limits?.lockTimeout ?? 5000, 1), 2 ** 31 - 1),
  };
}

/** @internal */
export async function openStore(runtime: Runtime, settings: Settings): Promise<Store> {
  const connection = new Connection(runtime, settings);
  await connection.open();
  await runtime.opened?.(connection);
  return new Store(settings.name, connection);
}
