// A store whose files go away, change under it or do not belong together, in the three browser engines.

import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { serve } from '../../scripts/server.js';
import { ENGINES } from '../support/engines/launch.js';
import { RemoteBrowser } from '../support/engines/remote.js';
import { useChromium } from '../support/fixture.js';
import { root, scratch } from '../support/paths.js';
import { firstScript, ofAnotherBuild } from '../support/releases.js';

const TIMEOUT = { timeout: 300_000 };
const POLICIES = {
  'with no policy': {},
  'where blob: is forbidden': { 'content-security-policy': `default-src 'self'; script-src 'self' 'wasm-unsafe-eval'` },
};

const deployed = scratch();
const built = (name) => readFileSync(path.join(root, 'dist', name));
const deploy = (name, content) => writeFileSync(path.join(deployed, name), content);

const CHANGES = {
  removed: (name) => rmSync(path.join(deployed, name)),
  replaced: (name) => deploy(name, ofAnotherBuild('worker.js')),
};

deploy('first-index.js', firstScript('index.js'));
deploy('first-worker.js', firstScript('worker.js'));
deploy('other-worker.js', ofAnotherBuild('worker.js'));
deploy('other.wasm', ofAnotherBuild('xylarium.wasm'));
deploy('unmarked.wasm', '\0asm\x01\0\0\0');
deploy(
  'silent.js',
  `import '/dist/worker.js';
  const { postMessage } = BroadcastChannel.prototype;
  BroadcastChannel.prototype.postMessage = function (message) {
    if (message.type !== 'commit') postMessage.call(this, message);
  };`,
);

for (const engine of Object.keys(ENGINES)) {
  for (const [policy, headers] of Object.entries(POLICIES)) {
    describe(`${engine}, ${policy}`, () => {
      const browser = new RemoteBrowser(engine);
      before(() => browser.start({ '/deployed/': deployed }, headers), TIMEOUT);
      after(() => browser.stop());
      const run = (...args) => browser.call('./deploys.js', ...args);

      for (const [change, apply] of Object.entries(CHANGES)) {
        test(`an open store works on after worker.js is ${change}`, TIMEOUT, async () => {
          deploy(`${change}.js`, built('worker.js'));
          await run('openDeployed', change);
          apply(`${change}.js`);
          await run('workWithNewEvaluators');
        });
      }
      if (headers['content-security-policy']) return;

      test('files of different releases refuse each other', TIMEOUT, async () => {
        for (const name of ['first-worker.js', 'other-worker.js']) {
          await run('openingFails', '/dist/index.js', { workerUrl: `/deployed/${name}` }, 'store:worker');
        }
        for (const name of ['unmarked.wasm', 'other.wasm']) {
          await run('openingFails', '/dist/index.js', { wasmUrl: `/deployed/${name}` }, 'store:wasm');
        }
        const ours = { workerUrl: '/dist/worker.js', wasmUrl: '/dist/xylarium.wasm' };
        await run('openingFails', '/deployed/first-index.js', ours, 'store:worker');
      });

      test('a live query sees a commit whose tab closed before announcing it', TIMEOUT, () =>
        run('liveQuerySeesSilentCommit'),
      );

      // web.test.js has the same for Chromium.
      if (engine !== 'Firefox') return;
      test('the first fetch after a hard reload reaches the service worker', TIMEOUT, () =>
        run('fetchAfterHardReload'),
      );
    });
  }
}

describe('Chromium, with a network that fails', TIMEOUT, () => {
  const chromium = useChromium();
  const scenario = '/tests/support/engines/deploys.js';

  for (const network of ['is offline', 'never answers']) {
    test(`an open store works on when it ${network}`, async () => {
      let answers = true;
      const script = (_, response) =>
        answers && response.writeHead(200, { 'content-type': 'text/javascript' }).end(built('worker.js'));
      const server = await serve({ '/': root }, { routes: { '/deployed/far.js': script } });
      try {
        const page = await chromium.visit(`${server.origin}/tests/support/blank.html`);
        await page.evaluate(async (file) => (globalThis.steps = await import(file)).openDeployed('far'), scenario);
        if (network === 'is offline') await chromium.context.setOffline(true);
        else answers = false;
        await page.evaluate(() => globalThis.steps.workWithNewEvaluators());
        assert.ok(page.workers().some((worker) => worker.url().startsWith('blob:')));
        await page.close();
      } finally {
        await chromium.context.setOffline(false);
        server.close();
      }
    });
  }
});
