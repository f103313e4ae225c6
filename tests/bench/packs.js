// What a pack of the DITA corpus weighs, and what it saves over importing the XML.

import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { Chromium, serveProject } from '../support/chromium.js';
import { ditaPaths, root, scratch, shared } from '../support/paths.js';

const ROUNDS = 5;
const CHANGED = 10;

/** Writes the corpus as it is and with a few topics changed. Gives the bytes of its XML. */
function prepare(folder) {
  const [sources, paths] = [path.join(scratch(), 'docs'), ditaPaths()];
  cpSync(path.join(shared, 'data/dita-oxygen'), sources, { recursive: true });
  const read = (file) => readFileSync(path.join(sources, file), 'utf8');
  const pack = (name) =>
    execFileSync(process.execPath, [
      path.join(root, 'dist/cli.js'),
      'pack',
      '-q',
      sources,
      '-o',
      path.join(folder, name),
    ]);
  const texts = paths.map(read);
  writeFileSync(path.join(folder, 'all.json'), JSON.stringify(paths.map((file, index) => [file, texts[index]])));
  pack('old.pack');
  for (let n = 0; n < CHANGED; n++) {
    const file = paths[Math.floor(((n + 0.5) * paths.length) / CHANGED)];
    writeFileSync(path.join(sources, file), read(file).replace(/<\/[^>]+>\s*$/, '<data>revised</data>$&'));
  }
  pack('new.pack');
  return Buffer.from(texts.join(''));
}

/** Runs in the page. Every input is in memory, and each way to fill a store has a new one. */
async function round([options, changed]) {
  const { timed } = await import('/tests/bench/timing.js');
  const bytes = async (name) => new Uint8Array(await (await fetch(`/data/${name}`)).arrayBuffer());
  const [older, newer, topics] = [
    await bytes('old.pack'),
    await bytes('new.pack'),
    await (await fetch('/data/all.json')).json(),
  ];
  const entries = topics.map(([path, text]) => ({ path, content: new TextEncoder().encode(text) }));
  const results = [];
  const inNewStore = async (...steps) => {
    const store = await xylarium.open('packs', options);
    await store.list();
    for (const step of steps) {
      const before = (await store.stats()).bytesWritten;
      const ms = await timed(() => step(store));
      results.push({ ms, written: (await store.stats()).bytesWritten - before });
    }
    await store.close();
    await xylarium.destroy('packs');
  };
  await inNewStore(async (store) => (await store.create('docs', { ftindex: true })).putAll(entries));
  await inNewStore(
    async (store) => ok((await store.install(older)).added.length >= entries.length, 'Documents are missing.'),
    async (store) => equal((await store.install(newer)).replaced.length, changed),
    async (store) => equal((await store.install(newer)).replaced.length, 0),
  );
  return results;
}

export async function benchPacks(settings) {
  const folder = scratch();
  const xml = prepare(folder);
  const server = await serveProject({ '/data/': folder });
  const chromium = await new Chromium(server.origin).start();
  const rounds = [];
  try {
    const page = await chromium.tab();
    for (let n = 0; n < ROUNDS; n++) rounds.push(await page.evaluate(round, [settings.open, CHANGED]));
  } finally {
    await chromium.kill();
    server.close();
  }
  const [size, megabytes] = [statSync(path.join(folder, 'old.pack')).size, (bytes) => (bytes / 1e6).toFixed(1)];
  console.log(`\n## Packs, median of ${ROUNDS}\n`);
  console.log(`The pack has ${megabytes(size)} MB, which is ${(size / xml.length).toFixed(2)} of the XML.`);
  console.log(`That has ${megabytes(xml.length)} MB, or ${megabytes(gzipSync(xml).length)} MB gzipped as one file.\n`);
  console.log('| | ms | Over the import | MB written |\n|---|--:|--:|--:|');
  const median = (step) => rounds.map((results) => results[step]).sort((a, b) => a.ms - b.ms)[ROUNDS >> 1];
  const steps = ['Import of the XML', 'First install', `Update of ${CHANGED} topics`, 'The same pack again'];
  steps.forEach((label, step) => {
    const { ms, written } = median(step);
    console.log(`| ${label} | ${ms.toFixed(0)} | ${(ms / median(0).ms).toFixed(2)} | ${megabytes(written)} |`);
  });
}
