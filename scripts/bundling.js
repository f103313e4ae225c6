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
        options.define = {
          XYLARIUM_IMPORT: '"xylarium/full"',
          ...options.define,
          XYLARIUM_RELEASE: JSON.stringify(releaseMark()),
        };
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

/**
 * Has a bundle import another entry point of the package from beside it, and not hold a copy.
 * @param {string} entry The name of its folder in www/lib, and of its file in dist.
 * @returns {import('esbuild').BuildOptions}
 */
export function sharing(entry) {
  const filter = new RegExp(`^\\.\\./${entry}/index\\.js$`);
  /** @type {import('esbuild').Plugin} */
  const plugin = {
    name: 'sharing',
    setup: (bundler) => bundler.onResolve({ filter }, () => ({ path: `./${entry}.js`, external: true })),
  };
  return { plugins: [...(bundling.plugins ?? []), plugin] };
}

/**
 * The command line holds `ws`, which is CommonJS and so needs `require` for Node's own modules. Its native add-ons are left
 * out.
 * @type {import('esbuild').BuildOptions}
 */
export const commandBundling = {
  platform: 'node',
  minify: false,
  external: ['isomorphic-git', 'bufferutil', 'utf-8-validate'],
  define: { 'process.env.WS_NO_BUFFER_UTIL': 'true', 'process.env.WS_NO_UTF_8_VALIDATE': 'true' },
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
};
