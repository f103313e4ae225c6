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

/** Every IndexedDB database of the origin as JSON, with each `ArrayBuffer` as `{ base64 }`. Ballast is noise, and is left empty. */
export async function dumpDatabases() {
  const base64 = (buffer) => btoa(Array.from(new Uint8Array(buffer), (byte) => String.fromCharCode(byte)).join(''));
  const dumped = (key, value) =>
    value instanceof ArrayBuffer ? { base64: key[0] === 'ballast' ? '' : base64(value) } : value;
  const dumps = [];
  for (const { name, version } of await indexedDB.databases()) {
    const [database, tables] = [await settled(indexedDB.open(name)), {}];
    for (const table of database.objectStoreNames) {
      const records = database.transaction(table).objectStore(table);
      const [keys, values] = await Promise.all([records.getAllKeys(), records.getAll()].map(settled));
      tables[table] = values.map((value, at) => [keys[at], dumped(keys[at], value)]);
    }
    database.close();
    dumps.push({ name, version, tables });
  }
  return dumps;
}

/** Makes the databases of `dumpDatabases`, which must not exist. */
export async function loadDatabases(dumps) {
  const bytes = (base64) => Uint8Array.from(atob(base64), (char) => char.charCodeAt(0)).buffer;
  for (const { name, version, tables } of dumps) {
    const request = indexedDB.open(name, version);
    request.onupgradeneeded = () => {
      for (const [table, entries] of Object.entries(tables)) {
        const records = request.result.createObjectStore(table);
        for (const [key, value] of entries) records.add(value.base64 === undefined ? value : bytes(value.base64), key);
      }
    };
    (await settled(request)).close();
  }
}
