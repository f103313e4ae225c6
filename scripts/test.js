// Installs what is missing, builds, and runs the tests: `npm test -- [--quick] [--long] [SUITE...]`.
// --quick tests the development build instead of the release build. --long adds the slow tests, and gives the
// durability tests full length.

import { readdirSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { fail, root, run } from './run.js';
import {
  WASM_TARGET,
  needChromeDriver,
  needChromium,
  needFirefox,
  needRust,
  needWasmBindgen,
  needWasmToolchain,
  needWebKit,
} from './setup.js';

const { values: options, positionals } = parseArgs({
  options: { quick: { type: 'boolean' }, long: { type: 'boolean' } },
  allowPositionals: true,
});

// Tests always unwind. With the same setting, the conformance runner needs no second build of the engine.
const CHECKED = {
  CARGO_PROFILE_QUICK_DEBUG_ASSERTIONS: 'true',
  CARGO_PROFILE_QUICK_OVERFLOW_CHECKS: 'true',
  CARGO_PROFILE_QUICK_PANIC: 'unwind',
};

let built = false;

function buildPackage() {
  if (!built)
    run(process.execPath, ['scripts/build.js', ...(options.quick ? ['--quick', '--editions', 'lite,default'] : [])]);
  built = true;
}

/** @param {string} folder */
function testPackage(folder) {
  buildPackage();
  const files = readdirSync(path.join(root, folder)).filter((file) => file.endsWith('.test.js'));
  const paths = files.map((file) => path.join(folder, file));
  run(process.execPath, ['--test', '--test-reporter=spec', '--test-concurrency=2', ...paths], {
    XYLARIUM_LONG: options.long ? '1' : '',
    XYLARIUM_QUICK: options.quick ? '1' : '',
  });
}

/** @type {Record<string, () => void>} */
const SUITES = {
  rust() {
    needRust();
    run('cargo', ['test', '--workspace', '--profile', 'quick'], CHECKED);
  },
  wasm() {
    const toolchain = needWasmToolchain();
    needWasmBindgen();
    needChromium();
    run('cargo', [...toolchain, 'test', '-p', 'xylarium-wasm', '--lib', '--target', WASM_TARGET], {
      CHROMEDRIVER: needChromeDriver(),
      WASM_BINDGEN_TEST_TIMEOUT: '120',
    });
  },
  node() {
    testPackage('tests/node');
  },
  conformance() {
    buildPackage();
    for (const suite of ['qt3', 'qt4', 'xquts', 'xqftts', 'xslt30', 'validation']) {
      run(process.execPath, ['scripts/conformance.js', '--package', '--no-build', '--suite', suite], CHECKED);
    }
  },
  browser() {
    needChromium();
    needFirefox();
    needWebKit();
    testPackage('tests/browser');
  },
};

for (const name of positionals.length > 0 ? positionals : Object.keys(SUITES)) {
  const suite = SUITES[name] ?? fail(`There is no suite "${name}". Choose from: ${Object.keys(SUITES).join(', ')}.`);
  const start = Date.now();
  suite();
  console.error(`The ${name} suite took ${Math.round((Date.now() - start) / 1000)} s.\n`);
}
