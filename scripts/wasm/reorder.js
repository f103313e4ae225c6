// Gives the functions of a module another order, and mends all that refers to them by number.

import { SECTION, number, sized, vector } from './binary.js';
import { OP, operandOf, readBody } from './code.js';

/** @import { Reader, WasmBinary, WasmFunction } from './binary.js' */

const FUNCTION_KIND = 0;
/** A list of functions that fills the first table from a constant place. rustc writes no other kind. */
const ACTIVE_SEGMENT = 0;

/**
 * @param {WasmBinary} module
 * @param {WasmFunction[]} order
 */
export function reorder(module, order) {
  const { functions, imported } = module;
  const places = new Map(order.map((each, index) => [each, imported + index]));
  const moved = (/** @type {number} */ index) =>
    number(places.get(/** @type {WasmFunction} */ (functions[index - imported])) ?? index);

  for (const each of functions) {
    const [{ body }, parts] = [each, /** @type {Buffer[]} */ ([])];
    let copied = 0;
    for (const instruction of readBody(body).instructions) {
      if (instruction.op !== OP.call && instruction.op !== OP.refFunc) continue;
      parts.push(body.subarray(copied, instruction.operand), moved(operandOf(body, instruction)));
      copied = instruction.end;
    }
    each.body = Buffer.concat([...parts, body.subarray(copied)]);
  }

  module.rewrite(SECTION.start, (reader) => moved(reader.number()));
  module.rewrite(SECTION.export, (reader) =>
    vector(
      reader.vector(() => {
        const [name, kind, index] = [reader.sized(), reader.number(), reader.number()];
        return Buffer.concat([sized(name), number(kind), kind === FUNCTION_KIND ? moved(index) : number(index)]);
      }),
    ),
  );
  module.rewrite(SECTION.element, (reader) => vector(reader.vector(() => segment(reader, moved))));
  module.functions = order;
}

/**
 * @param {Reader} reader
 * @param {(index: number) => Buffer} moved
 */
function segment(reader, moved) {
  const start = reader.at;
  const [kind, op, , end] = [reader.number(), reader.number(), reader.number(), reader.number()];
  if (kind !== ACTIVE_SEGMENT || op !== OP.i32Const || end !== OP.end)
    throw new Error('An element segment is of an unknown kind.');
  return Buffer.concat([reader.bytes.subarray(start, reader.at), vector(reader.vector(() => moved(reader.number())))]);
}
