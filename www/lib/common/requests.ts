// Requests for the engine. `crate/protocol` declares them, and `generated/protocol.ts` follows from that.

import type { Chunk, Context, Tagged } from '../generated/protocol.js';
import { failure } from './error.js';
import { Unencoded, checkText, encode, typeOf } from './wire.js';

type Parameters = { [One in Tagged as keyof One]: One[keyof One] };

export type Op = keyof Parameters;

/** The part of the context that the sender of a request chooses. */
export type Standing = Pick<Context, 'session' | 'user' | 'foreign'>;

export type Request<Chosen extends Op = Op> = { [One in Chosen]: { op: One } & Parameters[One] }[Chosen] & Standing;

/** A request as it is posted to an evaluator. */
export interface Message {
  context: Context;
  request: Tagged;
}

export function chunkOf(content: string | Uint8Array): Chunk {
  return typeof content === 'string' ? { text: content } : { bytes: content };
}

/** No request is nested nearly as deep, so a caller has put something circular in one. */
const MAX_DEPTH = 32;

/**
 * A copy that can be posted. The caller's options may be proxies, which cannot, or hold a broken string, which the
 * engine would read as another one.
 */
function postable(value: unknown, name: string, depth: number): unknown {
  if (typeof value === 'string') return checkText(value);
  if (value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol')) {
    return value;
  }
  if (value instanceof Unencoded) return encode(value.value).slice();
  if (depth > MAX_DEPTH) throw failure('input:limit', `\`${name}\` is circular, or nested too deeply.`);
  if (Array.isArray(value)) return value.map((member) => postable(member, name, depth + 1));
  const type = typeOf(value);
  if (type === 'ArrayBuffer') return new Uint8Array(value as ArrayBuffer);
  if (type === 'Uint8Array') {
    // Posting a view would copy all of its buffer.
    const bytes = value as Uint8Array;
    return bytes.byteLength === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
  }
  if (type !== 'Object') throw failure('input:type', `\`${name}\` cannot be a ${type}.`);
  const members = Object.entries(value).map(([key, member]) => [checkText(key), postable(member, key, depth + 1)]);
  return Object.fromEntries(members);
}

export function messageFor({ op, session, user, foreign, ...parameters }: Request, given: Context): Message {
  const context = { ...given, session: session ?? given.session, user, foreign };
  return postable({ context, request: { [op]: parameters } }, op, 0) as Message;
}
