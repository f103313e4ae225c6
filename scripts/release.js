// Marks the files of one build as belonging together. A version number does not: it stays the same over many commits.

import { createHash } from 'node:crypto';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { root } from './run.js';

/** The custom section of a wasm file that holds the mark. `www/lib/common/release.ts` reads it. */
const SECTION = 'xylarium-release';
const DIGITS = 12;
const SECTION_START = Buffer.from([0, 1 + SECTION.length + DIGITS, SECTION.length, ...Buffer.from(SECTION)]);

/**
 * @param {string} folder
 * @param {RegExp} pattern
 */
function filesIn(folder, pattern) {
  const names = readdirSync(path.join(root, folder), { recursive: true, encoding: 'utf8' });
  const found = names.map((name) => name.replaceAll(path.sep, '/')).filter((name) => pattern.test(name));
  return found.sort().map((name) => path.join(root, folder, name));
}

const wasmFiles = () => filesIn('dist', /^(?!demo\/).*\.wasm$/);

/** @param {string} file */
function unmarked(file) {
  const bytes = readFileSync(file);
  const start = bytes.length - DIGITS - SECTION_START.length;
  return bytes.subarray(start, -DIGITS).equals(SECTION_START) ? bytes.subarray(0, start) : bytes;
}

/** A digest of the built wasm files and the sources of the scripts. */
export function releaseMark() {
  const hash = createHash('sha256');
  for (const file of wasmFiles()) hash.update(unmarked(file));
  for (const file of filesIn('www/lib', /\.ts$/)) hash.update(readFileSync(file));
  return hash.digest('hex').slice(0, DIGITS);
}

/** Writes the mark into each wasm file of dist/. `bundling.js` gives it to the scripts. */
export function markWasm() {
  const mark = Buffer.from(releaseMark());
  for (const file of wasmFiles()) writeFileSync(file, Buffer.concat([unmarked(file), SECTION_START, mark]));
}
