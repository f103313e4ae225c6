// What a target remembers of its last publishing. It lies in the database's notes, so it changes in the same commit as
// the pages, and no query, export or pack has it.

import type { Database } from '../../api/resources.js';
import type { Entry } from './memo.js';

/** It changes with the layout of the record, and whenever the same sources would resolve to something else. */
const VERSION = 1;

/** The entries are spread over this many notes, so that a small edit writes few of them again. */
const SHARDS = 64;

const HEAD = 'publication/head';
const SHARD_KEYS = Array.from({ length: SHARDS }, (_, at) => `publication/${at}`);

export interface Head {
  version: number;
  /** The digest of the options and of the plan. */
  signature: string;
  /** The changes of the source and of the target up to here are accounted for. */
  sourceToken: string;
  targetToken: string;
  /** The sources that the plan was made from. */
  planned: string[];
}

interface Shard {
  entries: [string, Entry][];
  /** The paths that were published, each with the digest of its content. */
  digests: [string, string][];
}

/** 64 bits that tell contents apart. It is no defense against someone who makes two alike on purpose. */
export function digest(content: string | Uint8Array): string {
  let [a, b] = [0x811c9dc5, content.length];
  for (let at = 0; at < content.length; at++) {
    const unit = typeof content === 'string' ? content.charCodeAt(at) : content[at]!;
    a = Math.imul(a ^ unit, 0x01000193);
    b = Math.imul((b << 13) | (b >>> 19), 0x9e3779b1) + unit;
  }
  return `${(a >>> 0).toString(36)}-${(b >>> 0).toString(36)}`;
}

function shardOf(key: string): number {
  let hash = 0;
  for (let at = 0; at < key.length; at++) hash = (Math.imul(hash, 31) + key.charCodeAt(at)) | 0;
  return (hash >>> 0) % SHARDS;
}

const encoded = (value: unknown) => new TextEncoder().encode(JSON.stringify(value));

export class PublicationRecord {
  head?: Head;
  readonly entries = new Map<string, Entry>();
  readonly digests = new Map<string, string>();

  static async of(target: Database): Promise<PublicationRecord> {
    const record = new PublicationRecord();
    const notes = await target.ask<(Uint8Array | null)[]>({ op: 'notes', keys: [HEAD, ...SHARD_KEYS] });
    const [head, ...shards] = notes.map((note): unknown => note && JSON.parse(new TextDecoder().decode(note)));
    if ((head as Head | null)?.version === VERSION) record.head = head as Head;
    for (const shard of shards as (Shard | null)[]) {
      for (const [path, known] of shard?.digests ?? []) record.digests.set(path, known);
      for (const [key, entry] of shard?.entries ?? []) record.entries.set(key, entry);
    }
    return record;
  }

  /** Writes what differs from this record. */
  async replace(
    target: Database,
    head: Omit<Head, 'version'>,
    entries: Map<string, Entry>,
    digests: Map<string, string>,
  ) {
    const changed = new Set<number>();
    const compare = <T>(before: Map<string, T>, after: Map<string, T>) => {
      for (const [key, value] of after) if (before.get(key) !== value) changed.add(shardOf(key));
      for (const key of before.keys()) if (!after.has(key)) changed.add(shardOf(key));
    };
    compare(this.entries, entries);
    compare(this.digests, digests);

    const shards = new Map([...changed].map((at): [number, Shard] => [at, { entries: [], digests: [] }]));
    for (const pair of entries) shards.get(shardOf(pair[0]))?.entries.push(pair);
    for (const pair of digests) shards.get(shardOf(pair[0]))?.digests.push(pair);
    const notes = [...shards].map(([at, shard]) => ({ key: SHARD_KEYS[at]!, value: encoded(shard) }));
    const whole = { version: VERSION, ...head };
    if (JSON.stringify(whole) !== JSON.stringify(this.head)) notes.push({ key: HEAD, value: encoded(whole) });
    if (notes.length > 0) await target.ask({ op: 'put-notes', notes });
  }
}
