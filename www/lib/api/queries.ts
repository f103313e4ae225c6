import type { Access } from '../client/access.js';
import { Queue } from '../common/async.js';
import { warnOfUnknown } from '../common/options.js';
import { EXECUTE_OPTIONS, QUERY_OPTIONS } from '../generated/options.js';
import type { Output } from '../generated/protocol.js';
import { Backups } from './backups.js';
import { type Fate, tieNodes } from './drafted-nodes.js';
import { needsFull } from './edition.js';
import { execute } from './execute.js';
import { queryOptions, queryRequest } from './query-request.js';
import { Database, Files, single } from './resources.js';
import { type TransformResult, transform } from './transform.js';
import type {
  DatabaseOptions,
  Content,
  ExecuteOptions,
  Item,
  QueryOptions,
  TransformOptions,
  ValidateContentOptions,
  XmlNode,
} from './types.js';
import { type ValidationReport, validate, validateContent } from './validate.js';
import type { Source } from './xq.js';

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
    return this.#evaluate('query', 'items', source, options);
  }

  /** The result as one string: by default with items separated by newlines, and without indentation. */
  async serialize(source: Source, options: QueryOptions = {}): Promise<string> {
    return this.#evaluate('serialize', 'text', source, options);
  }

  /** How the query runs. One that has no effects is run, to learn which indexes it uses. */
  async explain(source: Source, options: QueryOptions = {}): Promise<{ plan: string; rewrites: string[] }> {
    return this.#evaluate('explain', 'plan', source, options);
  }

  /**
   * Runs BaseX commands in string or XML syntax, and gives their output. The opened database and the options that they
   * set stay with the store, and apply to its queries.
   */
  execute(script: string, options: ExecuteOptions = {}): Promise<string> {
    warnOfUnknown('execute', options, EXECUTE_OPTIONS);
    return this.#scripts.run(() => execute(this.#access, script, options));
  }

  /** Runs an XSLT stylesheet, given as text or as a URI that `doc` would find. It needs `xylarium/full` or Node. */
  transform(stylesheet: string, options: TransformOptions = {}): Promise<TransformResult> {
    if (XYLARIUM_IMPORT !== 'xylarium/full') return needsFull('run XSLT');
    return transform(this.#access, stylesheet, options);
  }

  /** @internal For the command line. */
  transformToBytes(stylesheet: string, options: TransformOptions): Promise<TransformResult<Uint8Array | ''>> {
    if (XYLARIUM_IMPORT !== 'xylarium/full') return needsFull('run XSLT');
    return transform(this.#access, stylesheet, options, 'yes');
  }

  /** All problems of some XML against a DTD, an XML Schema or a RELAX NG schema. It needs `xylarium/full` or Node. */
  validate(content: Content | XmlNode, options: ValidateContentOptions = {}): Promise<ValidationReport> {
    if (XYLARIUM_IMPORT !== 'xylarium/full') return needsFull('validate documents');
    return validateContent(this.#access, content, options);
  }

  /** @internal For the command line. */
  validateFiles(paths: string[], options: ValidateContentOptions): Promise<ValidationReport> {
    if (XYLARIUM_IMPORT !== 'xylarium/full') return needsFull('validate documents');
    return validate(this.#access, { files: paths }, options);
  }

  /**
   * The database of this name, which is made with these options if there is none. One that exists is never changed, so
   * every tab may call it at every start.
   */
  async ensure(name: string, options: DatabaseOptions = {}): Promise<Database> {
    await this.#access.read(single({ op: 'ensure', database: name, options }));
    return this.database(name);
  }

  /** Makes an empty database. One that has this name is deleted, with all that it holds: to keep it, call `ensure`. */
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

  #evaluate<T>(call: string, output: Output, source: Source, options: QueryOptions): Promise<T> {
    warnOfUnknown(call, options, QUERY_OPTIONS);
    return this.#access.read(single(queryRequest(output, source, options)), queryOptions(options));
  }
}

/** Reads its own writes. Calls run in the order in which they are made. */
export class Transaction extends Queries {
  readonly #fate: Fate;

  /** @internal */
  constructor(access: Access, fate: Fate) {
    super(access);
    this.#fate = fate;
  }

  override async query<T = Item>(source: Source, options?: QueryOptions): Promise<T[]> {
    const items = await super.query<T>(source, options);
    tieNodes(items, this.#fate);
    return items;
  }

  /** Computes the whole result first, so that the loop may write. */
  async *iterate<T = Item>(source: Source, options?: QueryOptions): AsyncGenerator<T, void, undefined> {
    yield* await this.query<T>(source, options);
  }
}
