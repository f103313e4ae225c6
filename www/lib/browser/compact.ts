// Chromium counts deleted records against the quota, twice even, until LevelDB compacts its files. It does that as
// more is written, which a full quota prevents. But it also compacts after a database is deleted, a part each time.

const ROUNDS = 4;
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

export async function compact(): Promise<void> {
  for (let round = 0; round < ROUNDS; round++) {
    const opening = indexedDB.open(SCRATCH, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(SCRATCH);
    (await settled(opening)).close();
    await settled(indexedDB.deleteDatabase(SCRATCH));
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
}
