// A store in a directory. Pages are appended to one file, and a log says where they lie. A batch takes effect when its
// line of the log is whole. Once a third of the two files is waste, both are written anew and a rename switches over.

import { existsSync, fstatSync, readSync, statSync } from 'node:fs';
import { type FileHandle, open, readFile, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Queue, ignore } from '../common/async.js';
import { explain, failure } from '../common/error.js';
import { type Backend, type Batch, beyondRepair, conflict, sizeWithin } from '../owner/backend.js';
import { type Run, idsIn } from '../owner/runs.js';
import { syncDirectory, writeAll } from './files.js';
import { LOG_FILE, type LogRecord, type Placement, formatLog, formatRecord, parseLog } from './log.js';

export const STORE_FILE = /^xylarium-(log|log\.new|pages\.\d+)$/;

/** Less waste than this is not worth a rewrite. */
const LEAST_WASTE = 128 << 10;
const COPY_PAGES = 128;

const pagesFile = (number: number) => `xylarium-pages.${number}`;

export class DirectoryBackend implements Backend {
  readonly #directory: string;
  readonly #writes = new Queue();
  readonly #placements = new Map<number, Placement>();
  #state: Pick<LogRecord, 'revision' | 'head' | 'file'> = { revision: 0, file: 0 };
  #pages?: FileHandle;
  #log?: FileHandle;
  #pagesEnd = 0;
  #logEnd = 0;
  #liveBytes = 0;
  /** After a failure that leaves the disk's state unknown, only opening again can tell. */
  #broken?: Error;

  private constructor(directory: string) {
    this.#directory = directory;
  }

  /** The caller holds the directory's lock. */
  static async open(directory: string): Promise<DirectoryBackend> {
    const backend = new DirectoryBackend(directory);
    try {
      await backend.#load();
      return backend;
    } catch (error) {
      await backend.close();
      throw error;
    }
  }

