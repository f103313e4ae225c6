import { mkdir, open, readFile, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Queue } from '../common/async.js';
import { explain } from '../common/error.js';
import type { Annex } from '../services/annex.js';
import { syncDirectory } from './files.js';

export const ANNEX_FOLDER = 'xylarium-annex';
/** No text can have this name. */
const NEW_FILE = '_new';

function ifMissing<T>(fallback: T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (error.code !== 'ENOENT') throw error;
    return fallback;
  };
}

/** One file for each text. The stores that are open on a directory share one of these. */
export class DirectoryAnnex implements Annex {
  readonly #directory: string;
  readonly #folder: string;
  readonly #turns = new Queue();

  constructor(directory: string) {
    this.#directory = directory;
    this.#folder = join(directory, ANNEX_FOLDER);
  }

  list(prefix: string): Promise<[string, number][]> {
    return this.#use(async () => {
      const names = (await readdir(this.#folder).catch(ifMissing([]))).filter((name) => name.startsWith(prefix));
      const sized = async (name: string): Promise<[string, number]> => [name, (await stat(this.#path(name))).size];
      return Promise.all(names.sort().map(sized));
    });
  }

  get(name: string): Promise<string | undefined> {
    return this.#use(() => readFile(this.#path(name), 'utf8').catch(ifMissing(undefined)));
  }

  put(name: string, text: string, durable: boolean): Promise<void> {
    return this.#use(async () => {
      await mkdir(this.#folder).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'EEXIST') throw error;
      });
      const file = await open(this.#path(NEW_FILE), 'w');
      try {
        await file.writeFile(text);
        if (durable) await file.sync();
      } finally {
        await file.close();
      }
      await rename(this.#path(NEW_FILE), this.#path(name));
      if (durable) await Promise.all([this.#folder, this.#directory].map(syncDirectory));
    });
  }

  remove(name: string): Promise<void> {
    return this.#use(async () => {
      await rm(this.#path(name), { force: true });
      await syncDirectory(this.#folder).catch(ifMissing(undefined));
    });
  }

  async close(): Promise<void> {
    await this.#turns.run(() => undefined);
  }

  #path(name: string): string {
    return join(this.#folder, name);
  }

  #use<T>(action: () => Promise<T>): Promise<T> {
    return this.#turns.run(action).catch((error) => {
      throw explain(error, 'store:io', `Cannot use ${this.#folder}`);
    });
  }
}
