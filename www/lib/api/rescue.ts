// Backing up, restoring and repairing a whole store.

import type { Access } from '../client/access.js';
import type { Connection } from '../client/connection.js';
import { ignore } from '../common/async.js';
import { failure } from '../common/error.js';
import type { Loss, RepairReport } from '../common/losses.js';
import { refuseUnknown } from '../common/options.js';
import type { Bytes } from '../common/wire.js';
import { CANCELLATION } from '../generated/options.js';
import { downloadTo, inTurns } from './download.js';
import { importEntries } from './import.js';
import type { Cancellation, Content } from './types.js';

/** @internal */
export async function backUp(
  connection: Connection,
  write: (chunk: Bytes) => unknown,
  options: Cancellation,
): Promise<void> {
  refuseUnknown('backup', options, CANCELLATION);
  const services = await connection.serve<string>('jobs:export-services', null);
  await downloadTo(connection, { op: 'store-backup', services }, write, options);
}

/** @internal */
export async function restore(connection: Connection, file: Content, options: Cancellation): Promise<void> {
  refuseUnknown('restore', options, CANCELLATION);
  if (typeof file === 'string') {
    throw failure('input:type', '`restore` takes the content of a file. For a stored backup, use `backups.restore`.');
  }
  // The services are stored while the draft is open, and its commit switches over to them.
  const write: Access['write'] = (task, taskOptions) =>
    connection.write(async (send, call) => {
      const services = await task(send, call);
      await call.watcher?.forward('jobs:stage-services', services);
      return services;
    }, taskOptions);
  const access: Access = { session: connection.session, read: write, write };
  await importEntries(access, 'store', [{ path: 'the backup', content: file }], options);
  // A store that is closing starts them when it is next opened.
  await connection.serve('jobs:restart-services', null).catch(ignore);
}

/** @internal */
export async function repair(connection: Connection, options: Cancellation): Promise<RepairReport> {
  refuseUnknown('repair', options, CANCELLATION);
  const task = inTurns<{ lost: Partial<Loss>[]; rebuilt: string[] }>({ op: 'repair' });
  const { lost, rebuilt } = await connection.write(task, { signal: options.signal, timeout: options.timeout });
  return { lost: lost.map((loss) => ({ database: null, path: null, ...loss })), rebuilt };
}
