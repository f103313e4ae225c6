// What sync needs of a database beyond its public methods. It is here so that pages without sync do not load it.

import type { Database } from '../api/resources.js';
import type { Access } from '../client/access.js';
import type { Connection } from '../client/connection.js';

export function connectionOf(db: Database): Connection {
  if ('transaction' in db.access) return db.access as Connection;
  throw db.refusal('input:type', 'A sync makes its own commits, so it cannot use the database of a transaction.');
}

/** Gives `body` the same database inside a transaction. */
export function transact<T>(db: Database, body: (db: Database) => Promise<T>, signal?: AbortSignal): Promise<T> {
  const SameClass = db.constructor as new (access: Access, name: string) => Database;
  return connectionOf(db).transaction((access) => body(new SameClass(access, db.name)), { signal });
}
