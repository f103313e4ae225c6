// What a database knows of one remote. It lies in the database's notes, and so changes in the same commits.

import type { Database } from '../api/resources.js';
import { type Version, concat, decodeText, digest, encodeText } from './bytes.js';

/** A larger file has no base, so a change to it on both sides is a conflict. */
const MAX_BASE_BYTES = 16 << 20;

/** The kinds of notes about a path, by the letter in their keys. */
export const NOTE = {
  /** An `Entry`. */
  entry: 'e',
  /** The content that both sides had last. */
  base: 'b',
  /** What was being pushed, for as long as it is not known whether it arrived. */
  sent: 's',
  /** The remote's side of a conflict. */
  conflict: 'c',
  /** Why the remote's file was skipped, and that file if it might yet be one side of a conflict. */
  skipped: 'x',
  unread: 'u',
  /** The remote's own. It has keys for paths. */
  memory: 'm',
} as const;

type Kind = (typeof NOTE)[keyof typeof NOTE];

export interface Entry {
  /** The remote's, when it was last seen. */
  version?: string;
  /** The digest of the base. */
  base?: string;
}

interface Head {
  /** Counts the commits of syncs, so that two that run at once notice. */
  turn: number;
  /** The changes of the database up to here are among `pending`. */
  token?: string;
  /** Paths that may differ from their base. */
  pending: string[];
  /** The number of paths that have a base. */
  files: number;
  /** A pull has stored some files, but not yet the remote's cursor. */
  isPartial?: boolean;
}

const LEDGERS = 'ledgers/';

/** A note that holds a version must also be able to say that the file was deleted. */
export const wrap = (version: Version): Uint8Array =>
  concat([Uint8Array.of(version ? 1 : 0), version ?? new Uint8Array()]);

export const unwrap = (note: Uint8Array): Version => (note[0] ? note.slice(1) : undefined);

export async function keyOf(remoteId: string): Promise<string> {
  return (await digest(encodeText(remoteId))).slice(0, 12);
}

/** A view of the notes at one moment, with the changes that `save` is to write. */
export class Ledger {
  readonly db: Database;
  readonly head: Head;
  /** With the database's changes up to `token`. */
  readonly pending: Set<string>;
  token = '';
  readonly #key: string;
  readonly #writes = new Map<string, Version>();

  private constructor(db: Database, key: string, head: Head) {
    this.db = db;
    this.head = head;
    this.pending = new Set(head.pending);
    this.#key = key;
  }

  static async keys(db: Database): Promise<string[]> {
    return (await db.ask<string[]>({ op: 'note-keys', prefix: LEDGERS })).map((key) => key.slice(LEDGERS.length));
  }

  /** Without the database's latest changes. */
  static async peek(db: Database, key: string): Promise<Ledger> {
    const [note] = await db.ask<(Uint8Array | null)[]>({ op: 'notes', keys: [LEDGERS + key] });
    return new Ledger(db, key, note ? (JSON.parse(decodeText(note)) as Head) : { turn: 0, pending: [], files: 0 });
  }

  static async open(db: Database, key: string): Promise<Ledger> {
    const ledger = await Ledger.peek(db, key);
    const { changes, token } = await db.changes(ledger.head.token).catch(async (error: { code?: string }) => {
      if (error.code !== 'db:token') throw error as Error;
      for (const path of await ledger.paths(NOTE.entry)) ledger.pending.add(path);
      return db.changes();
    });
    for (const { path } of changes) ledger.pending.add(path);
    ledger.token = token;
    return ledger;
  }

  async paths(kind: Kind): Promise<string[]> {
    const prefix = this.#keyOf(kind, '');
    return (await this.db.ask<string[]>({ op: 'note-keys', prefix })).map((key) => key.slice(prefix.length));
  }

  /** The notes that exist, as they were before `set`. */
  async get(kind: Kind, paths: string[]): Promise<Map<string, Uint8Array>> {
    const keys = paths.map((path) => this.#keyOf(kind, path));
    const notes = keys.length > 0 ? await this.db.ask<(Uint8Array | null)[]>({ op: 'notes', keys }) : [];
    return new Map(paths.flatMap((path, index) => (notes[index] ? [[path, notes[index]]] : [])));
  }

  async entries(paths: string[]): Promise<Map<string, Entry>> {
    const notes = [...(await this.get(NOTE.entry, paths))];
    return new Map(notes.map(([path, note]) => [path, JSON.parse(decodeText(note)) as Entry]));
  }

  set(kind: Kind, path: string, value: Version): void {
    this.#writes.set(this.#keyOf(kind, path), value);
  }

  setEntry(path: string, { version, base }: Entry): void {
    this.set(
      NOTE.entry,
      path,
      (version ?? base) === undefined ? undefined : encodeText(JSON.stringify({ version, base })),
    );
  }

  /** Notes that the remote has `content`, and that the database has taken it into account. */
  async setBase(path: string, before: Entry | undefined, content: Version, version: string | undefined): Promise<void> {
    const base = content && (await digest(content));
    this.head.files += Number(base !== undefined) - Number(before?.base !== undefined);
    this.setEntry(path, { version, base });
    if (base !== before?.base)
      this.set(NOTE.base, path, content && content.length <= MAX_BASE_BYTES ? content : undefined);
    for (const kind of [NOTE.sent, NOTE.conflict, NOTE.skipped, NOTE.unread]) this.set(kind, path, undefined);
  }

  /** In a transaction. What that has written since `open` does not count as a change of the database. */
  async save(): Promise<void> {
    const { token } = await this.db.changes(this.token);
    this.#writes.set(
      LEDGERS + this.#key,
      encodeText(JSON.stringify({ ...this.head, token, pending: [...this.pending] })),
    );
    await this.db.ask({ op: 'put-notes', notes: Array.from(this.#writes, ([key, value]) => ({ key, value })) });
  }

  async erase(): Promise<void> {
    const keys = await this.db.ask<string[]>({ op: 'note-keys', prefix: `${this.#key}/` });
    await this.db.ask({ op: 'put-notes', notes: [...keys, LEDGERS + this.#key].map((key) => ({ key })) });
  }

  #keyOf(kind: Kind, path: string): string {
    return `${this.#key}/${kind}/${path}`;
  }
}
