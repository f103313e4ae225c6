// What the kit needs to write, beyond the public methods of a database.

import type { Database } from '../api/resources.js';
import type { Cancellation } from '../api/types.js';
import type { Access } from '../client/access.js';
import type { Connection } from '../client/connection.js';

/** Another database of the same store or transaction. */
export function sibling(database: Database, name: string, access = database.access): Database {
  return new (database.constructor as new (access: Access, name: string) => Database)(access, name);
}

/** Gives `body` the same database inside a transaction: its own, or else a new one. */
export function atomically<T>(
  database: Database,
  { signal, timeout }: Cancellation,
  body: (inside: Database) => Promise<T>,
) {
  if (!('transaction' in database.access)) return body(database);
  const connection = database.access as Connection;
  return connection.transaction((access) => body(sibling(database, database.name, access)), { signal, timeout });
}
