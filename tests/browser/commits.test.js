// A fault at each step of the commit protocol, on real IndexedDB.

import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { BACKEND_FAULTS } from '../support/commits/backend-faults.js';
import { OWNER_EXPORTS } from '../support/commits/client.js';
import { REQUEST_FAULTS } from '../support/commits/indexeddb-faults.js';
import { ENGINES } from '../support/engines/launch.js';
import { RemoteBrowser } from '../support/engines/remote.js';
import { bundleInternals } from '../support/internals.js';

const internals = await bundleInternals(
  `${OWNER_EXPORTS} export * from './browser/indexeddb'; export { default } from 'xylarium-wasm';`,
);

for (const engine of Object.keys(ENGINES)) {
  const skip = engine !== 'Chromium' && !process.env.XYLARIUM_LONG && 'skipped: it runs with --long';
  describe(engine, { skip }, () => {
    const browser = new RemoteBrowser(engine);
    before(() => browser.start({ '/internals/': path.dirname(internals) }));
    after(() => browser.stop());
    for (const title of Object.keys({ ...BACKEND_FAULTS, ...REQUEST_FAULTS })) {
      test(title, { timeout: 600_000 }, () => browser.call('../commits/indexeddb-faults.js', 'run', title));
    }
  });
}
