// Spells the same code in the same bytes, so that gzip finds more repeats. What the code does stays as it is.

import { Reader, number, vector } from './binary.js';
import { OP, operandOf, readBody } from './code.js';

const I32 = 0x7f;
/** Most instructions start from the frame's address. It gets this local, however many parameters come before it. */
const FRAME = 7;

/** @import { Instruction } from './code.js' */

/** @param {Instruction} instruction */
const usesLocal = ({ op }) => op >= OP.localGet && op <= OP.localTee;

/**
 * The local in which a function keeps the address of its frame, or -1.
 * @param {Buffer} body
 * @param {Instruction[]} instructions
 */
function frameOf(body, instructions) {
  const prologue = [OP.globalGet, OP.i32Const, OP.i32Sub, OP.localTee];
  const tee = prologue.every((op, index) => instructions[index]?.op === op) && instructions[3];
  return tee ? operandOf(body, tee) : -1;
}

/** @param {number[]} types */
function declarations(types) {
  const starts = [...types.keys()].filter((index) => types[index] !== types[index - 1]);
  const run = (/** @type {number} */ start, /** @type {number} */ index) =>
    Buffer.concat([number((starts[index + 1] ?? types.length) - start), number(types[start] ?? I32)]);
  return vector(starts.map(run));
}

/**
 * Numbers the locals by type and then by how often they are used, and sets each alignment to 0. That is only a hint.
 * @param {Buffer} body
 * @param {number} parameters
 */
export function regularized(body, parameters) {
  const { locals, instructions } = readBody(body);
  const frame = frameOf(body, instructions);
  /** @type {Map<number, number>} */
  const uses = new Map();
  for (const local of instructions.filter(usesLocal).map((it) => operandOf(body, it))) {
    if (local >= parameters && local !== frame) uses.set(local, (uses.get(local) ?? 0) + 1);
  }
  const typeOf = (/** @type {number} */ local) => locals[local - parameters] ?? I32;
  const order = [...uses]
    .sort(([a, often], [b, other]) => typeOf(b) - typeOf(a) || other - often)
    .map(([local]) => local);
  if (frame >= parameters) {
    const place = Math.max(0, FRAME - parameters);
    const addresses = order.filter((local) => typeOf(local) === I32).length;
    // -1 is a local that nothing uses.
    order.splice(addresses, 0, ...Array(Math.max(0, place - addresses)).fill(-1));
    order.splice(place, 0, frame);
  }
  const renumbered = new Map(order.map((local, index) => [local, parameters + index]));

  const spell = (/** @type {Instruction} */ instruction) => {
    const { start, operand, end, isAccess } = instruction;
    if (!isAccess && !usesLocal(instruction)) return [body.subarray(start, end)];
    const reader = new Reader(body.subarray(operand, end));
    const old = reader.number();
    const replacement = isAccess ? 0 : (renumbered.get(old) ?? old);
    return [body.subarray(start, operand), number(replacement), body.subarray(operand + reader.at, end)];
  };
  return Buffer.concat([declarations(order.map(typeOf)), ...instructions.flatMap(spell)]);
}
