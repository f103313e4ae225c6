import type { Access } from '../client/access.js';
import { download } from './download.js';
import { importEntries } from './import.js';
import { BACKUP_TYPE, single } from './resources.js';
import type { BackupInfo, Cancellation, Content } from './types.js';

/** Where a method takes a `name`, that is the name of one backup, or of a database. */
export class Backups {
  readonly #access: Access;

  /** @internal */
  constructor(access: Access) {
    this.#access = access;
  }

  /** Copies a database within the store. It replaces a backup of the same second. */
  create(database: string, { comment }: { comment?: string } = {}): Promise<BackupInfo> {
    return this.#write({ action: 'create', name: database, comment });
  }

  /** All backups, or those of one database. The newest of each comes last. */
  list(name?: string): Promise<BackupInfo[]> {
    return this.#access.read(single({ op: 'backups', action: 'list', name }));
  }

  /** Makes them backups of the database `to`. */
  async rename(name: string, to: string): Promise<void> {
    await this.#write({ action: 'rename', name, to });
  }

  async drop(name: string): Promise<void> {
    await this.#write({ action: 'drop', name });
  }

  /** Puts a backup, or the newest of a database, in the place of its database. Gives the name of that. */
  restore(name: string): Promise<string>;
  /** The same from a downloaded file. With `database`, it gets that name instead of the one that it had. */
  restore(file: Exclude<Content, string>, options?: Cancellation & { database?: string }): Promise<string>;
  restore(source: Content, { database, ...options }: Cancellation & { database?: string } = {}): Promise<string> {
    if (typeof source === 'string') return this.#write({ action: 'restore', name: source });
    return this.#import(source, { restore: true, database }, options);
  }

  /** A backup, or the newest of a database, as one file that any store can restore with all node ids. */
  download(name: string, options: Cancellation = {}): Promise<Blob> {
    return download(this.#access, { op: 'archive', name }, BACKUP_TYPE, options);
  }

  /** Lists a downloaded file among the backups, and gives its name. */
  upload(file: Exclude<Content, string>, options: Cancellation = {}): Promise<string> {
    return this.#import(file, { restore: false }, options);
  }

  #write<T>(fields: Record<string, unknown>): Promise<T> {
    return this.#access.write(single({ op: 'backups', ...fields }));
  }

  async #import(content: Content, archive: object, { signal, timeout }: Cancellation): Promise<string> {
    const name: unknown = await importEntries(this.#access, null, [{ path: 'backup', content }], {
      signal,
      timeout,
      archive,
    });
    return name as string;
  }
}
