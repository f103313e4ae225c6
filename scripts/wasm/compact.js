// Makes the released wasm from what wasm-bindgen wrote.
//
// wasm-opt's optimizations are left out: after LLVM's they make the code no faster, and they make it compress worse.

import { readFileSync, writeFileSync } from 'node:fs';
import { runPackage } from '../run.js';
import { WasmBinary } from './binary.js';
import { orderBySimilarity } from './similarity.js';

/** What rustc emits, named so that wasm-opt adds nothing that a browser might lack. */
const FEATURES = ['simd', 'bulk-memory', 'nontrapping-float-to-int', 'sign-ext', 'reference-types', 'multivalue'];

/**
 * @param {string} input
 * @param {string} output
 */
export function compact(input, output) {
  const module = new WasmBinary(readFileSync(input));
  // wasm-opt can renumber the calls, and takes the order from the names.
  orderBySimilarity(module.functions.map(({ body }) => body)).forEach((index, rank) => {
    module.functions[index].name = `f${String(rank).padStart(6, '0')}`;
  });
  writeFileSync(output, module.toBytes());
  const passes = [
    '--duplicate-function-elimination',
    '--reorder-functions-by-name',
    '--strip-debug',
    '--strip-producers',
  ];
  const features = FEATURES.map((feature) => `--enable-${feature}`);
  runPackage('binaryen/bin/wasm-opt', [output, ...passes, ...features, '-o', output]);
}