  head(): Promise<string | undefined> {
    return Promise.resolve(this.#state.head);
  }

  /** Synchronous inside, so that a rewrite cannot move a page between looking it up and reading it. */
  read(ids: number[]): Promise<(Uint8Array | undefined)[]> {
    try {
      return Promise.resolve(ids.map((id) => this.#read(id)));
    } catch (error) {
      return Promise.reject(explain(error, 'store:io', 'Cannot read the store'));
    }
  }

  list(): Promise<number[]> {
    return Promise.resolve([...this.#placements.keys()]);
  }

  write(batch: Batch): Promise<void> {
    return this.#writes.run(async () => {
      this.#broken ??= this.#intrusion();
      if (this.#broken) throw this.#broken;
      if (batch.revision !== this.#state.revision + 1) throw conflict();
      await this.#append(batch).catch((error: NodeJS.ErrnoException) => {
        if (!['ENOSPC', 'EDQUOT', 'EFBIG'].includes(error.code ?? ''))
          throw explain(error, 'store:io', 'Cannot write the store');
        throw failure('store:quota', `There is no room on the disk. Nothing was changed. (${error.message})`);
      });
      const waste = this.#pagesEnd + this.#logEnd - this.#liveBytes;
      // A page's entry in the log is no waste. A rewrite that fails has changed nothing, and the next write tries again.
      if (waste > Math.max(this.#liveBytes / 2, LEAST_WASTE) + 32 * this.#placements.size)
        await this.#rewrite().catch(ignore);
    });
  }

  size(runs?: Run[]): Promise<number> {
    return Promise.resolve(runs ? sizeWithin(this.#placements, runs, ([, , length]) => length) : this.#liveBytes);
  }

  async makeRoom(): Promise<void> {}

  async setBallast(): Promise<void> {}

  close(): Promise<void> {
    return this.#writes.run(() => this.#closeFiles());
  }

  #path(file: string): string {
    return join(this.#directory, file);
  }

  async #closeFiles(files = [this.#pages, this.#log]): Promise<void> {
    for (const file of files) await file?.close();
  }

  async #load(): Promise<void> {
    if (!existsSync(this.#path(LOG_FILE))) return this.#create();
    const { records, length } = parseLog(await readFile(this.#path(LOG_FILE)));
    for (const record of records) this.#apply(record);
    const pages = pagesFile(this.#state.file);
    if (!existsSync(this.#path(pages))) throw beyondRepair(`${pages} is missing`);
    this.#pages = await open(this.#path(pages), 'r+');
    this.#log = await open(this.#path(LOG_FILE), 'r+');
    this.#logEnd = length;
    await this.#log.truncate(length);
    await this.#removeOtherFiles();
  }

  /** Pages without a log are what is left of a store, and making a new one would overwrite them. */
  async #create(): Promise<void> {
    const holdsPages = (file: string) => file.startsWith('xylarium-pages.') && statSync(this.#path(file)).size > 0;
    if ((await readdir(this.#directory)).some(holdsPages)) {
      throw beyondRepair(`${LOG_FILE} is missing`);
    }
    await this.#rewrite();
  }

  #read(id: number): Uint8Array | undefined {
    const [, offset, length] = this.#placements.get(id) ?? [];
    if (length === undefined || offset === undefined || !this.#pages) return undefined;
    const bytes = new Uint8Array(length);
    readSync(this.#pages.fd, bytes, 0, length, offset);
    return bytes;
  }

  #apply({ add, remove, ...state }: LogRecord): void {
    for (const id of idsIn(remove)) {
      this.#liveBytes -= this.#placements.get(id)?.[2] ?? 0;
      this.#placements.delete(id);
    }
    for (const placement of add) {
      const [id, offset, length] = placement;
      this.#placements.set(id, placement);
      this.#liveBytes += length;
      this.#pagesEnd = Math.max(this.#pagesEnd, offset + length);
    }
    this.#state = state;
  }

  async #append({ revision, head, add, remove, durable }: Batch): Promise<void> {
    const [pages, log] = [this.#pages, this.#log];
    if (!pages || !log) throw failure('store:closed', 'The store is closed.');
    let end = this.#pagesEnd;
    const placed = add.map(([id, { length }]): Placement => [id, (end += length) - length, length]);
    const record = { revision, head, file: this.#state.file, add: placed, remove };
    const line = formatRecord(record);
    try {
      if (add.length > 0) {
        await writeAll(pages, Buffer.concat(add.map(([, bytes]) => bytes)), this.#pagesEnd);
        // Even with relaxed durability, a line must never reach the disk before its pages.
        await pages.datasync();
      }
      await writeAll(log, line, this.#logEnd);
      if (durable) await log.datasync();
    } catch (error) {
      // The line may be whole, so its pages must stay until it is surely gone.
      try {
        await log.truncate(this.#logEnd);
        await log.datasync();
      } catch {
        throw this.#break(error);
      }
      await pages.truncate(this.#pagesEnd).catch(ignore);
      throw error;
    }
    this.#logEnd += line.length;
    this.#apply(record);
  }

  /** No lock reaches another machine. If one has written here, a write at the places known here would overwrite that. */
  #intrusion(): Error | undefined {
    if (!this.#log) return undefined;
    const [ours, found] = [fstatSync(this.#log.fd), statSync(this.#path(LOG_FILE), { throwIfNoEntry: false })];
    if (found?.ino === ours.ino && found.size === this.#logEnd) return undefined;
    return failure('store:locked', `Something else has changed the files in ${this.#directory}. Open the store again.`);
  }

  #break(cause: unknown): Error {
    return (this.#broken = explain(cause, 'store:io', 'The store must be opened again after a failed write'));
  }

  async #rewrite(): Promise<void> {
    const file = this.#state.file + 1;
    const newLog = this.#path(`${LOG_FILE}.new`);
    let end = 0;
    const add = [...this.#placements.values()].map(([id, , length]): Placement => [
      id,
      (end += length) - length,
      length,
    ]);
    const record = { ...this.#state, file, add, remove: [] };
    const text = formatLog(record);
    let pages, log;
    try {
      pages = await open(this.#path(pagesFile(file)), 'w+');
      for (let first = 0; first < add.length; first += COPY_PAGES) {
        const batch = add.slice(first, first + COPY_PAGES);
        await writeAll(pages, Buffer.concat(batch.flatMap(([id]) => this.#read(id) ?? [])), batch[0]?.[1] ?? 0);
      }
      log = await open(newLog, 'w+');
      await writeAll(log, text, 0);
      await Promise.all([pages.sync(), log.sync(), syncDirectory(this.#directory)]);
      // Windows does not replace a file that is open.
      await this.#log?.close();
      await rename(newLog, this.#path(LOG_FILE)).catch(async (error) => {
        this.#log &&= await open(this.#path(LOG_FILE), 'r+');
        throw error;
      });
    } catch (error) {
      await this.#closeFiles([pages, log]);
      await this.#removeOtherFiles();
      throw error;
    }
    const oldPages = this.#pages;
    [this.#pages, this.#log, this.#pagesEnd, this.#logEnd, this.#liveBytes] = [pages, log, 0, text.length, 0];
    this.#apply(record);
    await oldPages?.close();
    await syncDirectory(this.#directory).catch((error) => this.#break(error));
    if (!this.#broken) await this.#removeOtherFiles();
  }

  async #removeOtherFiles(): Promise<void> {
    const current = [LOG_FILE, pagesFile(this.#state.file)];
    for (const file of await readdir(this.#directory)) {
      if (STORE_FILE.test(file) && !current.includes(file)) await rm(this.#path(file));
    }
  }
}
