// Chromium counts deleted records against the quota, twice even, until LevelDB compacts its files. It does that as
// more is written, which a full quota prevents. But it also compacts after a database is deleted, a part each time.

/** It ends after so many rounds in which the usage has not moved, or after the most in any case. */
const IDLE_ROUNDS = 4;
const MOST_ROUNDS = 20;
/** Each round writes a little itself. */
const NOISE_BYTES = 64 << 10;
/** The compaction starts only after the deletion has been reported. */
const PAUSE_MS = 150;

/** Stores are named `xylarium:…`, so this name is no store's. */
const SCRATCH = 'xylarium-scratch';

function settled<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

export async function promptCompaction(): Promise<void> {
  const opening = indexedDB.open(SCRATCH, 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore(SCRATCH);
  (await settled(opening)).close();
  await settled(indexedDB.deleteDatabase(SCRATCH));
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
}

export async function compact(): Promise<void> {
  let last = Infinity;
  for (let round = 0, idle = 0; round < MOST_ROUNDS && idle < IDLE_ROUNDS; round++) {
    await promptCompaction();
    const { usage = 0 } = await navigator.storage.estimate();
    idle = Math.abs(usage - last) > NOISE_BYTES ? 0 : idle + 1;
    last = usage;
  }
}
