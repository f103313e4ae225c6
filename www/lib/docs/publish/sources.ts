// The resources of the source database, loaded when they are first asked for.

import type { Database } from '../../api/resources.js';
import type { Cancellation } from '../../api/types.js';
import { decodedText } from '../encodings.js';
import { link } from '../library.js';
import { isMarkdown, topicOf } from '../markdown.js';
import { folded } from '../paths.js';
import type { Memo } from './memo.js';
import { type Element, parse } from './tree.js';

/** How many resources one request reads. */
const BATCH = 400;

/** A document as XML, and any other resource as bytes. A DITA file that was stored as bytes is parsed here. */
const CONTENTS = `
  for $path in $paths
  let $xml := function($root) { serialize($root, map { 'indent': false() }) }
  return
    if (db:is-xml($db, $path)) then string(paths:root($db, $path) ! $xml(.))
    else
      let $bytes := db:get-binary($db, $path)
      return
        if (not(matches($path, '\\.dita(map|val)?$', 'i'))) then $bytes
        else try { $xml(parse-xml(convert:binary-to-string($bytes))/*) } catch * { $bytes }`;

/** For each inclusion with a pointer, the ordinals of the elements and the other text that it stands for. */
const POINTED = `
  for $pointer in $pointers
  let $include := paths:root($db, $pointer?path)/descendant-or-self::*[$pointer?ordinal + 1]
  return array {
    books:included($db, $include) ! (if (self::*) then count(preceding::*) + count(ancestor::*) else string())
  }`;

/** The bytes of some resources as files, by path. */
export async function filesOf(database: Database, paths: string[]): Promise<Map<string, Uint8Array>> {
  const files = await database.ask<unknown[]>({ op: 'sources', keys: paths });
  return new Map(paths.flatMap((path, at) => (files[at] instanceof Uint8Array ? [[path, files[at]]] : [])));
}

export function* batches<T>(items: T[], size = BATCH): Generator<T[]> {
  for (let at = 0; at < items.length; at += size) yield items.slice(at, at + size);
}

/** Values that are fetched in rounds. */
class Shelf<T> {
  readonly values = new Map<string, T | undefined>();
  readonly wanted = new Set<string>();
  readonly #fetch: (keys: string[]) => Promise<(T | undefined)[]>;

  constructor(fetch: (keys: string[]) => Promise<(T | undefined)[]>) {
    this.#fetch = fetch;
  }

  get(key: string, memo: Memo): T | undefined {
    if (!this.values.has(key)) {
      this.wanted.add(key);
      memo.miss();
    }
    return this.values.get(key);
  }

  async fill(): Promise<void> {
    for (const keys of batches([...this.wanted])) {
      const values = await this.#fetch(keys);
      keys.forEach((key, at) => this.values.set(key, values[at]));
    }
    this.wanted.clear();
  }
}

export class Sources {
  readonly database: Database;
  readonly #memo: Memo;
  readonly #paths: Set<string>;
  #alike?: Map<string, string>;
  readonly #trees = new Map<string, Element>();
  readonly #contents: Shelf<string | Uint8Array>;
  readonly #files: Shelf<Uint8Array>;
  readonly #pointed: Shelf<(number | string)[]>;
  readonly #spelling: (path: string) => string;

  constructor(database: Database, paths: string[], memo: Memo, options: Cancellation) {
    this.database = database;
    this.#memo = memo;
    this.#paths = new Set(paths);
    this.#spelling = memo.fact('path', (path) => (this.#paths.has(path) ? '/' : (this.match(path) ?? '')));
    const db = database.name;
    this.#contents = new Shelf(async (paths) => {
      const contents = await database.derive<string | Uint8Array>(link(CONTENTS), { db, paths }, options);
      const converted = async (content: string | Uint8Array, path: string) =>
        typeof content !== 'string' && isMarkdown(path) ? topicOf(path, decodedText(content)) : content;
      return Promise.all(contents.map((content, at) => converted(content, paths[at]!)));
    });
    this.#files = new Shelf(async (paths) => {
      const files = await filesOf(database, paths);
      return paths.map((path) => files.get(path));
    });
    this.#pointed = new Shelf((keys) => {
      const pointers = keys.map((key) => JSON.parse(key) as { path: string; ordinal: number });
      return database.derive(link(POINTED), { db, pointers }, options);
    });
  }

  /** The stored path that is meant, which may differ in case or in the composition of its letters. */
  match(path: string): string | undefined {
    if (this.#paths.has(path)) return path;
    this.#alike ??= new Map([...this.#paths].map((stored) => [folded(stored), stored]));
    return this.#alike.get(folded(path));
  }

  /** As `match`, for work that must be done again when the answer changes. */
  find(path: string): string | undefined {
    const spelling = this.#spelling(path);
    return spelling === '/' ? path : spelling || undefined;
  }

  /** XML for a document, and bytes for any other resource. */
  content(path: string): string | Uint8Array | undefined {
    this.#memo.read(path);
    return this.#paths.has(path) ? this.#contents.get(path, this.#memo) : undefined;
  }

  /** The root element, which must not be changed. */
  document(path: string): Element | undefined {
    const content = this.content(path);
    if (typeof content !== 'string' || content === '') return undefined;
    return this.#trees.get(path) ?? this.#trees.set(path, parse(content)).get(path);
  }

  /** The file as text, less what XML cannot hold. */
  text(path: string, encoding?: string): string | undefined {
    this.#memo.read(path);
    const bytes = this.#paths.has(path) ? this.#files.get(path, this.#memo) : undefined;
    const text = bytes && decodedText(bytes, encoding).replace(/\r\n?/g, '\n');
    return text?.replace(/[^\t\n -\uFFFD]/g, '');
  }

  /** What the pointer of an `xi:include` selects: text, and elements by their ordinals. */
  pointed(path: string, { ordinal }: Element): (number | string)[] {
    return this.#pointed.get(JSON.stringify({ path, ordinal }), this.#memo) ?? [];
  }

  /** Has the next round load these too. */
  expect(paths: Iterable<string>): void {
    for (const path of paths) {
      if (this.#paths.has(path) && !this.#contents.values.has(path)) this.#contents.wanted.add(path);
    }
  }

  /** Lets go of a resource that is not likely to be needed again. */
  release(path: string): void {
    this.#contents.values.delete(path);
  }

  /** Loads all that was asked for in vain. */
  async load(): Promise<void> {
    for (const shelf of [this.#contents, this.#files, this.#pointed]) await shelf.fill();
    this.#memo.nextRound();
  }
}
