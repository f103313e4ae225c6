// Validation beside the JDK's Xerces and libxml2 as wasm. Xylarium runs in Node, as that build of libxml2 does.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { memoryPages, validateXML } from 'xmllint-wasm';
import { open } from '../../dist/node.js';
import { needPeers } from '../../scripts/setup.js';
import { ditaPaths, root, scratch, shared } from '../support/paths.js';
import { auction } from '../support/xmark.js';
import { figure, megabytes, table } from './report.js';
import { median, timed } from './timing.js';

const ROUNDS = 5;
const XMARK_FACTOR = 10;
const DOCTYPE =
  /(<!DOCTYPE\s+\w+)\s+PUBLIC\s+"-\/\/OASIS\/\/DTD DITA [^"]*"\s+"(topic|task|concept|troubleshooting|map)\.dtd"\s*>/;

const middle = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];
const read = (...parts) => readFileSync(path.join(...parts));

/** The topics and maps with a standard DITA DTD. Each names it by its path, so that no engine needs a catalog. */
function manual(folder) {
  cpSync(path.join(shared, 'data/dita-dtd'), path.join(folder, 'dtd'), { recursive: true });
  const dtds = readdirSync(path.join(folder, 'dtd'), { recursive: true }).filter((file) =>
    /\.(dtd|ent|mod)$/.test(file),
  );
  const texts = ditaPaths().map((file) => read(shared, 'data/dita-oxygen', file).toString());
  const usable = texts.filter((text) => DOCTYPE.test(text) && !text.includes('Subject Scheme Map//'));
  mkdirSync(path.join(folder, 'topics'));
  const documents = usable.map((text, index) => {
    const file = `topics/${index}.xml`;
    writeFileSync(path.join(folder, file), text.replace(DOCTYPE, '$1 SYSTEM "../dtd/technicalContent/dtd/$2.dtd">'));
    return file;
  });
  return {
    title: `${documents.length} DITA topics and maps, DTD`,
    documents,
    others: dtds.map((file) => `dtd/${file}`),
  };
}

function xmark(folder) {
  writeFileSync(path.join(folder, 'auction.xml'), auction(XMARK_FACTOR));
  cpSync(path.join(root, 'tests/bench/auction.xsd'), path.join(folder, 'auction.xsd'));
  return { title: 'XMark, XML Schema', documents: ['auction.xml'], others: ['auction.xsd'], schema: 'auction.xsd' };
}

function xerces(folder, { documents, schema }) {
  needPeers();
  const exports = '--add-exports=java.xml/com.sun.org.apache.xerces.internal.util=ALL-UNNAMED';
  const args = [
    exports,
    path.join(root, 'tests/bench/Xerces.java'),
    String(ROUNDS),
    ...(schema ? ['xsd', schema] : ['dtd']),
  ];
  const rounds = execFileSync('java', [...args, ...documents], { cwd: folder, encoding: 'utf8' })
    .trim()
    .split('\n');
  return { ms: middle(rounds.map(parseFloat)), valid: rounds.every((round) => round.endsWith(' 0')) };
}

async function xmllint(folder, { documents, schema }) {
  const file = (fileName) => ({ fileName, contents: read(folder, fileName) });
  const [xml, options] = [documents.map(file), { schema: [file(schema)], stream: true }];
  const [times, verdicts] = [[], []];
  const run = async () =>
    verdicts.push((await validateXML({ xml, maxMemoryPages: memoryPages.GiB, ...options })).valid);
  while (times.length < ROUNDS) times.push(await timed(run));
  return { ms: middle(times), valid: verdicts.every(Boolean) };
}

async function xylarium(folder, { documents, others, schema }, settings) {
  const store = await open('validation', { ...settings.open, storage: 'memory' });
  try {
    await Promise.all([...others, ...documents].map((file) => store.files.put(file, read(folder, file))));
    const entries = documents.map((file) => ({ path: file, content: read(folder, file) }));
    const database = await store.create('documents');
    await database.putAll(entries);
    let valid = true;
    const note = (report) => (valid &&= report.valid);
    const one = async ({ path, content }) => note(await store.validate(content, { path, schema }));
    const rounds = async (work) => {
      const times = [];
      while (times.length < ROUNDS) times.push(await timed(work));
      return middle(times);
    };
    const text = await rounds(async () => {
      for (const entry of entries) await one(entry);
    });
    // What `xylarium validate` calls.
    const files = await rounds(async () => note(await store.validateFiles(documents, { schema })));
    const stored = await rounds(async () => note(await database.validate('', { schema })));
    const typical = entries.toSorted((a, b) => a.content.length - b.content.length)[entries.length >> 1];
    const single = schema ? undefined : await median(() => one(typical), settings.budget);
    return { text, files, stored, single, valid, bytes: entries.reduce((sum, { content }) => sum + content.length, 0) };
  } finally {
    await store.close();
  }
}

/** Gives whether all engines find every document valid. */
export async function benchValidation(settings) {
  const rows = [['Milliseconds', 'Xylarium', 'Xerces', 'xmllint-wasm', 'Ratio to the faster peer']];
  let [isSound, notes] = [true, ''];
  for (const make of [manual, xmark]) {
    const folder = scratch();
    const workload = make(folder);
    const own = await xylarium(folder, workload, settings);
    // That build of libxml2 cannot validate with a DTD.
    const peers = [xerces(folder, workload), ...(workload.schema ? [await xmllint(folder, workload)] : [])];
    const fastest = Math.min(...peers.map(({ ms }) => ms));
    for (const [how, ms] of Object.entries({
      'a call for each': own.text,
      'files in one call': own.files,
      stored: own.stored,
    })) {
      const title = `${workload.title}, ${megabytes(own.bytes)}, ${how}`;
      rows.push([
        title,
        figure(ms),
        figure(peers[0].ms),
        peers[1] ? figure(peers[1].ms) : 'no DTDs',
        figure(ms / fastest),
      ]);
    }
    if (own.single) notes += `\nOne topic of median size, with its DTD compiled: ${figure(own.single)} ms.`;
    const verdicts = [own, ...peers].map(({ valid }) => valid);
    if (verdicts.includes(false))
      [isSound, notes] = [false, `${notes}\n${workload.title}: the verdicts are ${verdicts}.`];
  }
  console.log(`\n## Validation\n\n${table(rows)}\n${notes}`);
  return isSound;
}
