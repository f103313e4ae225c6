import type { Database } from '../api/resources.js';
import { type Version, digest, encodeText, isSame } from './bytes.js';
import { transact } from './connection.js';
import { Ledger, NOTE, unwrap } from './ledger.js';
import { isFault, readFiles, writeFiles } from './local.js';
import { nameOf } from './locks.js';
import type { Conflict } from './types.js';

/** By database and path, the digest of the remote side that `conflicts` gave last. */
const shown = new Map<string, Map<string, string>>();

/** The paths that wait for `resolve`. One that is in conflict with several remotes comes once for each in turn. */
export async function conflicts(db: Database): Promise<Conflict[]> {
  const [found, digests] = [new Map<string, Conflict>(), new Map<string, string>()];
  for (const key of await Ledger.keys(db)) {
    const ledger = await Ledger.peek(db, key);
    const paths = (await ledger.paths(NOTE.conflict)).filter((path) => !found.has(path));
    const [bases, locals] = [await ledger.get(NOTE.base, paths), await readFiles(db, paths)];
    for (const [path, note] of await ledger.get(NOTE.conflict, paths)) {
      const file = locals.get(path);
      const local = isFault(file) ? await db.getBytes(path) : file;
      found.set(path, { path, base: bases.get(path), local, remote: unwrap(note) });
      digests.set(path, await digest(note));
    }
  }
  shown.set(nameOf(db), digests);
  return [...found.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Ends a conflict with this content, or with `undefined` by deleting the resource. The next sync pushes it. */
export async function resolve(db: Database, path: string, content: Uint8Array | string | undefined): Promise<void> {
  if (
    arguments.length < 3 ||
    !(content === undefined || typeof content === 'string' || content instanceof Uint8Array)
  ) {
    throw db.refusal('input:type', '`resolve` takes bytes or a string, or `undefined` to delete the resource.');
  }
  const seen = shown.get(nameOf(db));
  await transact(db, async (db) => {
    for (const key of await Ledger.keys(db)) {
      const ledger = await Ledger.open(db, key);
      const note = (await ledger.get(NOTE.conflict, [path])).get(path);
      if (!note) continue;
      if (seen?.has(path) && seen.get(path) !== (await digest(note))) {
        throw db.refusal('sync:outdated', `The remote has changed '${path}' again. Call \`conflicts\` to see how.`);
      }
      const entry = (await ledger.entries([path])).get(path);
      await ledger.setBase(path, entry, unwrap(note), entry?.version);
      ledger.pending.add(path);
      // Saved first, so that the write counts as a change like any other.
      await ledger.save();
      return store(db, path, content);
    }
    throw db.refusal('sync:no-conflict', `There is no conflict at '${path}' in '${db.name}'.`);
  });
  seen?.delete(path);
}

async function store(db: Database, path: string, content: Version | string): Promise<void> {
  const bytes = typeof content === 'string' ? encodeText(content) : content;
  const local = (await readFiles(db, [path])).get(path);
  // The nodes keep their ids.
  if (!isFault(local) && isSame(local, bytes)) return;
  const refusal = (await writeFiles(db, new Map([[path, content]]), {})).get(path);
  if (refusal) throw db.refusal(refusal.error?.code ?? 'input:type', `'${path}' cannot be stored: ${refusal.reason}`);
}
