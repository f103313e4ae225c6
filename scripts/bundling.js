import path from 'node:path';
import { releaseMark } from './release.js';
import { root } from './run.js';

/** @param {string} name */
const file = (name) => () => ({ path: path.join(root, name) });

/**
 * What every bundle of the shim has in common.
 * @type {import('esbuild').BuildOptions}
 */
export const bundling = {
  absWorkingDir: root,
  bundle: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.xqm': 'text' },
  logLevel: 'warning',
  // wasm-bindgen names the host's module once for each of its raw imports.
  logOverride: { 'duplicate-object-key': 'silent' },
  plugins: [
    {
      name: 'xylarium',
      setup(bundler) {
        bundler.onResolve({ filter: /^xylarium-wasm$/ }, file('build/wasm/xylarium.js'));
        bundler.onResolve({ filter: /^xylarium-host$/ }, file('www/lib/evaluator/imports.ts'));
        const options = bundler.initialOptions;
        options.define = { ...options.define, XYLARIUM_RELEASE: JSON.stringify(releaseMark()) };
      },
    },
  ],
};

/**
 * Makes the whole script of a browser's worker one function, for the reasons that `www/lib/browser/worker.ts` gives.
 * @type {import('esbuild').BuildOptions}
 */
export const workerBundling = {
  banner: { js: '(function xylariumWorker(lodging){' },
  footer: { js: '})();' },
};
