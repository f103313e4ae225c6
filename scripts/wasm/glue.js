// Lets one worker script serve all editions.
//
// wasm-bindgen writes its glue for one module. That of another edition differs only in the names of the exports through
// which JavaScript calls Rust's closures, since those hold hashes. So the exports are renamed.

import { fail } from '../run.js';
import { WasmBinary } from './binary.js';

const IMPORT = /^ {8}(__wb\w+): function[^]*?^ {8}\}/gm;
const INVOKER = /\bwasm_bindgen\w*closures\w*invoke\w*/g;

/**
 * The code of each function that the glue gives the module to import, without comments.
 * @param {string} glue
 */
function importsOf(glue) {
  const found = Array.from(glue.replace(/^ *\/\/.*\n/gm, '').matchAll(IMPORT));
  if (found.length === 0) fail('The glue of wasm-bindgen has a form that scripts/wasm/glue.js does not know.');
  return new Map(found.map(([code, name]) => [name, code]));
}

/**
 * @param {Buffer} wasm
 * @param {string} own the glue that was written for it
 * @param {string} shared the glue that it will run with
 */
export function fitToGlue(wasm, own, shared) {
  const offered = importsOf(shared);
  /** @type {Map<string, string>} */
  const renamed = new Map();
  for (const [name, code] of importsOf(own)) {
    const theirs = offered.get(name) ?? '';
    const invokers = theirs.match(INVOKER) ?? [];
    const fitted = code.replace(INVOKER, (invoker) => {
      const other = invokers.shift() ?? invoker;
      if (!renamed.has(invoker)) renamed.set(invoker, other);
      return renamed.get(invoker) ?? invoker;
    });
    if (fitted !== theirs) fail(`The editions cannot share a worker, since they differ in the import ${name}.`);
  }
  const module = new WasmBinary(wasm);
  module.renameExports(renamed);
  return module.toBytes();
}
