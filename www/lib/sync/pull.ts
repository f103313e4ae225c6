// Takes in what has changed at the remote.

import { type Version, decodeText, digest, digestOf, encodeText, isSame } from './bytes.js';
import { type Entry, Ledger, NOTE, unwrap, wrap } from './ledger.js';
import { slices } from './lists.js';
import { type Local, isFault, readFiles, writeFiles } from './local.js';
import { merge } from './merge.js';
import { problemOfPath } from './paths.js';
import { FILTERED, type Run } from './run.js';
import type { RemoteFile, RemoteSession } from './types.js';

const FILES_PER_READ = 100;
/** What one commit takes in. A pull that is cut off keeps its commits. */
const FILES_PER_COMMIT = 1000;
const BYTES_PER_COMMIT = 16 << 20;

interface Arrival extends RemoteFile {
  content: Version;
  /** Whether the remote got the push whose answer was lost, if there was one and the remote can tell. */
  gotSent?: boolean;
}

/** Whether `filter` now admits a file that it once left out. */
async function hasWidened({ options }: Run, ledger: Ledger): Promise<boolean> {
  const admitted = (await ledger.paths(NOTE.skipped)).filter((path) => options.filter?.(path) !== false);
  return [...(await ledger.get(NOTE.skipped, admitted)).values()].some((reason) => decodeText(reason) === FILTERED);
}

export async function pull(run: Run, session: RemoteSession, mustRescan: boolean): Promise<void> {
  const ledger = await Ledger.peek(run.db, run.key);
  const rescans = mustRescan || (await hasWidened(run, ledger));
  // After half a pull, the ledger is ahead of the remote's cursor, and a change that was undone would go unseen.
  const { files, complete } = await session.list({ all: rescans || ledger.head.isPartial === true });
  const listed = new Map(files.map((file) => [file.path, file]));
  if (complete) for (const path of await ledger.paths(NOTE.entry)) listed.set(path, listed.get(path) ?? { path });
  const valid = [...listed.values()].filter(({ path, version }) =>
    version === undefined ? !problemOfPath(path) : !problemOfPath(path) || run.admits(path),
  );
  const entries = await ledger.entries(valid.map(({ path }) => path));
  const retried = new Set(rescans ? await ledger.paths(NOTE.skipped) : []);
  const changed = valid.filter(({ path, version }) => version !== entries.get(path)?.version || retried.has(path));
  const wanted = changed.filter(({ path, problem }) => run.admits(path, problem));

  await guardDeletions(run, session, ledger, entries, wanted);

  // Deletions come last, so that a moved file is never missing. The files that parsers read come first.
  const rank = ({ path, version }: RemoteFile) => (version === undefined ? 2 : run.options.toFiles?.(path) ? 0 : 1);
  wanted.sort((a, b) => rank(a) - rank(b));
  let [arrivals, bytes, done]: [Arrival[], number, number] = [[], 0, 0];
  const progress = () => run.options.onProgress?.({ phase: 'pull', done, total: wanted.length });
  for (const some of slices(wanted, FILES_PER_READ)) {
    progress();
    for (const arrival of await fetchFiles(session, ledger, entries, some)) {
      arrivals.push(arrival);
      bytes += arrival.content?.length ?? 0;
    }
    run.options.signal?.throwIfAborted();
    done += some.length;
    if (done === wanted.length || (arrivals.length < FILES_PER_COMMIT && bytes < BYTES_PER_COMMIT)) continue;
    await run.commit((ledger) => ((ledger.head.isPartial = true), takeIn(run, ledger, arrivals)));
    [arrivals, bytes] = [[], 0];
  }
  const left = changed.filter(({ path }) => run.skipped.has(path));
  if (arrivals.length === 0 && left.length === 0 && !run.hasNews && !ledger.head.isPartial) return;
  const finish = async (ledger: Ledger) => {
    ledger.head.isPartial = undefined;
    for (const file of left) leaveAlone(ledger, file, entries.get(file.path), run.skipped.get(file.path) ?? '');
    await takeIn(run, ledger, arrivals);
  };
  await run.commit(finish, { withMemory: true });
  if (done > 0) progress();
}

async function guardDeletions(
  run: Run,
  session: RemoteSession,
  ledger: Ledger,
  entries: Map<string, Entry>,
  files: RemoteFile[],
) {
  const gone = files.filter(({ path, version }) => version === undefined && entries.get(path)?.base);
  // What the database lacks too is no loss. A push whose answer was lost leaves that behind.
  const here = gone.length * 2 > ledger.head.files ? new Set(await run.db.list()) : undefined;
  const deleted = gone.filter(({ path }) => here?.has(path)).map(({ path }) => entries.get(path)?.base ?? '');
  await run.guardDeletions(`the database '${run.db.name}'`, ledger.head.files, deleted, async () => {
    const digests = [];
    const added = files.filter(({ path, version }) => version !== undefined && !entries.get(path)?.base);
    for (const some of slices(added, FILES_PER_READ)) {
      for (const file of await session.read(some))
        if (file && 'content' in file) digests.push(await digest(file.content));
    }
    return digests;
  });
}

