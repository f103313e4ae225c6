// The directories that are open in this thread. Stores opened on the same one share it, as tabs share IndexedDB.

import { existsSync } from 'node:fs';
import { mkdir, readdir, realpath, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Deferred, Queue, deferred, ignore } from '../common/async.js';
import { type XylariumError, explain, failure } from '../common/error.js';
import type { Backend } from '../owner/backend.js';
import type { Site } from '../owner/owner.js';
import { LocalPeers } from '../owner/peers.js';
import { ANNEX_FOLDER, DirectoryAnnex } from './annex.js';
import { DirectoryBackend, STORE_FILE } from './directory.js';
import { syncDirectory } from './files.js';
import { lockDirectory } from './lock.js';

interface Shared {
  backend: DirectoryBackend;
  peers: LocalPeers;
  annex: DirectoryAnnex;
  users: Set<(error: XylariumError) => void>;
  unlock: () => void;
  closed: Deferred<void>;
}

const opened = new Map<string, Shared>();
const turns = /* @__PURE__ */ new Queue();

async function share(directory: string): Promise<Shared> {
  const unlock = await lockDirectory(directory);
  try {
    const backend = await DirectoryBackend.open(directory);
    return {
      backend,
      peers: new LocalPeers(),
      annex: new DirectoryAnnex(directory),
      users: new Set(),
      unlock,
      closed: deferred(),
    };
  } catch (error) {
    unlock();
    throw error;
  }
}

export function directorySite(path: string): Site {
  const enter: Site = async (onLost) => {
    const made = await mkdir(path, { recursive: true });
    if (made) await syncDirectory(dirname(made));
    const directory = await realpath(path);
    const shared = opened.get(directory) ?? (await share(directory));
    opened.set(directory, shared);
    shared.users.add(onLost);

    const leave = async () => {
      if (!shared.users.delete(onLost) || shared.users.size > 0) return;
      opened.delete(directory);
      await shared.backend.close().finally(shared.unlock).finally(shared.closed.resolve);
    };
    const { backend: files } = shared;
    const backend: Backend = {
      head: () => files.head(),
      read: (ids) => files.read(ids),
      list: () => files.list(),
      write: (batch) => files.write(batch),
      size: (runs) => files.size(runs),
      makeRoom: () => files.makeRoom(),
      setBallast: () => files.setBallast(),
      close: () => turns.run(leave),
    };
    return { backend, peers: shared.peers.join(), annex: shared.annex };
  };
  return (onLost) =>
    turns
      .run(() => enter(onLost))
      .catch((error) => {
        throw explain(error, 'store:io', `Cannot open the store ${path}`);
      });
}

async function storeFiles(directory: string): Promise<string[]> {
  return (await readdir(directory)).filter((file) => STORE_FILE.test(file)).map((file) => join(directory, file));
}

export async function usageOf(directory: string): Promise<number> {
  const files = await Promise.all((await storeFiles(directory)).map((file) => stat(file).catch(ignore)));
  return files.reduce((sum, file) => sum + (file?.size ?? 0), 0);
}

/** Removes the store's own files, and the directory if that leaves it empty. */
export async function destroyDirectory(path: string): Promise<void> {
  if (!existsSync(path)) return;
  const keepAlive = setInterval(ignore, 2 ** 30);
  try {
    const directory = await realpath(path);
    const shared = await turns.run(() => opened.get(directory));
    for (const onLost of shared?.users ?? [])
      onLost(failure('store:closed', 'The store was closed, because it was deleted.'));
    await shared?.closed.promise;
    await turns.run(async () => {
      if (opened.has(directory)) throw failure('store:locked', `The store ${directory} was opened again.`);
      const unlock = await lockDirectory(directory);
      try {
        for (const file of await storeFiles(directory)) await rm(file);
        await rm(join(directory, ANNEX_FOLDER), { recursive: true, force: true });
      } finally {
        unlock();
      }
      await rmdir(directory).catch(ignore);
    });
  } catch (error) {
    throw explain(error, 'store:io', `Cannot delete the store ${path}`);
  } finally {
    clearInterval(keepAlive);
  }
}
