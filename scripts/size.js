// Prints what takes the space in the last release build.

import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { root } from './run.js';
import { DATA_SECTION, WasmBinary } from './wasm/binary.js';
import { NAMED_WASM } from './wasm/build.js';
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
const row = (/** @type {string} */ title, /** @type {Buffer} */ bytes) =>
  console.log(`| ${title} | ${kilobytes(bytes.length)} | ${kilobytes(gzipped(bytes))} |`);

process.chdir(root);
console.log('| File | KB | Gzipped |\n|---|--:|--:|');
for (const file of ['xylarium.wasm', 'index.js', 'worker.js', 'docs.js']) row(file, readFileSync(`dist/${file}`));

const module = new WasmBinary(readFileSync(NAMED_WASM));
const partOf = (/** @type {string} */ name) =>
  Object.entries(PARTS).find(([, pattern]) => pattern.test(name.replace(/^[<&]+|\[[0-9a-f]{8,16}\]/g, '')))?.[0];
console.log('\n| Part of the wasm | KB | Gzipped alone |\n|---|--:|--:|');
for (const part of Object.keys(PARTS)) {
  const functions = orderBySimilarity(module.functions.filter(({ name }) => partOf(name) === part));
  row(part, Buffer.concat(functions.map(({ body }) => body)));
}
row('Data: messages, signatures, Unicode and stemming tables', module.content(DATA_SECTION));
