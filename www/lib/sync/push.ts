// Sends what has changed in the database.

import { type Version, digestOf } from './bytes.js';
import { type Entry, Ledger, NOTE, wrap } from './ledger.js';
import { slices } from './lists.js';
import { type Local, isFault, readFiles } from './local.js';
import type { Run } from './run.js';
import type { RemoteChange, RemoteSession } from './types.js';

const FILES_PER_READ = 200;
const BYTES_PER_WRITE = 64 << 20;

export interface Candidate {
  path: string;
  entry?: Entry;
  local: Local;
  digest?: string;
  /** It is not as it was when it was last synced. */
  differs: boolean;
}

/** The resources that have been written since they were last synced, but for those in conflict. */
export async function* candidates(ledger: Ledger): AsyncGenerator<Candidate> {
  const inConflict = new Set(ledger.pending.size > 0 ? await ledger.paths(NOTE.conflict) : []);
  for (const paths of slices([...ledger.pending].filter((path) => !inConflict.has(path)).sort(), FILES_PER_READ)) {
    const entries = await ledger.entries(paths);
    for (const [path, local] of await readFiles(ledger.db, paths)) {
      const [entry, digest] = [entries.get(path), isFault(local) ? undefined : await digestOf(local)];
      yield { path, entry, local, digest, differs: isFault(local) || digest !== entry?.base };
    }
  }
}

function describe(changes: RemoteChange[]): string {
  const verb = changes.every(({ content }) => !content)
    ? 'Delete'
    : changes.every((it) => !it.version)
      ? 'Add'
      : 'Update';
  return `${verb} ${changes.length === 1 ? changes[0]?.path : `${changes.length} files`}`;
}

/** Gives `false` if the remote has moved on, so that it has to be pulled again. */
export async function push(run: Run, session: RemoteSession): Promise<boolean> {
  const ledger = await Ledger.open(run.db, run.key);
  run.token = ledger.token;
  if (ledger.pending.size === 0) return true;

  // All are looked at before any is sent, since deletions are counted first. Only the first write's files are held.
  const atRemote = new Set(await ledger.paths(NOTE.skipped));
  const [unchanged, contested, deleted, added]: [string[], string[], string[], string[]] = [[], [], [], []];
  const writes: string[][] = [[]];
  let [held, bytes]: [Map<string, Local> | undefined, number] = [new Map<string, Local>(), 0];
  for await (const { path, entry, local, digest, differs } of candidates(ledger)) {
    run.options.signal?.throwIfAborted();
    if (!differs) unchanged.push(path);
    if (!differs || !run.admits(path, isFault(local) ? local.message : undefined) || isFault(local)) continue;
    if (atRemote.has(path)) {
      contested.push(path);
      continue;
    }
    if (!digest && entry?.base) deleted.push(entry.base);
    if (digest && !entry?.base) added.push(digest);
    if (bytes >= BYTES_PER_WRITE) [bytes] = [0, writes.push([])];
    bytes += local?.length ?? 0;
    writes.at(-1)?.push(path);
    if (writes.length === 1) held.set(path, local);
  }
  await run.guardDeletions('the remote', ledger.head.files, deleted, () => Promise.resolve(added));

  const unread = await ledger.get(NOTE.unread, contested);
  if (unchanged.length > 0 || unread.size > 0) {
    await run.commit(async (ledger) => {
      await settle(run, ledger, unchanged);
      // A push to a folder cannot still be on its way.
      if (!session.held) for (const path of unchanged) ledger.set(NOTE.sent, path, undefined);
      for (const [path, content] of unread) {
        ledger.set(NOTE.conflict, path, wrap(content));
        for (const kind of [NOTE.skipped, NOTE.unread]) ledger.set(kind, path, undefined);
      }
    });
  }

  const total = writes.flat().length;
  let done = 0;
  for (const paths of total > 0 ? writes : []) {
    run.options.onProgress?.({ phase: 'push', done, total });
    const files = [...(held ?? (await readFiles(run.db, paths)))];
    held = undefined;
    if (!(await send(run, session, new Map(files.filter((file): file is [string, Version] => !isFault(file[1]))))))
      return false;
    done += paths.length;
  }
  if (total > 0) run.options.onProgress?.({ phase: 'push', done, total });
  return true;
}

/** These are no longer pending, unless they were written again after they were read. */
async function settle(run: Run, ledger: Ledger, paths: string[]): Promise<void> {
  const written = new Set((await ledger.db.changes(run.token)).changes.map(({ path }) => path));
  for (const path of paths) if (!written.has(path)) ledger.pending.delete(path);
}

async function send(run: Run, session: RemoteSession, files: Map<string, Version>): Promise<boolean> {
  let entries = new Map<string, Entry>();
  // If the answer is lost, the next sync can tell its own write from someone else's.
  await run.commit(async (ledger) => {
    entries = await ledger.entries([...files.keys()]);
    for (const [path, content] of files) ledger.set(NOTE.sent, path, wrap(content));
  });
  const changes = Array.from(files, ([path, content]) => ({ path, content, version: entries.get(path)?.version }));
  const outcomes = await session.write(changes, { message: run.options.message || describe(changes) });
  if (outcomes.length !== changes.length) throw new Error('The remote did not give one answer for each file.');

  const arrived: string[] = [];
  const note = async (ledger: Ledger) => {
    for (const [index, { path, content }] of changes.entries()) {
      const outcome = outcomes[index] ?? { stale: true };
      if ('problem' in outcome) run.skipped.set(path, outcome.problem);
      if ('problem' in outcome || 'stale' in outcome) {
        ledger.set(NOTE.sent, path, undefined);
      } else {
        await ledger.setBase(path, entries.get(path), content, outcome.version);
        arrived.push(path);
      }
    }
    await settle(run, ledger, arrived);
  };
  await run.commit(note, { withMemory: true });
  for (const path of arrived) run.pushed.add(path);
  return outcomes.every((outcome) => !('stale' in outcome));
}
