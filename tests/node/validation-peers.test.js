// The verdicts of `xylarium validate` beside those of xmllint and Jing, on real manuals and on seeded edits of them.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { parseXmlDocument, serializeToWellFormedString } from 'slimdom';
import { needValidators } from '../../scripts/setup.js';
import { ditaPaths, needsData, root, scratch, shared } from '../support/paths.js';

const LONG = Boolean(process.env.XYLARIUM_LONG);
const SCHEMAS = '/usr/share/xml/docbook/schema';
const DOCBOOK = 'http://docbook.org/ns/docbook';
const XML = 'http://www.w3.org/XML/1998/namespace';

function run(command, args, env = {}) {
  return spawnSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 30, env: { ...process.env, ...env } });
}

function seeded(seed) {
  return (list) => list[((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 8) % list.length];
}

const EDITS = [
  (element) => element.remove(),
  (element) => element.after(element.cloneNode(true)),
  (element) => element.parentNode.prepend(element),
  (element) => element.replaceChildren(),
  (element) => element.prepend('stray text'),
  (element, other) => element.append(other.cloneNode(true)),
  (element, other) => element.before(other.cloneNode(false)),
  (element) => element.append(element.ownerDocument.createElementNS(element.namespaceURI, 'banana')),
  (element) => element.setAttribute('flavour', 'ripe'),
  (element, other) =>
    element.attributes
      .concat(other.attributes)
      .slice(0, 1)
      .forEach((it) => (it.value = 'not / this')),
  (element, other) =>
    element.attributes
      .concat(other.attributes)
      .slice(0, 1)
      .forEach((it) => it.ownerElement.removeAttributeNode(it)),
];

/** Writes each text, and beside it a copy with one edit. */
function withEdits(texts) {
  const [folder, pick] = [scratch(), seeded(20)];
  return texts.flatMap((text, index) => {
    const document = parseXmlDocument(text);
    const elements = document.documentElement.getElementsByTagName('*');
    if (elements.length > 0) pick(EDITS)(pick(elements), pick(elements));
    return [text, serializeToWellFormedString(document)].map((content, version) => {
      const file = path.join(folder, `${index}-${version}.xml`);
      writeFileSync(file, content);
      return file;
    });
  });
}

function agree(t, files, flags, isInvalidForPeer) {
  const { stdout, stderr } = run(process.execPath, [
    path.join(root, 'dist/cli.js'),
    'validate',
    '-q',
    '--json',
    ...flags,
    ...files,
  ]);
  assert.ok(stdout, stderr);
  const messages = new Map(JSON.parse(stdout).problems.map((problem) => [path.resolve(problem.path), problem.message]));
  const differing = files.filter((file) => messages.has(file) !== isInvalidForPeer(file));
  assert.deepEqual(
    differing.map((file) => `${file}: ${messages.get(file) ?? 'valid'}`),
    [],
  );
  t.diagnostic(`${files.length} verdicts agree, of which ${messages.size} are "invalid"`);
  return messages.size / files.length;
}

const isMixed = (share) => assert.ok(share > 0.1 && share < 0.9, `${share} of the documents are invalid`);
/** Without `--huge` it takes the parameter entities of the DITA DTDs for an attack. */
const xmllint =
  (flags, catalog = '') =>
  (file) =>
    run('xmllint', ['--noout', '--nonet', '--huge', ...flags, file], { XML_CATALOG_FILES: catalog }).status !== 0;

test('the Oxygen manual with the DITA DTDs', needsData('dita-oxygen', 'dita-dtd'), (t) => {
  needValidators();
  const catalog = path.join(shared, 'data/dita-dtd/catalog.xml');
  const paths = ditaPaths().filter((_, index) => LONG || index % 60 === 0);
  const files = withEdits(paths.map((file) => readFileSync(path.join(shared, 'data/dita-oxygen', file), 'utf8')));
  isMixed(agree(t, files, ['--catalog', catalog, '--no-xinclude'], xmllint(['--valid'], catalog)));
});

/** The sections of a book that has neither entities nor inclusions, without the references between them. */
function sectionsOf(book) {
  const document = parseXmlDocument(book.replace(/<!DOCTYPE[^>]*>| xmlns:xi="[^"]*"/g, ''));
  for (const element of document.getElementsByTagName('*')) {
    if (element.hasAttribute('linkend') || element.hasAttribute('otherterm')) element.remove();
  }
  return document.getElementsByTagName('sect2').filter((_, index) => LONG || index % 6 === 0);
}

function asVersion5(element) {
  const name = { ulink: 'phrase', sect2info: 'info' }[element.localName] ?? element.localName;
  const copy = element.ownerDocument.createElementNS(DOCBOOK, name);
  for (const { name, value } of element.attributes) {
    if (name === 'id') copy.setAttributeNS(XML, 'xml:id', value);
    else if (!/^(url|srccredit|xmlns.*|xml:.*)$/.test(name)) copy.setAttribute(name, value);
  }
  copy.append(...element.childNodes.map((child) => (child.localName ? asVersion5(child) : child.cloneNode())));
  return copy;
}

test('a DocBook book', needsData('docbook-gnucash'), async (t) => {
  needValidators();
  const [index, catalog] = [path.join(shared, 'data/docbook-gnucash/index.docbook'), `${SCHEMAS}/dtd/4.5/catalog.xml`];
  const expand = ['--xinclude', '--noent', '--loaddtd'];
  await t.test('whole, with its DTD layer and inclusions', (t) => {
    assert.equal(agree(t, [index], ['--catalog', catalog], xmllint([...expand, '--postvalid'], catalog)), 0);
  });

  const sections = sectionsOf(run('xmllint', ['--nonet', ...expand, index], { XML_CATALOG_FILES: catalog }).stdout);
  await t.test('its sections with the DTD of version 4.5', (t) => {
    const doctype = `<!DOCTYPE sect2 SYSTEM "${SCHEMAS}/dtd/4.5/docbookx.dtd">`;
    const files = withEdits(sections.map((section) => doctype + serializeToWellFormedString(section)));
    isMixed(agree(t, files, [], xmllint(['--valid'])));
  });

  const files = withEdits(sections.map(asVersion5).map(serializeToWellFormedString));
  await t.test('its sections with the DTD of version 5', (t) => {
    const schema = `${SCHEMAS}/dtd/5.0/docbook.dtd`;
    isMixed(agree(t, files, ['--schema', schema], xmllint(['--dtdvalid', schema])));
  });
  await t.test('its sections with XML Schema', (t) => {
    const schema = `${SCHEMAS}/xsd/5.0/docbook.xsd`;
    const { stderr } = run('xmllint', ['--noout', '--nonet', '--schema', schema, ...files]);
    isMixed(agree(t, files, ['--schema', schema], (file) => !stderr.includes(`${file} validates`)));
  });
  await t.test('its sections with RELAX NG in both syntaxes', (t) => {
    const { stdout } = run('jing', [`${SCHEMAS}/rng/5.0/docbook.rng`, ...files]);
    for (const schema of ['docbook.rng', 'docbook.rnc']) {
      isMixed(agree(t, files, ['--schema', `${SCHEMAS}/rng/5.0/${schema}`], (file) => stdout.includes(`${file}:`)));
    }
  });
});
