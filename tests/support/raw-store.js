// Runs in the page. It reaches past the package into IndexedDB, to damage a store or to look at it.

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Calls `change` with the value and key of each record of `table`. It gives a new value, `null` to delete, or nothing. */
export async function tamper(store, table, change) {
  const database = await settled(indexedDB.open(`xylarium:${store}`));
  const transaction = database.transaction(table, 'readwrite');
  const request = transaction.objectStore(table).openCursor();
  request.onsuccess = ({ target: { result: cursor } }) => {
    const value = cursor && change(cursor.value, cursor.key);
    if (cursor && value !== undefined) void (value === null ? cursor.delete() : cursor.update(value));
    cursor?.continue();
  };
  await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
  database.close();
}

export async function upgrade(store) {
  (await settled(indexedDB.open(`xylarium:${store}`, 2))).close();
}
