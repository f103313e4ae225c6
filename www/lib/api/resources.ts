import type { Access, Task } from '../client/access.js';
import { resultOf } from '../client/evaluator.js';
import { type ErrorDetails, XylariumError, failure } from '../common/error.js';
import { warnOfUnknown } from '../common/options.js';
import type { Request } from '../common/requests.js';
import { type Bytes, decode } from '../common/wire.js';
import { CANCELLATION, EXPORT_OPTIONS, IMPORT_CONTROLS } from '../generated/options.js';
import type { IntoDatabase } from '../generated/protocol.js';
import { download } from './download.js';
import { needsFull } from './edition.js';
import { type Entries, importEntries } from './import.js';
import { queryRequest } from './query-request.js';
import type {
  Binding,
  Cancellation,
  Changes,
  Content,
  DatabaseInfo,
  ExportOptions,
  ImportReport,
  PutAllOptions,
  PutOptions,
  ValidateOptions,
} from './types.js';
import { type ValidationReport, validateStored } from './validate.js';

/** @internal */
export function single<T>(request: Request): Task<T> {
  return async (send) => resultOf(await send(request)) as T;
}

function writeSmall(access: Access, request: Request): Promise<unknown> {
  return access.write(single(request), { small: { size: 1024, request: () => request } });
}

/** @internal */
export const BACKUP_TYPE = 'application/octet-stream';

/** A request about one database, without its name. */
type OwnRequest<One = Request> = One extends { database: string } ? Omit<One, 'database'> : never;

/** What a database and the file area have in common. */
export abstract class Resources {
  /** @internal */
  readonly access: Access;
  readonly #database: string | null;

  /** @internal */
  constructor(access: Access, database: string | null) {
    this.access = access;
    this.#database = database;
  }