async function fetchFiles(
  session: RemoteSession,
  ledger: Ledger,
  entries: Map<string, Entry>,
  files: RemoteFile[],
): Promise<Arrival[]> {
  const existing = files.filter(({ version }) => version !== undefined);
  const found = existing.length > 0 ? await session.read(existing) : [];
  if (found.length !== existing.length) throw new Error('The remote did not give one answer for each file.');
  const contents = new Map(existing.map(({ path }, index) => [path, found[index]]));
  const sent = await ledger.get(NOTE.sent, [...contents.keys()]);
  const arrivals: Arrival[] = [];
  for (const { path } of files) {
    const { content, version, problem }: Partial<Arrival> = contents.get(path) ?? {};
    const note = sent.get(path);
    const lost = note && unwrap(note);
    const isOpen = lost && !isSame(lost, content);
    const gotSent = isOpen ? await session.held?.({ path, version: entries.get(path)?.version }, lost) : undefined;
    arrivals.push({ path, content, version, problem, gotSent });
  }
  return arrivals;
}

/** The base stays, so that the file can be merged once it is readable again. */
function leaveAlone(ledger: Ledger, { path, version }: RemoteFile, entry: Entry | undefined, reason: string): void {
  ledger.setEntry(path, { ...entry, version });
  ledger.set(NOTE.skipped, path, (version ?? entry?.base) === undefined ? undefined : encodeText(reason));
  ledger.set(NOTE.unread, path, undefined);
}

const CONFLICT = Symbol();

/** What the database is to have. */
function reconcile(base: Version, local: Version, remote: Version): Version | typeof CONFLICT {
  if (isSame(local, remote) || isSame(base, remote)) return local;
  if (isSame(base, local)) return remote;
  return (base && local && remote && merge(base, local, remote)) || CONFLICT;
}

interface Known {
  entry?: Entry;
  /** Missing also if it was too large to keep. */
  base: Version;
  sent?: Uint8Array;
}

/** For a path that may have changed on both sides. */
async function decide(
  { content, gotSent }: Arrival,
  local: Local,
  { entry, base, sent }: Known,
): Promise<Version | typeof CONFLICT> {
  if (isFault(local)) return CONFLICT;
  if (isSame(local, content)) return local;
  let outcome: Version | typeof CONFLICT;
  if ((await digestOf(content)) === entry?.base) outcome = local;
  else if ((await digestOf(local)) === entry?.base) outcome = content;
  else outcome = base ? reconcile(base, local, content) : CONFLICT;
  if (!sent || gotSent === false) return outcome;

  // A push was cut off. If it arrived, then what it sent is the base.
  const lost = unwrap(sent);
  if (gotSent || isSame(lost, content)) return reconcile(lost, local, content);
  // A browser makes an empty file before it writes one.
  if (content?.length === 0 && !entry) return local;
  // Nobody can tell. Where the database still has what was sent, the old base does not lose it.
  if (isSame(lost, local)) return outcome;
  const other = reconcile(lost, local, content);
  return outcome !== CONFLICT && other !== CONFLICT && isSame(outcome, other) ? outcome : CONFLICT;
}

async function takeIn(run: Run, ledger: Ledger, all: Arrival[]): Promise<void> {
  const entries = await ledger.entries(all.map(({ path }) => path));
  for (const file of all) if (file.problem) leaveAlone(ledger, file, entries.get(file.path), file.problem);
  const arrivals = all.filter(({ problem }) => !problem);
  const paths = arrivals.map(({ path }) => path);
  const sent = await ledger.get(NOTE.sent, paths);
  const inConflict = new Set(paths.length > 0 ? await ledger.paths(NOTE.conflict) : []);
  const contested = paths.filter((path) => (ledger.pending.has(path) || sent.has(path)) && !inConflict.has(path));
  const [locals, bases] = [await readFiles(ledger.db, contested), await ledger.get(NOTE.base, contested)];

  const writes = new Map<string, Version>();
  const outcomes = new Map<string, Version | typeof CONFLICT>();
  for (const arrival of arrivals) {
    const { path, content } = arrival;
    const [entry, local] = [entries.get(path), locals.get(path)];
    if (inConflict.has(path)) {
      outcomes.set(path, CONFLICT);
    } else if (locals.has(path)) {
      const outcome = await decide(arrival, local, { entry, base: bases.get(path), sent: sent.get(path) });
      outcomes.set(path, outcome);
      if (outcome !== CONFLICT && outcome !== local) writes.set(path, outcome);
    } else {
      outcomes.set(path, content);
      if ((await digestOf(content)) !== entry?.base) writes.set(path, content);
    }
  }

  const refusals = await writeFiles(ledger.db, writes, run.options);
  for (const { path, content, version } of arrivals) {
    const [entry, refusal] = [entries.get(path), refusals.get(path)];
    const outcome = outcomes.get(path);
    const isTheirs = outcome !== CONFLICT && isSame(outcome, content);
    if (outcome === CONFLICT || (refusal && !isTheirs)) {
      ledger.setEntry(path, { ...entry, version });
      ledger.set(NOTE.conflict, path, wrap(content));
      for (const kind of [NOTE.sent, NOTE.skipped, NOTE.unread]) ledger.set(kind, path, undefined);
    } else if (refusal) {
      leaveAlone(ledger, { path, version }, entry, refusal.reason);
      if (refusal.error) ledger.set(NOTE.unread, path, content);
    } else {
      await ledger.setBase(path, entry, content, version);
      if (isTheirs) ledger.pending.delete(path);
      else ledger.pending.add(path);
      if (writes.has(path)) (isTheirs ? run.pulled : run.merged).add(path);
    }
  }
}
