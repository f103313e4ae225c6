/**
 * Named texts that a store keeps beside its pages: the log, the services, and what a crash would leave undone. Writing
 * one takes no lock and makes no commit. Names consist of lower-case letters, digits, dots and hyphens.
 */
export interface Annex {
  /** The names that start with `prefix`, in order, each with the size of its text in bytes. */
  list(prefix: string): Promise<[name: string, size: number][]>;
  get(name: string): Promise<string | undefined>;
  /** Replaces the text wholly or not at all. */
  put(name: string, text: string, durable: boolean): Promise<void>;
  remove(name: string): Promise<void>;
  close(): Promise<void>;
}

const encoder = /* @__PURE__ */ new TextEncoder();

export function byteLength(text: string): number {
  return encoder.encode(text).length;
}

export class MemoryAnnex implements Annex {
  readonly #texts = new Map<string, { text: string; size: number }>();

  list(prefix: string): Promise<[string, number][]> {
    const found = [...this.#texts].filter(([name]) => name.startsWith(prefix));
    return Promise.resolve(found.map(([name, { size }]): [string, number] => [name, size]).sort());
  }

  get(name: string): Promise<string | undefined> {
    return Promise.resolve(this.#texts.get(name)?.text);
  }

  put(name: string, text: string): Promise<void> {
    this.#texts.set(name, { text, size: byteLength(text) });
    return Promise.resolve();
  }

  remove(name: string): Promise<void> {
    this.#texts.delete(name);
    return Promise.resolve();
  }

  async close(): Promise<void> {}
}
