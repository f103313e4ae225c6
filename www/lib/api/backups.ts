import type { Access } from '../client/access.js';
import { failure } from '../common/error.js';
import { nearest, unknownIn, warnOfUnknown } from '../common/options.js';
import { BACKUP_OPTIONS, CANCELLATION, RESTORE_OPTIONS } from '../generated/options.js';
import type { BackupAction, Destination } from '../generated/protocol.js';
import { download, inTurns } from './download.js';
import { importEntries } from './import.js';
import { BACKUP_TYPE } from './resources.js';
import type { BackupInfo, BackupOptions, Cancellation, Content, RestoreOptions } from './types.js';

/** What a caller might write for the target of a restore. */
const TARGET_WORDS = ['database', 'name', 'db', 'target', 'to', 'into', 'as'];

/** Ignoring an option that was meant as the target would overwrite the database that the caller wants to keep. */
function targetOf(options: RestoreOptions): string | undefined {
  const isTarget = (name: string) => nearest(name, TARGET_WORDS).edits <= name.length / 4;
  if (typeof options === 'string' || unknownIn(options, RESTORE_OPTIONS).some(isTarget)) {
    throw failure('input:option', 'Name the database that `backups.restore` is to make as `{ database }`.');
  }
  warnOfUnknown('backups.restore', options, RESTORE_OPTIONS);
  const { name, database = name } = options;
  if (name !== undefined && name !== database) throw failure('input:option', '`name` and `database` differ.');
  return database;
}

/** Where a method takes a `name`, that is the name of one backup, or of a database. */
export class Backups {
  readonly #access: Access;

  /** @internal */
  constructor(access: Access) {
    this.#access = access;
  }

  /** Copies a database within the store. It replaces a backup of the same second. */
  create(database: string, options: BackupOptions = {}): Promise<BackupInfo> {
    warnOfUnknown('backups.create', options, BACKUP_OPTIONS);
    return this.#write({ create: { database, comment: options.comment } });
  }

  /** All backups, or those of one database. The newest of each comes last. */
  list(name?: string): Promise<BackupInfo[]> {
    return this.#access.read(inTurns({ op: 'backups', action: { list: { name } } }));
  }

  /** Makes them backups of the database `to`. */
  async rename(name: string, to: string): Promise<void> {
    await this.#write({ rename: { name, to } });
  }

  async drop(name: string): Promise<void> {
    await this.#write({ drop: { name } });
  }

  /**
   * Puts a backup, the newest of a database, or a downloaded file in the place of its database. With `database`, it
   * makes or replaces that one instead. Gives the name of the database.
   */
  async restore(source: Content, options: RestoreOptions = {}): Promise<string> {
    const database = targetOf(options);
    if (typeof source === 'string') return this.#write({ restore: { name: source, database } }, options);
    return this.#import(source, { restore: { database } }, options);
  }

  /** A backup, or the newest of a database, as one file that any store can restore with all node ids. */
  download(name: string, options: Cancellation = {}): Promise<Blob> {
    warnOfUnknown('backups.download', options, CANCELLATION);
    return download(this.#access, { op: 'download-backup', name }, BACKUP_TYPE, options);
  }

  /** Lists a downloaded file among the backups, and gives its name. */
  upload(file: Exclude<Content, string>, options: Cancellation = {}): Promise<string> {
    warnOfUnknown('backups.upload', options, CANCELLATION);
    return this.#import(file, 'backup', options);
  }

  #write<T>(action: BackupAction, { signal, timeout }: Cancellation = {}): Promise<T> {
    return this.#access.write(inTurns({ op: 'backups', action }), { signal, timeout });
  }

  #import(content: Content, destination: Destination, { signal, timeout }: Cancellation): Promise<string> {
    return importEntries(this.#access, destination, [{ path: 'backup', content }], { signal, timeout });
  }
}
