// `xylarium serve`.

import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Store } from '../node/index.js';
import { isLoopback } from './clients.js';
import {
  type Command,
  type Invocation,
  UsageError,
  needPath,
  pairs,
  textFlag,
  timeoutFlag,
  withStore,
} from './command.js';
import { walk } from './mount.js';
import { webServer } from './server.js';

/** How long the requests that are running may take after a signal. */
const GRACE_MS = 3000;

export const serve: Command = {
  usage: '',
  summary: 'Serves REST, RESTXQ and WebSockets, with the password of admin from XYLARIUM_PASSWORD',
  help: `  --port NUMBER       The default is 8984, and 0 takes any that is free
  --host ADDRESS      The default is 127.0.0.1
  --webapp DIR        Copies a directory to webapp/ in the store, in place of what is there
  --repo DIR          Likewise to repo/, from which modules are imported by their namespace
  --set NAME=VALUE    Sets an option for all requests, such as MIXUPDATES=true. It may be repeated
  --max-body BYTES    The largest body of a request. The default is 64 MiB
  --max-message BYTES The largest message from a socket. The default is 64 KiB
  --timeout SECONDS   Stops a request or a socket's handler after this time. The default is no limit`,
  flags: {
    port: { type: 'string' },
    host: { type: 'string' },
    webapp: { type: 'string' },
    repo: { type: 'string' },
    set: { type: 'string', multiple: true },
    'max-body': { type: 'string' },
    'max-message': { type: 'string' },
    timeout: { type: 'string' },
  },
  operands: [0, 0],
  run(invocation) {
    const [port = 8984, requestBytes] = [count(invocation, 'port', 65_535), count(invocation, 'max-body', 2 ** 30)];
    const limits = { requestBytes, messageBytes: count(invocation, 'max-message', 2 ** 30) };
    return withStore(invocation.flags, (store) => listen(store, port, invocation), { limits });
  },
};

function count({ flags }: Invocation, flag: string, most: number): number | undefined {
  const text = textFlag(flags, flag);
  if (text === undefined) return undefined;
  if (!/^\d+$/.test(text) || Number(text) > most) throw new UsageError(`--${flag} takes a number from 0 to ${most}.`);
  return Number(text);
}

/** The flag has the name of the folder. */
async function deploy(store: Store, folder: string, { flags, progress, signal }: Invocation): Promise<void> {
  const directory = textFlag(flags, folder);
  if (directory === undefined) return;
  const [top, ...entries] = await walk(needPath(directory), '');
  if (top?.size !== undefined) throw new UsageError(`--${folder} takes a directory.`);
  await store.transaction(async (tx) => {
    await tx.files.delete(folder);
    for (const { path } of entries.filter(({ size }) => size !== undefined)) {
      progress.show(`copying ${path}`);
      await tx.files.put(`${folder}/${path}`, createReadStream(join(directory, path)), { signal });
    }
  });
  progress.stop();
}

async function listen(store: Store, port: number, invocation: Invocation): Promise<void> {
  const { flags, signal } = invocation;
  const timeout = timeoutFlag(flags);
  const password = process.env.XYLARIUM_PASSWORD || undefined;
  if (!password && !(await store.query<boolean>('exists(user:list-details("admin")/password)'))[0]) {
    throw new UsageError('The user admin has no password. Set XYLARIUM_PASSWORD.');
  }
  for (const [name, value] of pairs(flags, 'set')) await store.execute(`SET ${name} ${value}`);
  for (const folder of ['repo', 'webapp']) await deploy(store, folder, invocation);
  // Loading the library takes time that the other commands need not spend.
  const { acceptSockets } = await import('./sockets.js');

  const server = webServer(store, { adminPassword: password, timeout }).listen(
    port,
    textFlag(flags, 'host') || '127.0.0.1',
  );
  const sockets = acceptSockets(server, store.connection, timeout);
  await once(server, 'listening');
  const { address, family, port: taken } = server.address() as AddressInfo;
  console.log(`Listening on http://${family === 'IPv6' ? `[${address}]` : address}:${taken}/`);
  if (!isLoopback(address))
    console.error('Other machines can connect. Passwords are not encrypted, and RESTXQ asks for none.');

  if (!signal.aborted) await once(signal, 'abort');
  sockets.close();
  const timer = setTimeout(() => {
    server.closeAllConnections();
    sockets.drop();
  }, GRACE_MS);
  await once(server.close(), 'close');
  clearTimeout(timer);
}
