// Builds dist/.
//   --quick    a lightly optimized wasm that is fast to rebuild, for development
//   --names    keeps function names in the wasm, for profiling
//   --scripts  leaves the wasm as it is
// XYLARIUM_WASM_FROM may name a built checkout of the same sources. Its wasm is then taken, and no Rust is needed.

import { createHash } from 'node:crypto';
import { copyFileSync, cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { bundling } from './bundling.js';
import { notices } from './notices.js';
import { fail, root, run, runPackage } from './run.js';
import { WASM_TARGET, needNodeModules, needWasmBindgen, needWasmToolchain } from './setup.js';

const { values: options } = parseArgs({
  options: { quick: { type: 'boolean' }, names: { type: 'boolean' }, scripts: { type: 'boolean' } },
});

/** What rustc emits, named so that wasm-opt adds nothing that a browser might lack. */
const FEATURES = ['simd', 'bulk-memory', 'nontrapping-float-to-int', 'sign-ext', 'reference-types', 'multivalue'];

const NOTICES = 'dist/THIRD-PARTY-NOTICES.txt';

function buildWasm() {
  const toolchain = needWasmToolchain();
  needWasmBindgen();
  const profile = options.quick ? 'quick' : 'release';
  run('cargo', [...toolchain, 'build', '-p', 'xylarium-wasm', '--target', WASM_TARGET, '--profile', profile]);

  const compiled = path.join(process.env.CARGO_TARGET_DIR ?? 'target', WASM_TARGET, profile, 'xylarium.wasm');
  const stamp = createHash('sha256')
    .update(readFileSync(compiled))
    .update(readFileSync(new URL(import.meta.url)))
    .update(String(options.names))
    .digest('hex');
  const stampFile = 'build/wasm/stamp';
  if (existsSync('dist/xylarium.wasm') && existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp) return;

  rmSync(stampFile, { force: true });
  run('wasm-bindgen', [compiled, '--target', 'web', '--omit-default-module-path', '--out-dir', 'build/wasm']);
  const bound = 'build/wasm/xylarium_bg.wasm';
  if (options.quick) {
    copyFileSync(bound, 'dist/xylarium.wasm');
  } else {
    const features = FEATURES.map((feature) => `--enable-${feature}`);
    const names = options.names ? '--debuginfo' : '--strip-debug';
    // Cutting the zeros out of the data makes it compress worse.
    const passes = ['--skip-pass=memory-packing', '-O3'];
    runPackage('binaryen/bin/wasm-opt', [bound, ...passes, ...features, names, '-o', 'dist/xylarium.wasm']);
  }
  writeFileSync(stampFile, stamp);
}

/** @param {string} checkout */
function takeWasm(checkout) {
  for (const built of ['build/wasm', 'dist/xylarium.wasm', NOTICES]) {
    const from = path.resolve(checkout, built);
    if (!existsSync(from)) fail(`XYLARIUM_WASM_FROM must name a built checkout, but there is no ${from}.`);
    if (from !== path.resolve(built)) cpSync(from, built, { recursive: true });
  }
}

async function buildScripts() {
  const { build } = await import('esbuild');
  const common = { ...bundling, outdir: 'dist', minify: !options.quick };
  // Each entry stands alone: a bundler copies a worker's file without following its imports.
  await Promise.all([
    build({ ...common, entryPoints: { index: 'www/lib/index.ts', worker: 'www/lib/browser/worker.ts' } }),
    build({
      ...common,
      platform: 'node',
      minify: false,
      entryPoints: {
        node: 'www/lib/node/index.ts',
        'node-worker': 'www/lib/node/worker.ts',
        cli: 'www/lib/cli/main.ts',
      },
    }),
    build({ ...common, entryPoints: { docs: 'www/lib/docs/index.ts' } }),
    build({ ...common, entryPoints: { 'service-worker': 'www/lib/service-worker/index.ts' } }),
    build({ ...common, entryPoints: { 'demo/main': 'www/demo/main.ts' } }),
  ]);
  cpSync('www/demo', 'dist/demo', { recursive: true, filter: (file) => !file.endsWith('.ts') });
  if (!options.quick) runPackage('typescript/bin/tsc', ['-p', 'www/lib/tsconfig.types.json']);
}

process.chdir(root);
needNodeModules();
mkdirSync('dist', { recursive: true });
if (process.env.XYLARIUM_WASM_FROM) {
  takeWasm(process.env.XYLARIUM_WASM_FROM);
} else {
  if (!options.scripts) buildWasm();
  if (!options.quick) writeFileSync(NOTICES, notices());
}
await buildScripts();
for (const file of options.quick ? [] : ['dist/xylarium.wasm', 'dist/index.js', 'dist/worker.js']) {
  const bytes = readFileSync(file);
  console.error(`${file}: ${bytes.length} bytes, ${gzipSync(bytes, { level: 9 }).length} gzipped`);
}
