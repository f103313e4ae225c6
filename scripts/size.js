// Prints what takes the space in the last release build.

import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { EDITIONS } from './editions.js';
import { root } from './run.js';
import { SECTION, WasmBinary } from './wasm/binary.js';
import { distinctEditions, namedWasm } from './wasm/build.js';
import { orderBySimilarity } from './wasm/similarity.js';

const PARTS = {
  'Query compiler': /^(syntax|xquery|ir::|compiler::)/,
  'W3C functions, regular expressions, formatting': /^(functions|query|text|unicode_)/,
  'Full text and stemmers': /^(fulltext|snowball|\w+::(modules::ft|full_text))/,
  'Evaluator, updates and atomic values': /^(runtime|operators|xdm|num_|arcstr)/,
  'BaseX modules': /^(modules|sha|md5|digest)/,
  'REST, RESTXQ and users': /^(web|engine::users|argon2|blake2)/,
  'Commands and requests': /^(engine|commands|session)/,
  'Pages, trees, indexes, databases, IndexedDB': /^(pages|tree|index|database|xylarium|idb|xxhash|wasm_bindgen|js_sys)/,
  'HTML parser': /^(formats::html|html5ever|markup5ever|tendril|string_cache)/,
  'XML, JSON, CSV, archives, serialization': /^(formats|quick_xml|miniz_oxide|crc)/,
  "Rust's library, with the iterators and closures of all parts": /^/,
};

const kilobytes = (/** @type {number} */ bytes) => Math.round(bytes / 1000).toLocaleString('en');
const gzipped = (/** @type {Buffer} */ bytes) => gzipSync(bytes, { level: 9 }).length;
const row = (/** @type {string[]} */ ...cells) => console.log(`| ${cells.join(' | ')} |`);

/** @param {string} name */
function partOf(name) {
  const path = name.replace(/^[<&]+|\[[0-9a-f]{8,16}\]/g, '');
  return Object.entries(PARTS).find(([, pattern]) => pattern.test(path))?.[0];
}

/**
 * @param {WasmBinary} module
 * @param {string} part
 */
function codeOf(module, part) {
  const functions = orderBySimilarity(module.functions.filter(({ name }) => partOf(name) === part));
  return Buffer.concat(functions.map(({ body }) => body));
}

process.chdir(root);
console.log('| File | kB | Gzipped | Limit |\n|---|--:|--:|--:|');
const scripts = [...Object.values(EDITIONS).map(({ entry }) => `${entry}.js`), 'worker.js', 'docs.js'];
for (const { wasm, limit } of Object.values(EDITIONS)) {
  const bytes = readFileSync(`dist/${wasm}`);
  row(wasm, kilobytes(bytes.length), kilobytes(gzipped(bytes)), kilobytes(limit));
}
for (const file of scripts) {
  const bytes = readFileSync(`dist/${file}`);
  row(file, kilobytes(bytes.length), kilobytes(gzipped(bytes)), '');
}

const editions = distinctEditions();
const modules = editions.map((edition) => new WasmBinary(readFileSync(namedWasm(edition))));
console.log();
row('Part of the wasm, in kB, gzipped alone', ...editions.map(({ name }) => name));
console.log(`|---|${'--:|'.repeat(editions.length)}`);
for (const part of Object.keys(PARTS)) row(part, ...modules.map((module) => kilobytes(gzipped(codeOf(module, part)))));
row(
  'Data: messages, signatures, Unicode and stemming tables',
  ...modules.map((module) => kilobytes(gzipped(module.content(SECTION.data)))),
);
