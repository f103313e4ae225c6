// Builds dist/.
//   --quick          one lightly optimized wasm, with everything, that is fast to rebuild, for development
//   --editions LIST  with --quick, also compiles these: lite, default
//   --names          keeps function names in the wasm, for profiling
//   --scripts        leaves the wasm as it is
// XYLARIUM_WASM_FROM may name a built checkout of the same sources. Its wasm is then taken, and no Rust is needed.

import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { buildDemo } from './build-demo.js';
import { bundling, commandBundling, sharing, workerBundling } from './bundling.js';
import { EDITIONS } from './editions.js';
import { notices } from './notices.js';
import { markWasm } from './release.js';
import { fail, root, runPackage } from './run.js';
import { needNodeModules } from './setup.js';
import { buildWasm } from './wasm/build.js';

const { values: options } = parseArgs({
  options: {
    quick: { type: 'boolean' },
    names: { type: 'boolean' },
    scripts: { type: 'boolean' },
    editions: { type: 'string' },
  },
});

const all = Object.values(EDITIONS);
const editions = (options.editions?.split(',') ?? []).map(
  (name) =>
    all.find((it) => it.name === name) ??
    fail(`There is no edition "${name}". Choose from: ${Object.keys(EDITIONS).join(', ')}.`),
);
const wasmFiles = all.map(({ wasm }) => `dist/${wasm}`);

const NOTICES = 'dist/THIRD-PARTY-NOTICES.txt';

/** @param {string} checkout */
function takeWasm(checkout) {
  for (const built of ['build/wasm', ...wasmFiles, NOTICES]) {
    const from = path.resolve(checkout, built);
    if (!existsSync(from)) fail(`XYLARIUM_WASM_FROM must name a built checkout, but there is no ${from}.`);
    if (from !== path.resolve(built)) cpSync(from, built, { recursive: true });
  }
}

/** Members that only the page's script knows. None is in a message, or used by the kit or by sync. */
const PAGE_ONLY =
  /^(answersHttp|beginWait|deadline|evaluator|idleTimer|isEnded|isKnown|isListed|isRolledBack|onFailure|parked|sends|setBusy|setIdle|standAside|startEvaluator|startOwner|startsTask|tenants|thread|wantsLock|watcher)$/;

/**
 * Terser takes another 3% off the script that blocks the page's start.
 * @param {string} file
 */
async function tighten(file) {
  const { minify } = await import('terser');
  const { code } = await minify(readFileSync(file, 'utf8'), {
    module: true,
    ecma: 2020,
    compress: { passes: 2 },
    mangle: { properties: { regex: PAGE_ONLY } },
  });
  writeFileSync(file, code ?? fail(`Terser gave nothing for ${file}.`));
}

async function buildScripts() {
  const { build } = await import('esbuild');
  const common = { ...bundling, outdir: 'dist', minify: !options.quick, external: ['isomorphic-git'] };
  // Each entry stands alone: a bundler copies a worker's file without following its imports.
  await Promise.all([
    ...all.map(({ entry }) => {
      const define = { XYLARIUM_IMPORT: JSON.stringify(entry === 'index' ? 'xylarium' : `xylarium/${entry}`) };
      return build({ ...common, define, entryPoints: [`www/lib/${entry}.ts`] });
    }),
    build({ ...common, ...workerBundling, entryPoints: { worker: 'www/lib/browser/worker.ts' } }),
    build({
      ...common,
      ...sharing('docs'),
      platform: 'node',
      minify: false,
      entryPoints: { node: 'www/lib/node/index.ts', 'node-worker': 'www/lib/node/worker.ts' },
    }),
    build({ ...common, ...sharing('docs'), ...commandBundling, entryPoints: { cli: 'www/lib/cli/main.ts' } }),
    build({ ...common, ...sharing('markdown'), entryPoints: { docs: 'www/lib/docs/index.ts' } }),
    build({ ...common, entryPoints: { markdown: 'www/lib/markdown/index.ts' } }),
    build({ ...common, ...sharing('docs'), entryPoints: { reader: 'www/lib/reader/index.ts' } }),
    build({ ...common, entryPoints: { reader: 'www/lib/reader/style/index.css' } }),
    build({
      ...common,
      ...sharing('markdown'),
      entryPoints: { 'site/main': 'www/lib/site/main.ts', 'site/service-worker': 'www/lib/site/service-worker.ts' },
    }),
    build({ ...common, entryPoints: { sync: 'www/lib/sync/index.ts', git: 'www/lib/sync/git/index.ts' } }),
    build({ ...common, entryPoints: { 'service-worker': 'www/lib/service-worker/index.ts' } }),
  ]);
  if (!options.quick) await Promise.all(all.map(({ entry }) => tighten(`dist/${entry}.js`)));
  await buildDemo({ minify: !options.quick });
  if (!options.quick) runPackage('typescript/bin/tsc', ['-p', 'www/lib/tsconfig.types.json']);
}

process.chdir(root);
needNodeModules();
mkdirSync('dist', { recursive: true });
if (process.env.XYLARIUM_WASM_FROM) {
  takeWasm(process.env.XYLARIUM_WASM_FROM);
} else {
  if (!options.scripts) buildWasm({ ...options, editions });
  if (!options.quick) writeFileSync(NOTICES, notices());
}
markWasm();
await buildScripts();
for (const file of options.quick ? [] : [...wasmFiles, 'dist/index.js', 'dist/worker.js']) {
  const bytes = readFileSync(file);
  console.error(`${file}: ${bytes.length} bytes, ${gzipSync(bytes, { level: 9 }).length} gzipped`);
}
