// The cases of the three suites. One has `files` by path, and `checks`: a schema, a document or both, and the verdict.

import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { parseXmlDocument, serializeToWellFormedString } from 'slimdom';
import { shared } from '../../support/paths.js';

const data = (...parts) => path.join(shared, 'data', ...parts);
const parse = (file) => parseXmlDocument(readFileSync(file, 'utf8'));
const named = (parent, ...names) => parent.children.filter(({ localName }) => names.includes(localName));

/** Each file below a folder, by its path there. */
function filesIn(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const files = entries.map((entry) => path.join(entry.parentPath ?? entry.path, entry.name));
  return files.map((file) => [path.relative(folder, file).split(path.sep).join('/'), readFileSync(file)]);
}

/** A selection of cases as lines of JSON, each with its files. */
function selection(file) {
  const lines = readFileSync(file, 'utf8').trim().split('\n');
  const cases = lines.map(JSON.parse).map(({ name, schema, correct, files, documents }) => {
    const verdicts = Object.entries(documents).map(([document, isValid]) => ({ schema, document, isValid }));
    return { name, files, checks: [{ schema, isValid: correct }, ...verdicts] };
  });
  return { cases };
}

/** The sets of Microsoft, Sun and Boeing, as the W3C publishes them. */
function xsdtests() {
  const stored = filesIn(data('xsdtests')).filter(([file]) => /^(ms|sun|boeing)(Data|Meta)\//.test(file));
  const cases = [];
  for (const [set] of stored.filter(([file]) => /\.testSet$|_w3c\.xml$/.test(file))) {
    const target = (link) => path.posix.join(set, '..', link.getAttributeNS('http://www.w3.org/1999/xlink', 'href'));
    const verdictOf = (test) => {
      const expected = named(test, 'expected').find((it) => it.getAttribute('version')?.includes('1.0') ?? true);
      return { valid: true, invalid: false }[expected?.getAttribute('validity')];
    };
    for (const group of named(parse(data('xsdtests', set)).documentElement, 'testGroup')) {
      const [test] = named(group, 'schemaTest');
      if (!test || verdictOf(test) === undefined || group.getAttribute('version') === '1.1') continue;
      const schema = target(named(test, 'schemaDocument')[0]);
      const documents = named(group, 'instanceTest').filter((it) => verdictOf(test) && verdictOf(it) !== undefined);
      const checks = documents.map((it) => ({
        schema,
        document: target(named(it, 'instanceDocument')[0]),
        isValid: verdictOf(it),
      }));
      cases.push({ name: group.getAttribute('name'), checks: [{ schema, isValid: verdictOf(test) }, ...checks] });
    }
  }
  return { stored, cases, isComplete: true };
}

/** James Clark's `spectest.xml`, as Jing's repository has it. */
function spectest() {
  const cases = [...parse(data('relaxng/spectest.xml')).getElementsByTagName('testCase')].map((test, index) => {
    const [files, checks, schema] = [{}, [], 'schema.rng'];
    const add = (file, { firstElementChild: root, textContent }) =>
      (files[file] = root ? serializeToWellFormedString(root) : textContent);
    const addResources = (parent, folder) => {
      for (const file of named(parent, 'resource')) add(folder + file.getAttribute('name'), file);
      for (const inner of named(parent, 'dir')) addResources(inner, `${folder}${inner.getAttribute('name')}/`);
    };
    addResources(test, '');
    for (const [number, part] of named(test, 'correct', 'incorrect', 'valid', 'invalid').entries()) {
      const document = part.localName.endsWith('valid') ? `${number}.xml` : undefined;
      add(document ?? schema, part);
      checks.push({ schema, document, isValid: !part.localName.startsWith('in') });
    }
    return { name: `spectest/${index + 1}`, files, checks };
  });
  return { cases, isComplete: true };
}

/** The `valid` and `invalid` cases for XML 1.0, fifth edition, with namespaces. */
function xmlconf() {
  const cases = [];
  for (const test of parse(data('xmlconf/cleaned/xmlconf-flattened.xml')).getElementsByTagName('TEST')) {
    const get = (name) => test.getAttribute(name) ?? '';
    const allows = (name, value) => !get(name) || get(name).split(' ').includes(value);
    const isCurrent = allows('VERSION', '1.0') && allows('EDITION', '5') && !get('RECOMMENDATION').endsWith('1.1');
    if (!isCurrent || get('NAMESPACE') === 'no' || !get('TYPE').endsWith('valid')) continue;
    let document = get('URI');
    for (let outer = test; outer; outer = outer.parentElement)
      document = (outer.getAttribute('xml:base') ?? '') + document;
    cases.push({ name: get('ID'), checks: [{ document, isValid: get('TYPE') === 'valid' }] });
  }
  return { stored: filesIn(data('xmlconf/xmlconf')), cases };
}

function selectedOr(name, set, read) {
  const file = data('schemas', `${name}.jsonl`);
  return existsSync(file) ? { set: 'schemas', read: () => selection(file) } : { set, read };
}

/** `read` gives the `cases`, and in `stored` the files that they have in common. */
export const SUITES = {
  xsd: selectedOr('xsd', 'xsdtests', xsdtests),
  relaxng: selectedOr('relaxng', 'relaxng', spectest),
  xmlconf: { set: 'xmlconf', read: xmlconf },
};
