// Makes the released wasm from what wasm-bindgen wrote.

import { readFileSync, writeFileSync } from 'node:fs';
import { runPackage } from '../run.js';
import { WasmBinary } from './binary.js';
import { regularized } from './locals.js';
import { trapOnPanic } from './panics.js';
import { reorder } from './reorder.js';
import { orderBySimilarity } from './similarity.js';

/** What rustc emits, named so that wasm-opt adds nothing that a browser might lack. */
const FEATURES = ['simd', 'bulk-memory', 'nontrapping-float-to-int', 'sign-ext', 'reference-types', 'multivalue'];

/** Those that help gzip. `-O3` makes the code hardly faster, and it compresses worse. */
const PASSES = [
  'dce',
  'vacuum',
  'remove-unused-module-elements',
  'remove-unused-names',
  'merge-blocks',
  'remove-unused-brs',
  'optimize-instructions',
  'rse',
  'vacuum',
  'duplicate-function-elimination',
  'coalesce-locals',
  'vacuum',
  'optimize-level=2',
  'shrink-level=2',
  'strip-debug',
  'strip-producers',
];

/**
 * @param {string} input
 * @param {string} output
 */
export function compact(input, output) {
  const named = new WasmBinary(readFileSync(input));
  trapOnPanic(named);
  writeFileSync(output, named.toBytes({ hasNames: false }));
  const features = FEATURES.map((feature) => `--enable-${feature}`);
  runPackage('binaryen/bin/wasm-opt', [output, ...PASSES.map((pass) => `--${pass}`), ...features, '-o', output]);

  const module = new WasmBinary(readFileSync(output));
  const parameters = module.parameterCounts();
  for (const each of module.functions) each.body = regularized(each.body, parameters[each.type] ?? 0);
  reorder(module, orderBySimilarity(module.functions));
  writeFileSync(output, module.toBytes({ hasNames: false }));
}
