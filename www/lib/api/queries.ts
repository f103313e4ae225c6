import type { Access, Options } from '../client/access.js';
import type { Request } from '../client/evaluator.js';
import { Queue } from '../common/async.js';
import { failure } from '../common/error.js';
import { Backups } from './backups.js';
import { execute } from './execute.js';
import { Database, Files, single } from './resources.js';
import type { DatabaseOptions, ExecuteOptions, Item, QueryOptions } from './types.js';
import type { Source } from './xq.js';

/** @internal */
export function queryRequest(output: string, source: Source, options: QueryOptions): Request {
  const { text, bindings } =
    typeof source === 'string' ? { text: source, bindings: {} } : (Object(source) as Exclude<Source, string>);
  if (typeof text !== 'string') throw failure('input:type', 'A query must be a string, or made by `xq`.');
  const { database, context, namespaces, baseUri, serialization, resources, optimize } = options;
  return {
    op: 'query',
    output,
    text,
    // Pairs, so that variables named `kind`, `xml` and `text` are not taken for a node.
    bindings: Object.entries({ ...options.bindings, ...bindings }),
    // In a list, to tell the empty sequence from no context.
    context: context === undefined ? null : [context],
    database,
    namespaces,
    baseUri,
    serialization,
    resources,
    optimize,
  };
}

/** The queries and databases of a store, or of a transaction in it. */
export abstract class Queries {
  readonly files: Files;
  readonly backups: Backups;
  readonly #scripts = new Queue();
  readonly #access: Access;

  /** @internal */
  constructor(access: Access) {
    this.#access = access;
    this.files = new Files(access, null);
    this.backups = new Backups(access);
  }

  async query<T = Item>(source: Source, options: QueryOptions = {}): Promise<T[]> {
    return this.#access.read(single(queryRequest('items', source, options)), queryOptions(options));
  }

  /** The result as one string: by default with items separated by newlines, and without indentation. */
  async serialize(source: Source, options: QueryOptions = {}): Promise<string> {
    return this.#access.read(single(queryRequest('text', source, options)), queryOptions(options));
  }

  /** How the query runs. One that has no effects is run, to learn which indexes it uses. */
  async explain(source: Source, options: QueryOptions = {}): Promise<{ plan: string; rewrites: string[] }> {
    return this.#access.read(single(queryRequest('plan', source, options)), queryOptions(options));
  }

  /**
   * Runs BaseX commands in string or XML syntax, and gives their output. The opened database and the options that they
   * set stay with the store, and apply to its queries.
   */
  execute(script: string, options: ExecuteOptions = {}): Promise<string> {
    return this.#scripts.run(() => execute(this.#access, script, options));
  }

  /** Makes an empty database, in place of any of that name. */
  async create(name: string, options: DatabaseOptions = {}): Promise<Database> {
    await this.#access.write(single({ op: 'create', database: name, options }));
    return this.database(name);
  }

  /** A handle. Whether the database exists shows when it is used. */
  database(name: string): Database {
    return new Database(this.#access, name);
  }

  /** The names of the databases. */
  list(): Promise<string[]> {
    return this.#access.read(single({ op: 'databases' }));
  }

  /** Nothing happens if there is no such database. */
  async drop(name: string): Promise<void> {
    await this.#access.write(single({ op: 'drop', database: name }));
  }
}

/** @internal */
export function queryOptions({ signal, timeout, onTrace = console.info }: QueryOptions): Options {
  return { signal, timeout, services: { trace: (message: string) => void onTrace(message) } };
}

/** Reads its own writes. Calls run in the order in which they are made. */
export class Transaction extends Queries {
  /** Computes the whole result first, so that the loop may write. */
  async *iterate<T = Item>(source: Source, options?: QueryOptions): AsyncGenerator<T, void, undefined> {
    yield* await this.query<T>(source, options);
  }
}
