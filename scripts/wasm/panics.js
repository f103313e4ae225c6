// A panic is a bug, whose message says little without its file and line. Preparing the messages takes 1% of the wasm.

import { OP, operandOf, readBody } from './code.js';

/** @import { WasmBinary } from './binary.js' */

/** The functions of Rust's library that never return. Running out of memory is not among them. */
const PANICS =
  /^(core::(panicking::panic|cell::panic_already|slice::index::slice_\w+_fail|str::slice_error_fail|(option|result)::(unwrap|expect)_failed)|core::panicking::assert_failed)/;

/**
 * Makes each panic a trap.
 * @param {WasmBinary} module
 */
export function trapOnPanic({ functions, imported }) {
  const panics = functions.map(({ name }) => PANICS.test(name.replace(/\[[0-9a-f]+\]/g, '')));
  for (const { body } of functions) {
    for (const instruction of readBody(body).instructions) {
      if (instruction.op !== OP.call || !panics[operandOf(body, instruction) - imported]) continue;
      body.fill(OP.unreachable, instruction.start, instruction.end);
    }
  }
}
