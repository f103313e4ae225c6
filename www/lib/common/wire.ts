// The compact form in which results leave the wasm and bindings enter it. `crate/protocol/src/wire.rs` is its other half.
//
// A message is the byte length of its structure (u32), the structure, and then all its strings as one UTF-8 text,
// which is decoded in a single call. In the structure each value is a tag and its operands, little-endian. A string is
// its length in UTF-16 units.

import { NODE_KINDS, Tag } from '../generated/protocol.js';
import { failure } from './error.js';

const DOM_KINDS: Record<number, number> = { 9: 0, 11: 0, 1: 1, 3: 2, 4: 2, 8: 3, 7: 4, 2: 5 };
const MAX_DEPTH = 500;

export type Bytes = Uint8Array<ArrayBuffer>;

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

/** A caller's value in a request. It is encoded when the request is sent, so a fault in it rejects the call. */
export class Unencoded {
  constructor(readonly value: unknown) {}
}

export function checkText(text: string): string {
  if (!text.isWellFormed()) throw failure('input:type', 'A string holds half of a surrogate pair.');
  return text;
}

/** Unlike `instanceof`, it holds for an object from another frame. */
export function typeOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isDomNode(value: unknown): value is Node {
  return typeof Node === 'function' && value instanceof Node;
}

type NodeFields = Partial<Record<'kind' | 'name' | 'xml' | 'text' | 'database' | 'path' | 'id' | 'era', unknown>>;

function domFields(node: Node): NodeFields {
  const kind = NODE_KINDS[DOM_KINDS[node.nodeType] ?? -1];
  if (!kind) throw failure('input:type', `A DOM node of type ${node.nodeType} has no counterpart in XQuery.`);
  const named = node instanceof Attr || node instanceof ProcessingInstruction;
  const xml = new XMLSerializer().serializeToString(node);
  return { kind, name: named ? node.nodeName : null, xml, text: node.nodeValue ?? '' };
}

export function isResultNode({ kind, xml, text }: NodeFields): boolean {
  return typeof xml === 'string' && typeof text === 'string' && NODE_KINDS.includes(kind as string);
}

class Writer {
  #bytes = new Uint8Array(512);
  #view = new DataView(this.#bytes.buffer);
  #length = 4;
  #text = '';

  #room(count: number): number {
    const start = this.#length;
    this.#length += count;
    if (this.#length > this.#bytes.length) {
      const grown = new Uint8Array(Math.max(this.#length + 256, this.#bytes.length * 2));
      grown.set(this.#bytes);
      this.#bytes = grown;
      this.#view = new DataView(grown.buffer);
    }
    return start;
  }

  #tag(tag: Tag, count?: number): void {
    const at = this.#room(count === undefined ? 1 : 5);
    this.#bytes[at] = tag;
    if (count !== undefined) this.#view.setUint32(at + 1, count, true);
  }

  #number(tag: Tag, value: number): void {
    this.#tag(tag);
    const at = this.#room(8);
    this.#view.setFloat64(at, value, true);
  }

  #string(tag: Tag, value: string): void {
    this.#tag(tag, value.length);
    this.#text += checkText(value);
  }

  value(value: unknown, depth: number): void {
    if (value === null || value === undefined) this.#tag(Tag.Null);
    else if (typeof value === 'string') this.#string(Tag.String, value);
    else if (typeof value === 'boolean') this.#tag(value ? Tag.True : Tag.False);
    else if (typeof value === 'bigint') this.#string(Tag.BigInteger, String(value));
    else if (typeof value === 'number') {
      this.#number(Number.isSafeInteger(value) && !Object.is(value, -0) ? Tag.Integer : Tag.Double, value);
    } else if (typeof value === 'object') this.#object(value, depth + 1);
    else throw failure('input:type', `A ${typeof value} has no counterpart in XQuery.`);
  }

  #object(value: object, depth: number): void {
    if (depth > MAX_DEPTH) throw failure('input:limit', `A value is circular, or nested over ${MAX_DEPTH} deep.`);
    const all = (values: Iterable<unknown>) => {
      for (const member of values) this.value(member, depth);
    };
    const type = typeOf(value);
    if (Array.isArray(value)) {
      this.#tag(Tag.List, value.length);
      all(value);
    } else if (type === 'Uint8Array' || type === 'ArrayBuffer') {
      const bytes = type === 'ArrayBuffer' ? new Uint8Array(value as ArrayBuffer) : (value as Uint8Array);
      this.#tag(Tag.Bytes, bytes.length);
      const at = this.#room(bytes.length);
      this.#bytes.set(bytes, at);
    } else if (type === 'Date') {
      if (Number.isNaN(Number(value))) throw failure('input:type', 'A Date is invalid.');
      this.#number(Tag.Date, Number(value));
    } else if (type === 'Map') {
      this.#tag(Tag.Map, (value as Map<unknown, unknown>).size);
      for (const entry of value as Map<unknown, unknown>) all(entry);
    } else if (isDomNode(value) || isResultNode(value)) {
      const { kind, name, xml, text, database, path, id, era } = isDomNode(value)
        ? domFields(value)
        : (value as NodeFields);
      this.#tag(Tag.Node, NODE_KINDS.indexOf(kind as string));
      all([name, xml, text, database, path, id, era]);
    } else if (type === 'Object') {
      const entries = Object.entries(value);
      this.#tag(Tag.Record, entries.length);
      entries.forEach(all);
    } else throw failure('input:type', `A ${type} has no counterpart in XQuery.`);
  }

  finish(): Bytes {
    const structure = this.#length;
    this.#view.setUint32(0, structure, true);
    const text = encoder.encode(this.#text);
    this.#room(text.length);
    this.#bytes.set(text, structure);
    return this.#bytes.subarray(0, this.#length);
  }
}

export function encode(value: unknown): Bytes {
  const writer = new Writer();
  writer.value(value, 0);
  return writer.finish();
}

/** The `era` of a node is hidden from comparisons and copies. */
export function decode(message: Uint8Array): unknown {
  const view = new DataView(message.buffer, message.byteOffset, message.length);
  const text = decoder.decode(message.subarray(view.getUint32(0, true)));
  let at = 4;
  let textAt = 0;

  const count = () => view.getUint32((at += 4) - 4, true);
  const number = () => view.getFloat64((at += 8) - 8, true);
  const string = () => text.slice(textAt, (textAt += count()));

  function list(length: number): unknown[] {
    const members = [];
    while (length-- > 0) members.push(value());
    return members;
  }

  const entries = () => Array.from({ length: count() }, () => list(2) as [string, unknown]);

  function node(): unknown {
    const fields: NodeFields = { kind: NODE_KINDS[count()], name: value(), xml: value(), text: value() };
    const [database, path, id, era] = list(4);
    if (database === null) return fields;
    return Object.defineProperty(Object.assign(fields, { database, path, id }), 'era', {
      value: era,
      configurable: true,
    });
  }

  function value(): unknown {
    const tag: Tag = view.getUint8(at++);
    switch (tag) {
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Integer:
      case Tag.Double:
        return number();
      case Tag.BigInteger:
        return BigInt(string());
      case Tag.String:
        return string();
      case Tag.Bytes: {
        const length = count();
        return message.slice(at, (at += length));
      }
      case Tag.List:
        return list(count());
      case Tag.Record:
        return Object.fromEntries(entries());
      case Tag.Map:
        return new Map(entries());
      case Tag.Date:
        return new Date(number());
      case Tag.Node:
        return node();
    }
  }

  return value();
}
