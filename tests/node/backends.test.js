import { describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { backendCases, runBackendCase } from '../support/backend-cases.js';
import { bundleInternals } from '../support/internals.js';
import { scratch } from '../support/paths.js';

const internals = await bundleInternals(`export * from './owner/memory'; export * from './node/directory';`, 'node');
const { DirectoryBackend, MemoryBackend } = await import(pathToFileURL(internals));

describe('the memory backend', () => {
  for (const title of Object.keys(backendCases))
    test(title, () => runBackendCase(title, () => new MemoryBackend(), false));
});

describe('the directory backend', () => {
  for (const title of Object.keys(backendCases)) {
    const directory = scratch();
    test(title, () => runBackendCase(title, () => DirectoryBackend.open(directory)));
  }
});
