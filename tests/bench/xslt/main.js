// XSLT beside xsltproc, Saxon-HE and SaxonJS. Xylarium runs in Node, as SaxonJS does.

import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { open } from '../../../dist/node.js';
import { needDocBookXsl, needPeers } from '../../../scripts/setup.js';
import { root, scratch, shared } from '../../support/paths.js';
import { auction } from '../../support/xmark.js';
import { figure, megabytes, table } from '../report.js';
import { median, timed } from '../timing.js';

const ROUNDS = 5;
const XMARK_FACTORS = [1, 10];
const STYLESHEETS = ['identity', 'grouping', 'keys'];
const require = createRequire(import.meta.url);

const here = (file) => path.join(root, 'tests/bench/xslt', file);
const run = (command, args, cwd) =>
  execFileSync(command, args, { cwd, maxBuffer: 1 << 30, stdio: ['ignore', 'pipe', 'ignore'] });

async function middleOf(work) {
  const times = [];
  while (times.length < ROUNDS) times.push(await work());
  return times.sort((a, b) => a - b)[ROUNDS >> 1];
}

/** For each stylesheet, its warm time and its result. */
function saxon(folder, source, stylesheets, { budget }) {
  const args = ['-cp', needPeers(), here('Saxon.java'), String(budget), source, ...stylesheets];
  const times = run('java', args, folder).toString().trim().split('\n');
  return times.map((ms, index) => ({
    ms: Number(ms),
    output: readFileSync(path.join(folder, `${index}.out`), 'utf8'),
  }));
}

async function saxonJs(folder, sourceNode, stylesheet, { budget }) {
  const compiled = path.join(folder, 'compiled.json');
  run(process.execPath, [require.resolve('xslt3'), `-xsl:${stylesheet}`, `-export:${compiled}`, '-nogo']);
  const options = { stylesheetInternal: JSON.parse(readFileSync(compiled)), sourceNode, destination: 'serialized' };
  return median(() => require('saxon-js').transform(options), budget);
}

/** Gives the rows of the table, and whether the results are those of Saxon-HE. */
async function xmark(factor, settings) {
  const [folder, text] = [scratch(), auction(factor)];
  writeFileSync(path.join(folder, 'auction.xml'), text);
  const files = STYLESHEETS.map((name) => here(`${name}.xsl`));
  const peers = saxon(folder, 'auction.xml', files, settings);
  const tree = await require('saxon-js').getResource({ text: String(text), type: 'xml' });
  const store = await open('xslt', { ...settings.open, storage: 'memory' });
  const [rows, same] = [[], []];
  try {
    await (await store.create('xmark')).put('auction.xml', text);
    for (const [index, file] of files.entries()) {
      const stylesheet = readFileSync(file, 'utf8');
      const transform = () => store.transform(stylesheet, { sourceUri: 'xmark/auction.xml' });
      same.push((await transform()).output === peers[index].output);
      const own = await median(transform, settings.budget);
      const times = [own, peers[index].ms, await saxonJs(folder, tree, file, settings)];
      const title = `${STYLESHEETS[index]}, ${megabytes(text.length)}`;
      rows.push([title, ...[...times, own / times[1], own / times[2]].map(figure)]);
    }
  } finally {
    await store.close();
  }
  return { rows, isSound: same.every(Boolean) };
}

/** All engines read the book as one file, with its entities and inclusions resolved. */
async function docbook(settings) {
  const [folder, xsl] = [scratch(), needDocBookXsl()];
  const index = path.join(shared, 'data/docbook-gnucash/index.docbook');
  const book = run('xmllint', ['--nonet', '--noent', '--xinclude', '--loaddtd', '--dropdtd', index]);
  writeFileSync(path.join(folder, 'book.xml'), book);
  const stylesheet = path.join(xsl, 'html/docbook.xsl');
  const xsltproc = await middleOf(() => timed(() => run('xsltproc', ['--nonet', stylesheet, 'book.xml'], folder)));
  const [peer] = saxon(folder, 'book.xml', [stylesheet], settings);

  const modules = readdirSync(xsl, { recursive: true }).filter((file) =>
    /^(html|common|lib)\/.*\.|^VERSION/.test(file),
  );
  let warm;
  // A new store has new workers, which have compiled nothing.
  const cold = await middleOf(async () => {
    const store = await open('xslt', { ...settings.open, storage: 'memory', workers: 1 });
    try {
      await store.transaction(async ({ files }) => {
        for (const file of modules) await files.put(file, readFileSync(path.join(xsl, file)));
      });
      const first = await timed(() => store.transform('html/docbook.xsl', { source: book }));
      await (await store.create('books')).put('book.xml', book);
      warm ??= await median(
        () => store.transform('html/docbook.xsl', { sourceUri: 'books/book.xml' }),
        settings.budget * 4,
      );
      return first;
    } finally {
      await store.close();
    }
  });
  return [
    ['Milliseconds', 'Xylarium', 'Peer', 'Ratio'],
    ['First run, with parsing and compiling, beside xsltproc', ...[cold, xsltproc, cold / xsltproc].map(figure)],
    ['Warm, beside Saxon-HE', ...[warm, peer.ms, warm / peer.ms].map(figure)],
  ];
}

/** Gives whether the results on XMark are those of Saxon-HE. */
export async function benchXslt(settings) {
  console.log(`\n## XSLT: a book through docbook-xsl to HTML\n\n${table(await docbook(settings))}`);
  const rows = [['Milliseconds', 'Xylarium', 'Saxon-HE', 'SaxonJS', 'Ratio to Saxon-HE', 'Ratio to SaxonJS']];
  let isSound = true;
  for (const factor of XMARK_FACTORS) {
    const measured = await xmark(factor, settings);
    rows.push(...measured.rows);
    isSound &&= measured.isSound;
  }
  console.log(`\n## XSLT on XMark\n\n${table(rows)}\n${isSound ? '' : 'A result differs from that of Saxon-HE.'}`);
  return isSound;
}
