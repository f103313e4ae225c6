import { type Backend, type Batch, conflict, sizeWithin } from './backend.js';
import { type Run, idsIn } from './runs.js';

export class MemoryBackend implements Backend {
  readonly #pages = new Map<number, Uint8Array>();
  #head?: string;
  #revision = 0;

  head(): Promise<string | undefined> {
    return Promise.resolve(this.#head);
  }

  read(ids: number[]): Promise<(Uint8Array | undefined)[]> {
    return Promise.resolve(ids.map((id) => this.#pages.get(id)));
  }

  list(): Promise<number[]> {
    return Promise.resolve([...this.#pages.keys()]);
  }

  write({ revision, head, add, remove }: Batch): Promise<void> {
    if (revision !== this.#revision + 1) return Promise.reject(conflict());
    for (const id of idsIn(remove)) this.#pages.delete(id);
    for (const [id, bytes] of add) this.#pages.set(id, bytes);
    this.#head = head;
    this.#revision = revision;
    return Promise.resolve();
  }

  size(runs?: Run[]): Promise<number> {
    return Promise.resolve(sizeWithin(this.#pages, runs, (bytes) => bytes.length));
  }

  async makeRoom(): Promise<void> {}

  async setBallast(): Promise<void> {}

  async close(): Promise<void> {}
}
