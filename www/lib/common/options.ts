// What becomes of an option that a call does not have. `generated/options.ts` has the known names.

import { failure } from './error.js';

/** The edits that turn one word into the other, where swapping two letters is one. */
function distance(a: string, b: string): number {
  let [older, old] = [[] as number[], Array.from({ length: b.length + 1 }, (_, index) => index)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? (older[j - 2] ?? Infinity) : Infinity;
      row[j] = Math.min(old[j]! + 1, row[j - 1]! + 1, old[j - 1]! + Number(a[i - 1] !== b[j - 1]), swapped + 1);
    }
    [older, old] = [old, row];
  }
  return old[b.length]!;
}

/** The known name that is most like `name`, and how many edits away it is. */
export function nearest(name: string, known: readonly string[]): { name: string; edits: number } {
  const written = name.slice(0, 100).toLowerCase();
  const ranked = known.map((other) => ({ name: other, edits: distance(written, other.toLowerCase()) }));
  return ranked.reduce((best, other) => (other.edits < best.edits ? other : best));
}

/** Spreading an object of optional settings leaves members that are `undefined`, which mean nothing. */
export function unknownIn(options: unknown, known: readonly string[]): string[] {
  if (typeof options !== 'object' || options === null) return [];
  return Object.keys(options).filter((name) => !known.includes(name) && Reflect.get(options, name) !== undefined);
}

function complaint(call: string, name: string, known: readonly string[]): string {
  return `\`${call}\` has no option \`${name}\`. The nearest is \`${nearest(name, known).name}\`.`;
}

/** A program that passes ever new names must not fill the memory or the console. */
const MAX_WARNINGS = 200;
const warned = /* @__PURE__ */ new Set<string>();

/** For a call that has been released ignoring what it does not know, and so must go on. It warns once for each name. */
export function warnOfUnknown(call: string, options: unknown, known: readonly string[]): void {
  for (const name of unknownIn(options, known)) {
    const key = `${call} ${name}`;
    if (warned.has(key) || warned.size >= MAX_WARNINGS) continue;
    warned.add(key);
    console.warn(`Xylarium: ${complaint(call, name, known)} It is ignored.`);
  }
}

/** For every other call. */
export function refuseUnknown(call: string, options: unknown, known: readonly string[]): void {
  if (options !== undefined && typeof options !== 'object') {
    throw failure('input:option', `The options of \`${call}\` must be an object.`);
  }
  const [name] = unknownIn(options, known);
  if (name !== undefined) throw failure('input:option', complaint(call, name, known));
}
