// A short form of `npm run kills`.

import assert from 'node:assert/strict';
import { appendFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { Chromium, serveProject } from '../support/chromium.js';
import { killWhileWriting } from '../support/engines/kills.js';
import { ENGINES } from '../support/engines/launch.js';
import { until } from '../support/expect.js';

for (const engine of Object.keys(ENGINES)) {
  test(`killing ${engine} loses no acknowledged write, tears none and leaks no page`, { timeout: 600_000 }, () =>
    killWhileWriting(engine, process.env.XYLARIUM_LONG ? 20 : 2),
  );
}

test('a store outlives a kill that has torn a record in the log of Chromium', async (t) => {
  const server = await serveProject();
  const victim = new Chromium(server.origin);
  t.after(() => victim.kill().finally(server.close));
  const write = async (text) => {
    const page = await (await victim.start()).tabWithStore('torn');
    return page.evaluate(async (text) => (await store.files.put(text, ''), store.files.list()), text);
  };
  const logs = () => {
    const folder = path.join(victim.profile, 'Default/IndexedDB');
    const files = readdirSync(folder, { recursive: true }).filter((file) => /leveldb.\d+\.log$/.test(file));
    return files.map((file) => path.join(folder, file)).sort();
  };

  await write('first');
  await victim.kill();
  const torn = logs().at(-1);
  if (!torn) return t.skip('skipped: this Chromium does not keep IndexedDB in LevelDB');
  // The header of a record of 100 bytes, without them.
  appendFileSync(torn, Uint8Array.of(1, 2, 3, 4, 100, 0, 1));
  assert.deepEqual(await write('second'), ['first', 'second']);
  await until(() => !logs().includes(torn));
  await victim.kill();
  assert.deepEqual(await write('third'), ['first', 'second', 'third']);
});
