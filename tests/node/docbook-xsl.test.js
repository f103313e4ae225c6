// What `xylarium transform` makes of DocBook with Debian's stylesheets, beside what xsltproc makes.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { parseXmlDocument } from 'slimdom';
import { needDocBookXsl } from '../../scripts/setup.js';
import { needsData, root, scratch, shared } from '../support/paths.js';

const LONG = Boolean(process.env.XYLARIUM_LONG);
const PAGE = path.join(root, 'tests/fixtures/xslt/refentry.xml');
const BOOK = path.join(shared, 'data/docbook-gnucash/index.docbook');
const SAME_IDS = ['generate.consistent.ids', '1'];

const run = (command, args, cwd) =>
  execFileSync(command, args, { cwd, maxBuffer: 1 << 30, stdio: ['ignore', 'pipe', 'pipe'] });

/** The elements, attributes and words of a page, one to a line, as libxml2 reads them. */
function shapeOf(file, isXml) {
  const reading = isXml ? [] : ['--html', '--xmlout'];
  const xml = run('xmllint', [...reading, '--nonet', '--dropdtd', '--encode', 'UTF-8', file]).toString();
  const lines = (node) => {
    if (node.nodeType !== node.ELEMENT_NODE)
      return node.nodeType === node.COMMENT_NODE ? [] : (node.data.match(/[^ \t\r\n]+/g) ?? []);
    // Each serializer says the encoding in its own words.
    if (node.localName === 'meta' && node.hasAttribute('http-equiv')) return [];
    // In XHTML, libxml2 repeats `xml:lang` as `lang`.
    const isOwn = ({ name }) => !name.startsWith('xmlns') && !(name === 'lang' && node.hasAttribute('xml:lang'));
    const attributes = node.attributes.filter(isOwn);
    const tag = [node.namespaceURI, node.localName, ...attributes.map(({ name, value }) => `${name}=${value}`).sort()];
    return [`<${tag.join(' ')}>`, ...node.childNodes.flatMap(lines), '</>'];
  };
  return lines(parseXmlDocument(xml).documentElement);
}

function compare(stylesheet, source) {
  const [theirs, ours, module] = [scratch(), scratch(), path.join(needDocBookXsl(), stylesheet)];
  const output = stylesheet.endsWith('html/docbook.xsl') ? ['-o', 'page.html'] : [];
  run('xsltproc', ['--nonet', '--xinclude', '--stringparam', ...SAME_IDS, ...output, module, source], theirs);
  const flags = ['-q', '-c', '/etc/xml/catalog', '-p', SAME_IDS.join('='), ...output];
  run(process.execPath, [path.join(root, 'dist/cli.js'), 'transform', ...flags, module, source], ours);
  const files = readdirSync(theirs).sort();
  assert.notDeepEqual(files, []);
  assert.deepEqual(readdirSync(ours).sort(), files);
  for (const file of files) {
    const read = (folder) =>
      file.endsWith('.html')
        ? shapeOf(path.join(folder, file), stylesheet.startsWith('xhtml'))
        : readFileSync(path.join(folder, file), 'utf8').split('\n');
    const [found, expected] = [read(ours), read(theirs)];
    const first = expected.findIndex((line, index) => line !== found[index]);
    const around = (lines) => (first < 0 ? lines.length : lines.slice(Math.max(first - 8, 0), first + 8));
    assert.deepEqual(around(found), around(expected));
  }
}

for (const stylesheet of ['html/docbook.xsl', 'xhtml/docbook.xsl', 'html/chunk.xsl', 'manpages/docbook.xsl']) {
  test(`${stylesheet} on a reference page`, () => compare(stylesheet, PAGE));
}

for (const stylesheet of ['html/docbook.xsl', ...(LONG ? ['xhtml/docbook.xsl', 'html/chunk.xsl'] : [])]) {
  test(`${stylesheet} on a book`, needsData('docbook-gnucash'), () => compare(stylesheet, BOOK));
}
