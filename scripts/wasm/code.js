// Finds the instructions in the body of a function.

import { Reader } from './binary.js';

export const OP = {
  unreachable: 0x00,
  end: 0x0b,
  call: 0x10,
  localGet: 0x20,
  localTee: 0x22,
  globalGet: 0x23,
  i32Const: 0x41,
  i32Sub: 0x6b,
  refFunc: 0xd2,
};
const [BULK, SIMD] = [0xfc, 0xfd];
/** How many numbers follow each of the instructions on tables and blocks of memory. */
const BULK_OPERANDS = [0, 0, 0, 0, 0, 0, 0, 0, 2, 1, 2, 1, 2, 1, 2, 1, 1, 1];

const within = (/** @type {number} */ op, /** @type {number} */ first, /** @type {number} */ last) =>
  first <= op && op <= last;

const isPlain = (/** @type {number} */ op) =>
  [OP.unreachable, 0x01, 0x05, OP.end, 0x0f, 0x1a, 0x1b, 0xd1, SIMD].includes(op) || within(op, 0x45, 0xc4);

/**
 * `operand` is where the first operand starts. For an access to memory, that is its alignment.
 * @typedef {{ op: number, start: number, operand: number, end: number, isAccess: boolean }} Instruction
 */

/**
 * @param {Reader} reader
 * @returns {Instruction}
 */
function next(reader) {
  const start = reader.at;
  const op = reader.bytes.readUInt8(reader.at++);
  const sub = op === BULK || op === SIMD ? reader.number() : 0;
  const operand = reader.at;
  const hasLane = op === SIMD && (within(sub, 21, 34) || within(sub, 84, 91));
  const isAccess = within(op, 0x28, 0x3e) || (op === SIMD && (sub <= 11 || within(sub, 84, 93)));
  let [numbers, bytes] = [0, hasLane ? 1 : 0];
  if (isAccess || op === 0x11) numbers = 2;
  else if (within(op, 0x02, 0x04) || within(op, 0x20, 0x26) || within(op, 0x3f, 0x42)) numbers = 1;
  else if ([0x0c, 0x0d, OP.call, 0xd0, OP.refFunc].includes(op)) numbers = 1;
  else if (op === 0x0e) numbers = reader.number() + 1;
  else if (op === 0x1c) numbers = reader.number();
  else if (op === 0x43 || op === 0x44) bytes = op === 0x43 ? 4 : 8;
  else if (op === BULK) numbers = BULK_OPERANDS[sub] ?? 0;
  else if (op === SIMD && within(sub, 12, 13)) bytes = 16;
  // These have no operands. Any other would be misread.
  else if (!isPlain(op)) throw new Error(`The instruction 0x${op.toString(16)} is unknown.`);
  while (numbers-- > 0) reader.number();
  return { op, start, operand, end: (reader.at += bytes), isAccess };
}

/**
 * The first one.
 * @param {Buffer} body
 * @param {Instruction} instruction
 */
export const operandOf = (body, { operand, end }) => new Reader(body.subarray(operand, end)).number();

/**
 * The type of each local that is no parameter, and the instructions.
 * @param {Buffer} body
 */
export function readBody(body) {
  const reader = new Reader(body);
  /** @type {number[]} */
  const locals = reader.vector(() => Array(reader.number()).fill(reader.number())).flat();
  const instructions = [];
  while (reader.at < body.length) instructions.push(next(reader));
  return { locals, instructions };
}
