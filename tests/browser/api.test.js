import path from 'node:path';
import { describe, test } from 'node:test';
import { backendCases } from '../support/backend-cases.js';
import { cases } from '../support/cases/index.js';
import { useChromium } from '../support/fixture.js';
import { bundleInternals } from '../support/internals.js';

const internals = await bundleInternals(
  `export * from './browser/indexeddb'; export { default } from 'xylarium-wasm';`,
);
const chromium = useChromium({ '/internals/': path.dirname(internals) });

const MODES = {
  'in IndexedDB': {},
  'in IndexedDB, without JSPI': { suspend: false },
  'in memory': { storage: 'memory' },
};

let page;

for (const [mode, options] of Object.entries(MODES)) {
  describe(mode, () => {
    for (const title of Object.keys(cases)) {
      test(title, { timeout: 120_000 }, async () => {
        page ??= await chromium.tab();
        await page.evaluate(
          async ([title, name, options]) => (await import('./cases/index.js')).runCase(title, xylarium, name, options),
          [title, `${mode}: ${title}`, options],
        );
      });
    }
  });
}

describe('the IndexedDB backend', () => {
  for (const title of Object.keys(backendCases)) {
    test(title, async () => {
      page ??= await chromium.tab();
      await page.evaluate(async (title) => {
        const { default: init, IndexedDbBackend } = await import('/internals/internals.mjs');
        await init({ module_or_path: '/dist/xylarium.wasm' });
        await (await import('./backend-cases.js')).runBackendCase(title, () => new IndexedDbBackend(title, () => {}));
      }, title);
    });
  }
});
