// Makes the released wasm from what wasm-bindgen wrote.

import { readFileSync, writeFileSync } from 'node:fs';
import { runPackage } from '../run.js';
import { WasmBinary } from './binary.js';
import { orderBySimilarity } from './similarity.js';

/** What rustc emits, named so that wasm-opt adds nothing that a browser might lack. */
const FEATURES = ['simd', 'bulk-memory', 'nontrapping-float-to-int', 'sign-ext', 'reference-types', 'multivalue'];

/** Those that help gzip. `-O3` makes the code hardly faster, and it compresses worse once its locals are renumbered. */
const PASSES = [
  'remove-unused-names',
  'merge-blocks',
  'remove-unused-brs',
  'optimize-instructions',
  'rse',
  'vacuum',
  'duplicate-function-elimination',
];

/**
 * @param {string} input
 * @param {string} output
 */
export function compact(input, output) {
  const module = new WasmBinary(readFileSync(input));
  // wasm-opt renumbers the calls, and takes the order from the names.
  orderBySimilarity(module.functions).forEach((each, rank) => (each.name = `f${String(rank).padStart(6, '0')}`));
  writeFileSync(output, module.toBytes());
  const passes = [...PASSES, 'reorder-functions-by-name', 'strip-debug', 'strip-producers'].map((pass) => `--${pass}`);
  const features = FEATURES.map((feature) => `--enable-${feature}`);
  runPackage('binaryen/bin/wasm-opt', [output, ...passes, ...features, '-o', output]);
}