  /** The resource as text, or `undefined`. A document comes with its DOCTYPE. */
  async get(path: string): Promise<string | undefined> {
    return (await this.#read<string | null>('get', path)) ?? undefined;
  }

  /** The resource as bytes, or `undefined`. A document comes in UTF-8. */
  async getBytes(path: string): Promise<Uint8Array | undefined> {
    return (await this.#read<Uint8Array | null>('get-bytes', path)) ?? undefined;
  }

  /** The paths of all resources, or of those at or below `prefix`. */
  list(prefix = ''): Promise<string[]> {
    return this.#read('paths', prefix);
  }

  /** Deletes a resource or a folder. Nothing happens if there is none. */
  async delete(path: string): Promise<void> {
    await writeSmall(this.access, { op: 'delete', database: this.#database, path });
  }

  #read<T>(op: 'get' | 'get-bytes' | 'paths', path: string): Promise<T> {
    return this.access.read(single<T>({ op, database: this.#database, path }));
  }
}

/** The file area, which stands wherever BaseX would use the file system. */
export class Files extends Resources {
  async put(path: string, content: Content, options: Cancellation = {}): Promise<void> {
    warnOfUnknown('files.put', options, IMPORT_CONTROLS);
    await importEntries(this.access, 'files', [{ path, content }], { ...options }, true);
  }
}

export class Database extends Resources {
  readonly name: string;

  /** @internal */
  constructor(access: Access, name: string) {
    // Only the file area goes without a name.
    super(access, name ?? '');
    this.name = name;
  }

  /** Stores or replaces a resource, or the entries of an archive. */
  put(path: string, content: Content, options?: PutOptions): Promise<ImportReport> {
    return this.#import([{ path, content }], options, true);
  }

  /** Stores or replaces many resources in one commit. */
  putAll(entries: Entries, options?: PutAllOptions): Promise<ImportReport> {
    return this.#import(entries, options, false);
  }

  /** Moves a resource or a folder. */
  async rename(from: string, to: string): Promise<void> {
    await writeSmall(this.access, { op: 'rename', database: this.name ?? '', from, to });
  }

  info(): Promise<DatabaseInfo> {
    return this.access.read(single({ op: 'info', database: this.name ?? '' }));
  }

  /** All problems of the documents, or of those at or below `prefix`. It needs `xylarium/full` or Node. */
  validate(prefix = '', options: ValidateOptions = {}): Promise<ValidationReport> {
    if (XYLARIUM_IMPORT !== 'xylarium/full') return needsFull('validate documents');
    return validateStored(this.access, this.name ?? '', prefix, options);
  }

  /** The resource as a file, or `undefined`. With the option `sources`, the file that was put in, with its edits. */
  async getSource(path: string): Promise<Uint8Array | undefined> {
    const [source] = await this.ask<(Uint8Array | ErrorDetails | null)[]>({ op: 'sources', keys: [path] });
    if (source && 'code' in source) throw new XylariumError(source);
    return source ?? undefined;
  }

  /** Each path that was written after `since` was given as a `token`, once. Without it, each path there is. */
  changes(since?: string): Promise<Changes> {
    return this.ask({ op: 'changes', since });
  }

  /** A ZIP of the resources. Documents have their DOCTYPE, and come as their sources if they have any. */
  export(options: ExportOptions = {}): Promise<Blob> {
    warnOfUnknown('export', options, EXPORT_OPTIONS);
    const { serialization } = options;
    return download(this.access, { op: 'export', database: this.name, serialization }, 'application/zip', options);
  }

  /** The database as a pack for `store.install`. */
  pack(options: Cancellation = {}): Promise<Blob> {
    warnOfUnknown('pack', options, CANCELLATION);
    return download(this.access, { op: 'pack', database: this.name ?? '' }, BACKUP_TYPE, options);
  }

  /** The file that `backups.download` would give for a backup made now. It takes no room in the store. */
  backup(options: Cancellation = {}): Promise<Blob> {
    warnOfUnknown('backup', options, CANCELLATION);
    return download(this.access, { op: 'archive', database: this.name ?? '' }, BACKUP_TYPE, options);
  }

  /** @internal For `xylarium/docs`. Runs as a live query does, which cannot write and stays out of the log. */
  async derive<T>(text: string, bindings: Record<string, Binding>, { signal, timeout }: Cancellation): Promise<T[]> {
    const request = queryRequest('live', text, { bindings });
    return decode((await this.access.read(single<{ items: Bytes }>(request), { signal, timeout })).items) as T[];
  }

  /** @internal For `xylarium/docs`. */
  async update(text: string, bindings: Record<string, Binding>, options: Cancellation): Promise<void> {
    await this.access.write(single(queryRequest('items', text, { bindings })), options);
  }

  /** @internal For `xylarium/docs`, which keeps what it derives under this object. */
  async state(options: Cancellation): Promise<object> {
    return (await this.access.state?.(options)) ?? {};
  }

  /** @internal For `xylarium/docs` and `xylarium/sync`, whose errors must be of this build's class. */
  refusal(code: string, message: string, cause?: unknown): Error {
    return failure(code, message, cause);
  }

  /** @internal */
  ask<T>(request: OwnRequest): Promise<T> {
    return this.access.read(single({ ...request, database: this.name ?? '' }));
  }

  /** @internal For `xylarium/sync`, as is the next. */
  files(): Files {
    return new Files(this.access, null);
  }

  /** @internal They keep their sources, whatever the options of the database say. */
  putSources(entries: Entries, options: IntoDatabase['options']): Promise<ImportReport> {
    const database = { database: this.name, options, single: false, sources: true };
    return importEntries(this.access, { database }, entries, {});
  }

  /** The engine refuses the options that it does not know. */
  async #import(entries: Entries, given: PutAllOptions = {}, single: boolean): Promise<ImportReport> {
    const { signal, timeout, onProgress, ...options } = given;
    const database = { database: this.name ?? '', options, single } as IntoDatabase;
    return importEntries(this.access, { database }, entries, { signal, timeout, onProgress }, single);
  }
}
