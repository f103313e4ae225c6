// A package that is upgraded under a running program, or whose files do not belong together.

import assert from 'node:assert/strict';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { open } from '../../dist/node.js';
import { root, scratch } from '../support/paths.js';
import { firstScript, ofAnotherBuild } from '../support/releases.js';

const storage = 'memory';
const built = (name) => path.join(root, 'dist', name);

function fileWith(name, content) {
  const file = path.join(scratch(), name);
  writeFileSync(file, content);
  return file;
}

const CHANGES = { removed: rmSync, replaced: (file) => writeFileSync(file, ofAnotherBuild('node-worker.js')) };

for (const [change, apply] of Object.entries(CHANGES)) {
  test(`an open store starts a job after its worker's script is ${change}`, async () => {
    const workerUrl = path.join(scratch(), 'worker.mjs');
    copyFileSync(built('node-worker.js'), workerUrl);
    const store = await open('store', { storage, workerUrl });
    await store.query('1');
    apply(workerUrl);
    const job = await store.jobs.eval('6 * 7', { cache: true });
    await store.jobs.wait(job);
    assert.deepEqual(await store.jobs.result(job), [42]);
    await store.close();
  });
}

test('files of different releases refuse each other', async () => {
  const message = /different release/;
  const refuses = async (open, options) => {
    const store = await open('store', { storage, ...options });
    await assert.rejects(store.query('1'), { code: 'store:worker', message });
    await store.close();
  };
  for (const script of [firstScript('node-worker.js'), ofAnotherBuild('node-worker.js')]) {
    await refuses(open, { workerUrl: fileWith('worker.mjs', script) });
  }
  const first = await import(pathToFileURL(fileWith('node.mjs', firstScript('node.js'))));
  await refuses(first.open, { workerUrl: built('node-worker.js'), wasmUrl: built('xylarium.wasm') });
  const wasmUrl = fileWith('other.wasm', ofAnotherBuild('xylarium.wasm'));
  await assert.rejects(open('store', { storage, wasmUrl }), { code: 'store:wasm', message });
});
