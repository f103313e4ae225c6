// The three kinds of remotes behind one interface, for tests in Node.

import { after, before } from 'node:test';
import { git } from '../../dist/git.js';
import { open } from '../../dist/node.js';
import { couchdb, folder } from '../../dist/sync.js';
import { scratch } from './paths.js';
import { AUTHOR, couchServer, gitServer, readFiles, writeFiles } from './remotes.js';

export const KINDS = ['folder', 'git', 'couchdb'];

export const textOf = (bytes) => bytes && Buffer.from(bytes).toString('latin1');

export async function filesOf(db) {
  const paths = (await db.list()).sort();
  return Object.fromEntries(await Promise.all(paths.map(async (path) => [path, textOf(await db.getSource(path))])));
}

/** One store and the servers, for the tests of a file. */
export function useReplicas() {
  let count = 0;
  const world = {
    servers: {},
    database: (options) => world.store.create(`replica-${++count}`, { sources: true, ...options }),
    /** An empty place, with `remote(options)`, and `read()` and `write(files)` as another program would. */
    place(kind) {
      if (kind === 'folder') {
        const root = scratch();
        return {
          root,
          remote: () => folder(root),
          read: () => readFiles(root, 'latin1'),
          write: (files) => writeFiles(root, files),
        };
      }
      const place = world.servers[kind].place();
      const remote = (more) =>
        kind === 'git' ? git({ url: place.url, author: AUTHOR, ...more }) : couchdb(place.url, more);
      return { ...place, remote };
    },
  };
  before(async () => {
    world.store = await open('replicas', { storage: 'memory' });
    Object.assign(world.servers, { git: await gitServer(), couchdb: await couchServer() });
  });
  after(async () => {
    await world.store.close();
    for (const server of Object.values(world.servers)) server.close();
  });
  return world;
}

/** The remote, with `around(method, call)` in place of each call of its sessions. */
export function intercepted(remote, around) {
  const open = async (context) => {
    const session = await remote.open(context);
    const methods = ['list', 'read', 'write', 'held'].filter((name) => session[name]);
    return Object.fromEntries(methods.map((name) => [name, (...args) => around(name, () => session[name](...args))]));
  };
  return { id: remote.id, open };
}

/** Gives whole numbers below its argument. */
export function seeded(seed) {
  return (bound) => Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * bound);
}
