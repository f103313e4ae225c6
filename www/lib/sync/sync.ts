import type { Database } from '../api/resources.js';
import { messageOf } from '../common/error.js';
import { refuseUnknown } from '../common/options.js';
import { SYNC_OPTIONS, type SyncOptions } from '../generated/sync-options.js';
import { decodeText } from './bytes.js';
import { connectionOf, transact } from './connection.js';
import { Ledger, NOTE, keyOf } from './ledger.js';
import { nameOf, withLock } from './locks.js';
import { pull } from './pull.js';
import { candidates, push } from './push.js';
import { Run } from './run.js';
import type { Remote, RemoteSession, SyncReport } from './types.js';

const MAX_ATTEMPTS = 10;

/** @internal This file is bundled apart from the store, so its errors become those of the store's class here. */
export function asError(db: Database, error: unknown, signal?: AbortSignal): Error {
  if (signal?.aborted) return db.refusal('store:aborted', 'The call was aborted.', signal.reason);
  const { name, code, message, cause } = Object(error) as Error & { code: string };
  if (name !== 'XylariumError') return db.refusal('sync:remote', `The sync has failed: ${messageOf(error)}`, error);
  return error instanceof db.refusal(code, '').constructor ? (error as Error) : db.refusal(code, message, cause);
}

/** @internal */
export function checkArguments(call: string, db: Database, remote: Remote, options: unknown, known: string[]): void {
  if (typeof (db as Partial<Database> | undefined)?.ask !== 'function') {
    throw new TypeError(`\`${call}\` takes a database, such as \`store.ensure\` gives.`);
  }
  connectionOf(db);
  if (typeof remote?.id !== 'string' || typeof remote.open !== 'function') {
    throw db.refusal('input:type', `\`${call}\` takes a remote, such as \`folder\`, \`git\` and \`couchdb\` give.`);
  }
  try {
    refuseUnknown(call, options, known);
  } catch (error) {
    throw asError(db, error);
  }
}

/** @internal */
export interface Outcome {
  report: SyncReport;
  session: RemoteSession;
  key: string;
  /** The changes of the database up to here have been dealt with. */
  token: string;
}

/** @internal */
export async function syncOnce(db: Database, remote: Remote, options: SyncOptions): Promise<Outcome> {
  const key = await keyOf(remote.id);
  const work = async () => {
    const run = new Run(db, key, options, await Ledger.peek(db, key));
    const session = await remote.open(run.context);
    for (let attempt = 1; ; attempt++) {
      await pull(run, session, options.rescan === true && attempt === 1);
      if (await push(run, session)) return { report: await reportOf(run), session, key, token: run.token };
      if (attempt === MAX_ATTEMPTS) {
        throw db.refusal('sync:rejected', `The remote had moved on before each of ${attempt} pushes. Try again later.`);
      }
    }
  };
  return withLock(`${nameOf(db)} ${key}`, options.signal, work).catch((error: unknown) => {
    throw asError(db, error, options.signal);
  });
}

async function reportOf({ db, key, options, pulled, pushed, merged, skipped }: Run): Promise<SyncReport> {
  const ledger = await Ledger.peek(db, key);
  const lasting = await ledger.paths(NOTE.skipped);
  const reasons = await ledger.get(NOTE.skipped, options.onSkip ? lasting : []);
  for (const path of lasting) skipped.set(path, decodeText(reasons.get(path) ?? new Uint8Array()));
  for (const [path, reason] of skipped) options.onSkip?.(path, reason);
  return {
    pulled: [...pulled].sort(),
    pushed: [...pushed].sort(),
    merged: [...merged].sort(),
    conflicts: (await ledger.paths(NOTE.conflict)).sort(),
    skipped: [...skipped.keys()].sort(),
  };
}

/** Takes in what has changed at the remote, and then sends what has changed in the database. */
export async function sync(db: Database, remote: Remote, options: SyncOptions = {}): Promise<SyncReport> {
  checkArguments('sync', db, remote, options, SYNC_OPTIONS);
  return (await syncOnce(db, remote, options)).report;
}

/** What the next sync would push. It does not ask the remote. */
export async function pending(db: Database, remote: Remote): Promise<{ path: string; deleted: boolean }[]> {
  checkArguments('pending', db, remote, undefined, []);
  const changes = [];
  for await (const { path, local, differs } of candidates(await Ledger.open(db, await keyOf(remote.id)))) {
    if (differs) changes.push({ path, deleted: !local });
  }
  return changes;
}

/** Forgets a remote and the conflicts with it. No resource is deleted, and the next sync with it is a first one. */
export async function disconnect(db: Database, remote: Remote): Promise<void> {
  checkArguments('disconnect', db, remote, undefined, []);
  const key = await keyOf(remote.id);
  await withLock(`${nameOf(db)} ${key}`, undefined, () =>
    transact(db, async (db) => (await Ledger.peek(db, key)).erase()),
  );
}
