// Directory handles between visits. Only IndexedDB can hold one. Without it they last as long as the page.

export type Handle = FileSystemDirectoryHandle & { requestPermission?(options: { mode: string }): Promise<string> };

const [NAME, TABLE] = ['xylarium-workbench-folders', 'handles'];

const handles = new Map<string, Handle | undefined>();

async function inTable<T>(mode: IDBTransactionMode, work: (table: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  const outcome = <R>(request: IDBRequest<R>) =>
    new Promise<R>((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error ?? new Error('IndexedDB has failed.'));
    });
  const opening = indexedDB.open(NAME);
  opening.onupgradeneeded = () => opening.result.createObjectStore(TABLE);
  const database = await outcome(opening);
  return outcome(work(database.transaction(TABLE, mode).objectStore(TABLE))).finally(() => database.close());
}

export async function keepHandle(id: string, handle: Handle | undefined): Promise<void> {
  handles.set(id, handle);
  await inTable<unknown>(
    'readwrite',
    (table) => (handle ? table.put(handle, id) : table.delete(id)) as IDBRequest<unknown>,
  ).catch(() => {});
}

export async function keptHandle(id: string): Promise<Handle | undefined> {
  if (!handles.has(id))
    handles.set(id, await inTable('readonly', (table) => table.get(id) as IDBRequest<Handle>).catch(() => undefined));
  return handles.get(id);
}

export function forgetHandles(): void {
  indexedDB.deleteDatabase(NAME);
}
