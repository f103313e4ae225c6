// Results that are kept from one publishing to the next, each with what it was made from.
//
// The work is synchronous and sources arrive later. Whatever asks for one that is not loaded gets nothing and goes on, so
// that one round learns of many. Its result is provisional, and is forgotten when they have arrived.

export interface Entry {
  value: unknown;
  /** A source as its path, another entry as its key, and a fact as its key and its answer. */
  inputs: string[];
}

/** It parts the kind of an entry or a fact from its argument. No path has it. */
const SEPARATOR = '\0';

export const keyOf = (kind: string, argument: string): string => kind + SEPARATOR + argument;

export class Memo {
  /** The entries that are known to hold now. */
  readonly entries = new Map<string, Entry>();
  #earlier: ReadonlyMap<string, Entry> = new Map();
  #changed: ReadonlySet<string> = new Set();
  readonly #rules = new Map<string, (argument: string) => unknown>();
  readonly #facts = new Map<string, (argument: string) => string>();
  readonly #shared = new Map<string, Entry>();
  readonly #provisional = new Map<string, Entry>();
  #inputs = new Set<string>();
  #misses = 0;

  /** Takes over the entries of the last time, since when the sources `changed` were written. */
  resume(earlier: ReadonlyMap<string, Entry>, changed: ReadonlySet<string>): void {
    this.#earlier = earlier;
    this.#changed = changed;
  }

  read(path: string): void {
    this.#inputs.add(path);
  }

  miss(): void {
    this.#misses++;
  }

  /** Sources have arrived. */
  nextRound(): void {
    this.#provisional.clear();
  }

  /** Does some work, and tells what it read and whether it had all that it asked for. */
  attempt<T>(work: () => T): { value: T; inputs: string[]; isFinal: boolean } {
    const [outer, misses] = [this.#inputs, this.#misses];
    this.#inputs = new Set();
    const value = work();
    const inputs = [...this.#inputs];
    this.#inputs = outer;
    return { value, inputs, isFinal: this.#misses === misses };
  }

  /** A function whose results are kept. They must be JSON. What uses one is made again only if the result differs. */
  rule<T>(kind: string, compute: (argument: string) => T): (argument: string) => T {
    this.#rules.set(kind, compute);
    return (argument) => {
      const key = keyOf(kind, argument);
      this.#inputs.add(key);
      return this.#entry(key).value as T;
    };
  }

  /** A function that is cheaper to ask again than to keep. */
  fact(kind: string, answer: (argument: string) => string): (argument: string) => string {
    this.#facts.set(kind, answer);
    return (argument) => {
      const { value } = this.attempt(() => answer(argument));
      this.#inputs.add(keyOf(kind, argument) + SEPARATOR + value);
      return value;
    };
  }

  /** A result that is kept for this time only. Its inputs count as those of each user. */
  share<T>(key: string, compute: () => T): T {
    const entry = this.#shared.get(key) ?? this.#unfinished(key) ?? this.#make(key, compute, this.#shared);
    for (const input of entry.inputs) this.#inputs.add(input);
    return entry.value as T;
  }

  /** Has an entry made again, though its inputs are as they were. */
  renew(kind: string, argument: string): void {
    const key = keyOf(kind, argument);
    this.#make(key, () => this.#rules.get(kind)!(argument), this.entries);
  }

  #unfinished(key: string): Entry | undefined {
    const entry = this.#provisional.get(key);
    if (entry) this.miss();
    return entry;
  }

  #make(key: string, compute: () => unknown, into: Map<string, Entry>): Entry {
    const { value, inputs, isFinal } = this.attempt(compute);
    const entry = { value, inputs };
    (isFinal ? into : this.#provisional).set(key, entry);
    return entry;
  }

  #entry(key: string): Entry {
    const known = this.entries.get(key) ?? this.#unfinished(key);
    if (known) return known;
    const earlier = this.#earlier.get(key);
    if (earlier) {
      const misses = this.#misses;
      const holds = earlier.inputs.every((input) => this.#isUnchanged(input) || this.#misses > misses);
      // While it is open whether an input has changed, the earlier value serves.
      if (holds || this.#misses > misses) {
        (this.#misses > misses ? this.#provisional : this.entries).set(key, earlier);
        return earlier;
      }
    }
    const at = key.indexOf(SEPARATOR);
    const entry = this.#make(key, () => this.#rules.get(key.slice(0, at))!(key.slice(at + 1)), this.entries);
    if (earlier && JSON.stringify(earlier.value) === JSON.stringify(entry.value)) entry.value = earlier.value;
    return entry;
  }

  #isUnchanged(input: string): boolean {
    const at = input.indexOf(SEPARATOR);
    if (at < 0) return !this.#changed.has(input);
    const end = input.indexOf(SEPARATOR, at + 1);
    if (end < 0) return this.#earlier.has(input) && this.#entry(input).value === this.#earlier.get(input)!.value;
    return this.#facts.get(input.slice(0, at))!(input.slice(at + 1, end)) === input.slice(end + 1);
  }
}
