// A fault at each step of the commit protocol, in memory and in a directory.

import assert from 'node:assert/strict';
import files from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { BACKEND_FAULTS, runBackendFault } from '../support/commits/backend-faults.js';
import { OWNER_EXPORTS } from '../support/commits/client.js';
import { tryEachStep } from '../support/commits/trial.js';
import { bundleInternals } from '../support/internals.js';
import { scratch } from '../support/paths.js';

const exported = `${OWNER_EXPORTS} export * from './owner/memory'; export * from './node/directory';`;
const internals = await import(pathToFileURL(await bundleInternals(exported, 'node')));

function inMemory() {
  const backend = new internals.MemoryBackend();
  return () => backend;
}

const directory = scratch();

async function inDirectory() {
  await files.rm(directory, { recursive: true });
  await files.mkdir(directory);
  return () => internals.DirectoryBackend.open(directory);
}

for (const [name, newStore] of Object.entries({ 'in memory': inMemory, 'in a directory': inDirectory })) {
  describe(name, () => {
    for (const title of Object.keys(BACKEND_FAULTS)) test(title, () => runBackendFault(title, internals, newStore));
  });
}

const handle = await files.open(new URL(import.meta.url));
await handle.close();
const SYSTEM_CALLS = [
  ...['write', 'datasync', 'sync', 'truncate'].map((name) => [Object.getPrototypeOf(handle), name]),
  ...['open', 'rename', 'rm'].map((name) => [files, name]),
].map(([holder, name]) => ({ holder, name, real: holder[name] }));

/** The failing call does half of its work if it is a write. With `again`, so many later calls fail too. */
function systemFault(code, again = 0) {
  return {
    wrap(backend, strike) {
      let left = 0;
      for (const { holder, name, real } of SYSTEM_CALLS) {
        holder[name] = async function (...args) {
          const isFirst = strike();
          if (isFirst) left = again;
          else if (left-- <= 0) return real.apply(this, args);
          if (isFirst && name === 'write') await real.apply(this, args.with(2, args[2] >> 1));
          throw Object.assign(new Error('An injected fault.'), { code });
        };
      }
      syncBuiltinESMExports();
      return backend;
    },
    restore() {
      for (const { holder, name, real } of SYSTEM_CALLS) holder[name] = real;
      syncBuiltinESMExports();
    },
  };
}

const SYSTEM_FAULTS = {
  'a call fails': systemFault('EIO'),
  'a call fails, and so does the next': systemFault('EIO', 1),
  'the disk fills up': systemFault('ENOSPC', Infinity),
  'the process dies': systemFault('EIO', Infinity),
};

describe('at each call that a directory makes of the system', () => {
  for (const [title, injector] of Object.entries(SYSTEM_FAULTS)) {
    test(title, async () => assert.ok((await tryEachStep(internals, inDirectory, injector)) > 30));
  }
});
