// A short form of `npm run kills`.

import { test } from 'node:test';
import { killWhileWriting } from '../support/engines/kills.js';
import { ENGINES } from '../support/engines/launch.js';

for (const engine of Object.keys(ENGINES)) {
  test(`killing ${engine} loses no acknowledged write, tears none and leaks no page`, { timeout: 600_000 }, () =>
    killWhileWriting(engine, process.env.XYLARIUM_LONG ? 20 : 2),
  );
}
