// The same life of a store in the three browser engines.

import assert from 'node:assert/strict';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { backendCases } from '../support/backend-cases.js';
import { cases } from '../support/cases/index.js';
import { ENGINES } from '../support/engines/launch.js';
import { RemoteBrowser } from '../support/engines/remote.js';
import { bundleInternals } from '../support/internals.js';

const LONG = Boolean(process.env.XYLARIUM_LONG);
const LONG_ONLY = { skip: !LONG && 'skipped: it runs with --long' };
const TIMEOUT = { timeout: 300_000 };
const STRICT = { 'content-security-policy': `default-src 'self'; script-src 'self' 'wasm-unsafe-eval'` };

/** The shared cases that lean most on what differs between browsers. */
const TELLING_CASES = [
  'a bad query gets its code, line and column',
  'collations, normalization and legacy encodings come from the host',
  'content may be of any kind, and split anywhere',
  'an endless query stops on timeout and on signal, and others go on meanwhile',
  'a job takes bindings, updates, and gives its result once',
];

const internals = await bundleInternals(
  `export * from './browser/indexeddb'; export { default } from 'xylarium-wasm';`,
);

function useBrowser(engine, { headers, preferences } = {}) {
  const browser = new RemoteBrowser(engine, preferences);
  before(() => browser.start({ '/internals/': path.dirname(internals) }, headers), TIMEOUT);
  after(() => browser.stop());
  return { run: (...args) => browser.call('./scenarios.js', ...args), restart: () => browser.restart() };
}

for (const engine of Object.keys(ENGINES)) {
  describe(`${engine}, under a strict Content Security Policy`, () => {
    const { run, restart } = useBrowser(engine, { headers: STRICT });
    test('the policy is in force', TIMEOUT, async () => assert.equal(await run('evaluatesStrings'), false));
    test('create, import and update', TIMEOUT, () => run('createImportAndUpdate'));
    test('restart and query', TIMEOUT, () => restart().then(() => run('query')));
    test('a job', TIMEOUT, () => run('job'));
    test('messages and commits reach another tab, which notices when this one goes', TIMEOUT, () => run('twoTabs'));
    test('deep documents work, and deep recursion fails alone', TIMEOUT, () => run('depth'));
    test('a tab that ends while it writes leaves the store whole and open to others', TIMEOUT, () =>
      run('endTabsWhileTheyWrite', LONG ? 40 : 2),
    );
    // Other files run these and more in Chromium.
    if (engine === 'Chromium') return;
    for (const title of TELLING_CASES) test(title, TIMEOUT, () => run('sharedCase', title, title, {}));
    for (const title of Object.keys(backendCases)) test(title, TIMEOUT, () => run('backendCase', title));
    test('a pack is installed, searched and rendered', TIMEOUT, () => run('documentation'));
    test('REST behind a service worker', TIMEOUT, () => run('serviceWorker'));
  });
}

for (const engine of ['Firefox', 'WebKitGTK']) {
  describe(`all shared cases in ${engine}`, LONG_ONLY, () => {
    const { run } = useBrowser(engine);
    const modes = { 'in IndexedDB': {}, 'in memory': { storage: 'memory' } };
    if (engine === 'Firefox') modes['without JSPI'] = { suspend: false };
    for (const [mode, options] of Object.entries(modes)) {
      for (const title of Object.keys(cases)) {
        test(`${mode}: ${title}`, TIMEOUT, () => run('sharedCase', title, `${mode}: ${title}`, options));
      }
    }
    for (const name of ['rest.txt', 'restxq.txt']) test(name, TIMEOUT, () => run('transcript', name));
  });
}

describe('Firefox with a quota of 10 MiB', LONG_ONLY, () => {
  // In KiB for all origins, of which one may have a fifth.
  const { run } = useBrowser('Firefox', { preferences: { 'dom.quotaManager.temporaryStorage.fixedLimit': 51_200 } });
  test('a write that does not fit changes nothing, and deleting makes room', TIMEOUT, () => run('overflowQuota'));
});

for (const engine of Object.keys(ENGINES)) {
  describe(`${engine}, under a policy that forbids WebAssembly`, LONG_ONLY, () => {
    const { run } = useBrowser(engine, { headers: { 'content-security-policy': `default-src 'self'` } });
    test('opening fails with store:wasm', TIMEOUT, () => run('refusesToOpen'));
  });
}
