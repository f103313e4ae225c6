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

function useBrowser(engine, folders, headers) {
  const browser = new RemoteBrowser(engine);
  before(() => browser.start(folders, headers), TIMEOUT);
  after(() => browser.stop());
  return { run: (...args) => browser.call('./scenarios.js', ...args), restart: () => browser.restart() };
}

for (const engine of Object.keys(ENGINES)) {
  describe(`${engine}, under a strict Content Security Policy`, () => {
    const { run, restart } = useBrowser(engine, {}, STRICT);
    test('the policy is in force', TIMEOUT, async () => assert.equal(await run('evaluatesStrings'), false));
    test('create, import and update', TIMEOUT, () => run('createImportAndUpdate'));
    test('restart and query', TIMEOUT, () => restart().then(() => run('query')));
    test('a job', TIMEOUT, () => run('job'));
    test('messages and commits reach another tab, which notices when this one goes', TIMEOUT, () => run('twoTabs'));
    test('deep documents work, and deep recursion fails alone', TIMEOUT, () => run('depth'));
    test('a tab that ends while it writes leaves the store whole and open to others', TIMEOUT, () =>
      run('endTabsWhileTheyWrite', LONG ? 40 : 2),
    );
    // api.test.js runs all cases in Chromium.
    for (const title of engine === 'Chromium' ? [] : TELLING_CASES) {
      test(title, TIMEOUT, () => run('sharedCase', title, title, {}));
    }
  });
}

const internals =
  LONG && (await bundleInternals(`export * from './browser/indexeddb'; export { default } from 'xylarium-wasm';`));

for (const engine of ['Firefox', 'WebKitGTK']) {
  describe(`all shared cases in ${engine}`, { skip: !LONG && 'skipped: they run with --long' }, () => {
    const { run } = useBrowser(engine, { '/internals/': path.dirname(internals) });
    const modes = { 'in IndexedDB': {}, 'in memory': { storage: 'memory' } };
    if (engine === 'Firefox') modes['without JSPI'] = { suspend: false };
    for (const [mode, options] of Object.entries(modes)) {
      for (const title of Object.keys(cases)) {
        test(`${mode}: ${title}`, TIMEOUT, () => run('sharedCase', title, `${mode}: ${title}`, options));
      }
    }
    for (const title of Object.keys(backendCases))
      test(`the backend: ${title}`, TIMEOUT, () => run('backendCase', title));
  });
}
