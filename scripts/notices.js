// Gathers the licences of the work of others that is compiled into the package.

import { readFileSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { fail, output, root } from './run.js';
import { WASM_TARGET } from './setup.js';

/** What no crate's own files cover, with its text in scripts/notices. */
const OTHERS = {
  'rust.txt': 'The Rust standard library',
  'snowball.txt': 'The stemming algorithms of the Snowball project',
  'whatwg.txt': 'The named character references of the HTML Standard',
  'unicode.txt': 'Tables derived from the Unicode Character Database',
};

/** The npm packages that are bundled into `sync.js`, `git.js`, `markdown.js` and `cli.js`. */
const BUNDLED = `node-diff3 buffer base64-js ieee754 markdown-it markdown-it-deflist markdown-it-footnote entities
  linkify-it mdurl punycode.js uc.micro ws`.split(/\s+/);

/** Licences that ask for nothing but a notice. A crate under another one needs a decision. */
const PERMISSIVE = /\b(MIT|Apache-2\.0|BSD-[23]-Clause|BSL-1\.0|ISC|Unicode-3\.0|Zlib)\b/;

/** @param {string[]} args */
function cargo(...args) {
  return output('cargo', args) ?? fail(`Failed: cargo ${args.join(' ')}`);
}

/** @returns {{ name: string, version: string, license: string | null, source: string | null, manifest_path: string }[]} */
function linkedCrates() {
  const edges = ['--edges', 'normal,no-proc-macro', '--prefix', 'none'];
  const tree = cargo('tree', '-p', 'xylarium-wasm', '--target', WASM_TARGET, ...edges);
  const linked = new Set(tree.match(/^\S+ v\S+/gm));
  /** @type {{ packages: ReturnType<typeof linkedCrates> }} */
  const { packages } = JSON.parse(cargo('metadata', '--format-version', '1', '--filter-platform', WASM_TARGET));
  return packages.filter(({ name, version, source }) => source && linked.has(`${name} v${version}`));
}

/**
 * Where a crate offers a choice that includes MIT, that is chosen. Notices for its data are always kept.
 * @param {string} folder
 */
function licenceFiles(folder) {
  const all = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file) && statSync(path.join(folder, file)).isFile())
    .sort();
  const chosen = all.some((file) => /MIT/.test(file))
    ? all.filter((file) => /MIT|UNICODE|Unicode|NOTICE/.test(file))
    : all;
  return chosen.map((file) => path.join(folder, file));
}

export function notices() {
  /** @type {Map<string, string[]>} */
  const owners = new Map();
  const add = (/** @type {string} */ file, /** @type {string} */ owner) => {
    const text = readFileSync(file, 'utf8').replaceAll('\r', '').trim();
    owners.set(text, [...(owners.get(text) ?? []), owner]);
  };
  for (const [file, owner] of Object.entries(OTHERS)) add(path.join(root, 'scripts/notices', file), owner);
  for (const { name, version, license, manifest_path } of linkedCrates()) {
    const files = licenceFiles(path.dirname(manifest_path));
    if (!PERMISSIVE.test(license ?? '')) fail(`The crate ${name} has the licence ${license}, which is not permitted.`);
    // The Apache licence names no holder, so its text is the same for all.
    if (files.length === 0 && /^(MIT OR )?Apache-2\.0( OR MIT)?$/.test(license ?? ''))
      files.push(path.join(root, 'LICENSE-APACHE'));
    if (files.length === 0) fail(`The crate ${name} comes without the text of its licence.`);
    for (const file of files) add(file, `${name} ${version} (${license})`);
  }
  for (const name of BUNDLED) {
    for (const file of licenceFiles(path.join(root, 'node_modules', name))) add(file, `${name} (npm)`);
  }
  const sections = [...owners].map(([text, names]) => `${'='.repeat(80)}\n${names.join('\n')}\n\n${text}\n`);
  return ['Xylarium includes the following work. Pass these notices on with any copy of it.\n', ...sections].join('\n');
}
