// Reads and rewrites the bodies and names of a wasm module's functions.

export const SECTION = { custom: 0, type: 1, function: 3, export: 7, start: 8, element: 9, code: 10, data: 11 };
const FUNCTION_NAMES = 1;

export class Reader {
  at = 0;

  /** @param {Buffer} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  number() {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes.readUInt8(this.at++);
      value += (byte & 127) * 2 ** shift;
      if (byte < 128) return value;
    }
  }

  sized() {
    const size = this.number();
    return this.bytes.subarray(this.at, (this.at += size));
  }

  /**
   * @template T
   * @param {() => T} read
   */
  vector(read) {
    return Array.from({ length: this.number() }, read);
  }

  /** The rest of the input, as sections and subsections are laid out. */
  sections() {
    const sections = [];
    while (this.at < this.bytes.length) sections.push({ id: this.number(), content: this.sized() });
    return sections;
  }
}

/** @param {number} value */
export function number(value) {
  const bytes = [];
  for (; value > 127; value >>>= 7) bytes.push((value & 127) | 128);
  return Buffer.from([...bytes, value]);
}

export const sized = (/** @type {Buffer} */ bytes) => Buffer.concat([number(bytes.length), bytes]);
export const vector = (/** @type {Buffer[]} */ items) => Buffer.concat([number(items.length), ...items]);
const section = (/** @type {number} */ id, /** @type {Buffer} */ content) =>
  Buffer.concat([number(id), sized(content)]);

/** @typedef {{ name: string, type: number, body: Buffer }} WasmFunction */

export class WasmBinary {
  /** @param {Buffer} bytes */
  constructor(bytes) {
    this.header = bytes.subarray(0, 8);
    const sections = new Reader(bytes.subarray(8)).sections();
    const isNames = (/** @type {{ id: number, content: Buffer }} */ { id, content }) =>
      id === SECTION.custom && new Reader(content).sized().toString() === 'name';
    this.sections = sections.filter((candidate) => !isNames(candidate));
    this.imported = WebAssembly.Module.imports(new WebAssembly.Module(new Uint8Array(bytes))).filter(
      ({ kind }) => kind === 'function',
    ).length;

    const names = functionNames(sections.find(isNames)?.content);
    const [code, declared] = [new Reader(this.content(SECTION.code)), new Reader(this.content(SECTION.function))];
    const types = declared.vector(() => declared.number());
    /** @type {WasmFunction[]} The module's own functions. Changes to them are written by `toBytes`. */
    this.functions = code
      .vector(() => code.sized())
      .map((body, index) => ({
        name: names.get(this.imported + index) ?? `function${index}`,
        type: types[index] ?? 0,
        body,
      }));
  }

  /** @param {number} id */
  content(id) {
    return this.sections.find((candidate) => candidate.id === id)?.content ?? Buffer.from([0]);
  }

  /**
   * Does nothing if there is no such section.
   * @param {number} id
   * @param {(old: Reader) => Buffer} make
   */
  rewrite(id, make) {
    this.sections = this.sections.map((it) => (it.id === id ? { id, content: make(new Reader(it.content)) } : it));
  }

  /** For each type of function. */
  parameterCounts() {
    const reader = new Reader(this.content(SECTION.type));
    const values = () => reader.vector(() => reader.number()).length;
    return reader.vector(() => [reader.number(), values(), values()][1] ?? 0);
  }

  /** @param {Map<string, string>} names the new name of each export that gets one */
  renameExports(names) {
    const reader = new Reader(this.content(SECTION.export));
    const exports = reader.vector(() => {
      const [name, kind, index] = [reader.sized().toString(), reader.number(), reader.number()];
      return Buffer.concat([sized(Buffer.from(names.get(name) ?? name)), number(kind), number(index)]);
    });
    this.rewrite(SECTION.export, () => vector(exports));
  }

  toBytes({ hasNames = true } = {}) {
    this.rewrite(SECTION.function, () => vector(this.functions.map(({ type }) => number(type))));
    this.rewrite(SECTION.code, () => vector(this.functions.map(({ body }) => sized(body))));
    const names = this.functions.map(({ name }, index) =>
      Buffer.concat([number(this.imported + index), sized(Buffer.from(name))]),
    );
    const named = Buffer.concat([sized(Buffer.from('name')), section(FUNCTION_NAMES, vector(names))]);
    const sections = [...this.sections, ...(hasNames ? [{ id: SECTION.custom, content: named }] : [])];
    return Buffer.concat([this.header, ...sections.map(({ id, content }) => section(id, content))]);
  }
}

/** @param {Buffer | undefined} nameSection */
function functionNames(nameSection) {
  if (!nameSection) return new Map();
  const outer = new Reader(nameSection);
  outer.sized();
  const names = new Reader(outer.sections().find(({ id }) => id === FUNCTION_NAMES)?.content ?? Buffer.from([0]));
  return new Map(names.vector(() => /** @type {[number, string]} */ ([names.number(), names.sized().toString()])));
}
