// The resources of a database as files.

import type { Database } from '../api/resources.js';
import type { ErrorDetails } from '../common/error.js';
import { GLOBS, type Parser } from '../generated/options.js';
import type { SyncOptions } from '../generated/sync-options.js';
import type { Version } from './bytes.js';

/** A resource's file, or the error that says why it has none. */
export type Local = Version | ErrorDetails;

export const isFault = (local: Local): local is ErrorDetails => local !== undefined && 'code' in local;

export async function readFiles(db: Database, paths: string[]): Promise<Map<string, Local>> {
  const files = paths.length > 0 ? await db.ask<(Local | null)[]>({ op: 'sources', keys: paths }) : [];
  return new Map(paths.map((path, index) => [path, files[index] ?? undefined]));
}

export interface Refusal {
  reason: string;
  /** If not, the filter of the database has left it out. */
  error?: ErrorDetails;
}

type Settings = Record<string, string>;

/** For a file that is new to the database. */
async function defaultsOf(db: Database): Promise<Settings> {
  const { parser = 'xml', createfilter, addraw, xinclude = 'false' } = (await db.info()).options as Partial<Settings>;
  if (createfilter) return { xinclude };
  return { xinclude, addraw: addraw ?? 'true', ...(parser.toLowerCase() === 'xml' && { createfilter: GLOBS.manuals }) };
}

/** Stores files, or deletes them for `undefined`. Gives those that the database has not taken. */
export async function writeFiles(
  db: Database,
  files: Map<string, Version | string>,
  options: Pick<SyncOptions, 'parser' | 'toFiles'>,
): Promise<Map<string, Refusal>> {
  const stored = [...files].flatMap(([path, content]) => (content === undefined ? [] : [{ path, content }]));
  const deleted = [...files.keys()].filter((path) => files.get(path) === undefined);
  const refusals = new Map<string, Refusal>();
  if (deleted.length > 0) await db.ask({ op: 'discard', keys: deleted });
  if (stored.length === 0) return refusals;

  for (const { path, content } of stored) if (options.toFiles?.(path)) await db.files().put(path, content);
  const known = await db.ask<(Settings | null)[]>({ op: 'parsing', keys: stored.map(({ path }) => path) });
  const defaults = await defaultsOf(db);
  const groups = new Map<string, { path: string; content: Uint8Array | string; parser?: Parser }[]>();
  stored.forEach((file, index) => {
    const { parser, ...settings } = known[index] ?? { parser: options.parser?.(file.path) };
    const key = JSON.stringify({ ...defaults, ...settings, addarchives: false, skipcorrupt: true });
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push({ ...file, parser: parser as Parser | undefined });
  });
  for (const [settings, entries] of groups) {
    const { skipped, filtered = [] } = await db.putSources(entries, JSON.parse(settings) as Settings);
    for (const path of filtered) refusals.set(path, { reason: "The database's `createfilter` leaves it out." });
    for (const error of skipped) {
      const reason = `${error.message}${error.line ? ` (line ${error.line}, column ${error.column})` : ''}`;
      refusals.set(error.path, { reason, error });
    }
  }
  return refusals;
}
