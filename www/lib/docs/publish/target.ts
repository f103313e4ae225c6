// Writes to the target what differs from the last time, and touches nothing that publishing did not put there.

import type { Database } from '../../api/resources.js';
import type { Cancellation, Entry } from '../../api/types.js';
import { link } from '../library.js';
import { patchOf } from './patch.js';

/** Whatever the options of the target say, resolved documents and files are stored as they are. */
const AS_IT_IS = {
  createfilter: '*',
  addarchives: false,
  xinclude: false,
  chop: false,
  stripns: false,
  dtd: false,
  dtdvalidation: false,
  xsdvalidation: false,
  skipcorrupt: false,
};

/** From this many characters on, a document is patched where that is possible. */
const LARGE = 100_000;

const STORED = `paths:root($db, $path) ! serialize(., map { 'indent': false() })`;

const PATCH = `
  let $all := paths:root($db, $path)/descendant-or-self::*
  for $edit in $edits
  return replace node $all[$edit(1) + 1] with parse-xml($edit(2))/*`;

/** The phrases of DITA and DocBook that a word or a quotation may run through, for a target that is made here. */
export const INLINE = `b i u tt ph keyword q cite tm xref codeph filepath apiname option parmname cmdname varname
  userinput systemoutput msgph uicontrol menucascade wintitle shortcut strong em abbreviated-form
  emphasis phrase quote literal code command filename function parameter replaceable application productname acronym abbrev
  guibutton guilabel guimenu guimenuitem guisubmenu accel keycap link ulink firstterm trademark`
  .split(/\s+/)
  .map((name) => `*:${name}`)
  .join();

/** The paths that were written after a token. Without a valid token that is not known. */
export async function changesSince(
  database: Database,
  token: string | undefined,
): Promise<[Set<string> | undefined, string]> {
  try {
    const { changes, token: next } = await database.changes(token);
    return [token === undefined ? undefined : new Set(changes.map(({ path }) => path)), next];
  } catch (error) {
    if ((error as { code?: string }).code !== 'db:token') throw error;
    return changesSince(database, undefined);
  }
}

export class Target {
  readonly written: string[] = [];
  /** Of all that is published now. */
  readonly digests = new Map<string, string>();
  readonly #database: Database;
  readonly #before: Map<string, string>;
  readonly #edited: Set<string> | undefined;
  readonly #stored: Set<string>;
  readonly #options: Cancellation;
  /** The documents to patch, by path. */
  readonly #large = new Map<string, string>();

  /** `before` has the digests of the last time, since when the paths `edited` were written by others. */
  constructor(
    database: Database,
    stored: string[],
    before: Map<string, string>,
    edited: Set<string> | undefined,
    options: Cancellation,
  ) {
    this.#database = database;
    this.#stored = new Set(stored);
    this.#before = before;
    this.#edited = edited;
    this.#options = options;
  }

  /** Keeps what is at a path if that has this digest, and tells whether it has. */
  keep(path: string, digest: string): boolean {
    const isCurrent = this.#before.get(path) === digest && this.#edited?.has(path) === false;
    if (isCurrent) this.digests.set(path, digest);
    return isCurrent;
  }

  /** Notes that a path is to get some content, and gives the entry for `write` unless that will patch it. */
  entry(path: string, content: string | Uint8Array, digest: string): Entry | undefined {
    if (this.#stored.has(path) && !this.#before.has(path)) {
      const { name } = this.#database;
      const message = `"${path}" in the database "${name}" was not put there by \`publish\`. Delete it, or choose another target.`;
      throw this.#database.refusal('db:conflict', message);
    }
    this.digests.set(path, digest);
    this.written.push(path);
    const isAsWritten = this.#before.has(path) && this.#edited?.has(path) === false;
    if (isAsWritten && typeof content === 'string' && content.length >= LARGE)
      return void this.#large.set(path, content);
    return { path, content, parser: typeof content === 'string' ? 'xml' : 'raw' };
  }

  /** The engine stores some entries while the next are made. Nothing else can be asked of it meanwhile. */
  async write(entries: AsyncGenerator<Entry>): Promise<void> {
    const first = await entries.next();
    const all = async function* (entry: Entry) {
      yield entry;
      yield* entries;
    };
    if (!first.done) await this.#database.putAll(all(first.value), { ...AS_IT_IS, ...this.#options });
    for (const [path, xml] of this.#large) await this.#patch(path, xml);
    this.#large.clear();
  }

  async #patch(path: string, xml: string): Promise<void> {
    const [database, db] = [this.#database, this.#database.name];
    const [before] = await database.derive<string>(link(STORED), { db, path }, this.#options);
    const edits = before ? patchOf(before, xml) : undefined;
    if (edits) await database.update(link(PATCH), { db, path, edits }, this.#options);
    else await database.put(path, xml, { ...AS_IT_IS, ...this.#options, parser: 'xml' });
  }

  /** Deletes what was published and no longer is, and gives those paths. */
  async sweep(): Promise<string[]> {
    const gone = [...this.#before.keys()].filter((path) => !this.digests.has(path) && this.#stored.has(path));
    if (gone.length > 0)
      await this.#database.update(
        '$paths ! db:delete($db, .)',
        { db: this.#database.name, paths: gone },
        this.#options,
      );
    return gone.sort();
  }
}
