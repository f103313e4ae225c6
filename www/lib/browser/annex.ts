import { ignore } from '../common/async.js';
import { explain, failure } from '../common/error.js';
import { type Annex, byteLength } from '../services/annex.js';
import { annexName } from './port.js';
import { Transactions } from './transactions.js';

/** The key is `[name, size]`, so the keys alone tell the sizes. */
const TEXTS = 'texts';

const named = (first: string, last = first) => IDBKeyRange.bound([first], [last, Infinity]);

/** A database of its own, so that it never waits for a commit. It is opened on first use. */
export class IndexedDbAnnex implements Annex {
  readonly #name: string;
  readonly #transactions = new Transactions();
  #database?: Promise<IDBDatabase>;
  #closed = false;

  constructor(store: string) {
    this.#name = annexName(store);
  }

  async list(prefix: string): Promise<[string, number][]> {
    return (await this.#use('readonly', (texts) => texts.getAllKeys(named(prefix, `${prefix}~`)))) as [
      string,
      number,
    ][];
  }

  get(name: string): Promise<string | undefined> {
    return this.#use('readonly', (texts) => texts.get(named(name)) as IDBRequest<string | undefined>);
  }

  async put(name: string, text: string, durable: boolean): Promise<void> {
    const replace = (texts: IDBObjectStore) => {
      texts.delete(named(name));
      return texts.put(text, [name, byteLength(text)]);
    };
    await this.#use('readwrite', replace, durable);
  }

  remove(name: string): Promise<void> {
    return this.#use('readwrite', (texts) => texts.delete(named(name)), true);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#disconnect();
  }

  async #disconnect(): Promise<void> {
    const database = this.#database;
    this.#database = undefined;
    await this.#transactions.run(async () => (await database?.catch(ignore))?.close());
  }

  #open(): Promise<IDBDatabase> {
    return new Promise((resolve, reject) => {
      const request = indexedDB.open(this.#name, 1);
      request.onupgradeneeded = () => request.result.createObjectStore(TEXTS);
      request.onerror = () => reject(request.error ?? new Error('It cannot be opened.'));
      request.onsuccess = () => {
        request.result.onversionchange = () => void this.close();
        resolve(request.result);
      };
    });
  }

  /** The transaction is issued whole, so a tab that freezes cannot leave it open. */
  async #use<T>(
    mode: IDBTransactionMode,
    issue: (texts: IDBObjectStore) => IDBRequest<T>,
    durable = false,
  ): Promise<T> {
    if (this.#closed) throw failure('store:closed', 'The store is closed.');
    const transact = (database: IDBDatabase) =>
      new Promise<T>((resolve, reject) => {
        const transaction = database.transaction(TEXTS, mode, { durability: durable ? 'strict' : 'relaxed' });
        const request = issue(transaction.objectStore(TEXTS));
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error ?? new Error('A transaction was aborted.'));
        transaction.commit();
      });
    const database = (this.#database ??= this.#open());
    try {
      return await this.#transactions.run(() => database.then(transact));
    } catch (error) {
      await this.#disconnect();
      const isFull = (error as Error | null)?.name === 'QuotaExceededError';
      throw explain(error, isFull ? 'store:quota' : 'store:io', 'IndexedDB failed');
    }
  }
}
