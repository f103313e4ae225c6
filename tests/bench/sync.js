// What `sources` costs an import, and how a sync of ten topics grows with the corpus.

import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Chromium, serveProject } from '../support/chromium.js';
import { ditaPaths, scratch, shared } from '../support/paths.js';
import { AUTHOR, couchServer, gitServer } from '../support/remotes.js';

const ROUNDS = 5;
const CHANGED = 10;

const median = (list) => list.toSorted((a, b) => a - b)[list.length >> 1];

/** These run in the page. */
async function load() {
  const topics = await (await fetch('/data/all.json')).json();
  globalThis.entries = topics.map(([path, text]) => ({ path, content: new TextEncoder().encode(text) }));
  const modules = ['/tests/bench/timing.js', '/dist/sync.js', '/dist/demo/xylarium/git.js'];
  globalThis.parts = Object.assign({}, ...(await Promise.all(modules.map((name) => import(name)))));
}

async function importOnce([options, sources]) {
  const store = await xylarium.open('sources', options);
  const db = await store.create('docs', { sources });
  const ms = await globalThis.parts.timed(() => db.putAll(globalThis.entries));
  const { storedBytes } = await store.stats();
  await store.close();
  await xylarium.destroy('sources');
  return { ms, storedBytes };
}

/** Each round edits ten topics on one device, and times its sync and then that of a second device. */
async function syncRounds({ options, kind, url, author, step, rounds, changed }) {
  const [{ timed, sync, git, couchdb, folder }, { entries }] = [globalThis.parts, globalThis];
  const handle = await (await navigator.storage.getDirectory()).getDirectoryHandle(`${kind}-${step}`, { create: true });
  const remote = kind === 'git' ? git({ url, author }) : kind === 'couchdb' ? couchdb(url) : folder(handle);
  const store = await xylarium.open('sync', options);
  const [db, other] = [await store.create('one', { sources: true }), await store.create('other', { sources: true })];
  const corpus = entries.filter((_, at) => at % step === 0);
  await db.putAll(corpus);
  await sync(db, remote);
  await sync(other, remote);
  // The same topics for both sizes.
  const topics = entries
    .filter((_, at) => at % 270 === 0)
    .slice(0, changed)
    .map(({ path }) => path);
  const times = [];
  for (let round = -1; round < rounds; round++) {
    await store.query(`for $path in $topics return insert node <data/> into db:get('one', $path)/*`, {
      bindings: { topics },
    });
    const push = await timed(async () => equal((await sync(db, remote)).pushed.length, changed));
    const pull = await timed(async () => equal((await sync(other, remote)).pulled.length, changed));
    if (round >= 0) times.push({ push, pull });
  }
  await store.close();
  await xylarium.destroy('sync');
  return { files: corpus.length, times };
}

export async function benchSync({ open: options }) {
  const data = scratch();
  const topics = ditaPaths().map((file) => [file, readFileSync(path.join(shared, 'data/dita-oxygen', file), 'utf8')]);
  const xmlBytes = topics.reduce((sum, [, text]) => sum + Buffer.byteLength(text), 0);
  writeFileSync(path.join(data, 'all.json'), JSON.stringify(topics));
  const servers = {
    page: await serveProject({ '/data/': data }),
    git: await gitServer(),
    couchdb: await couchServer(),
  };
  const chromium = await new Chromium(servers.page.origin).start();
  try {
    const page = await chromium.tab();
    await page.evaluate(load);
    const [plain, kept] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      plain.push(await page.evaluate(importOnce, [options, false]));
      kept.push(await page.evaluate(importOnce, [options, true]));
    }
    const [without, withSources] = [plain, kept].map((runs) => median(runs.map(({ ms }) => ms)));
    console.log(`\n## Sources, median of ${ROUNDS}\n`);
    console.log(
      `The import takes ${withSources.toFixed(0)} ms with them and ${without.toFixed(0)} ms without: ${(withSources / without).toFixed(2)} times.`,
    );
    console.log(`They take ${((kept[0].storedBytes - plain[0].storedBytes) / xmlBytes).toFixed(3)} of the XML's size.`);

    console.log(`\n## A sync of ${CHANGED} changed topics, median of ${ROUNDS}\n`);
    console.log('| Remote | Direction | ms, a tenth of the corpus | ms, all of it | Ratio |\n|---|---|--:|--:|--:|');
    for (const kind of ['git', 'couchdb', 'folder']) {
      const run = (step) =>
        page.evaluate(syncRounds, {
          options,
          kind,
          url: servers[kind]?.place().url,
          author: AUTHOR,
          step,
          rounds: ROUNDS,
          changed: CHANGED,
        });
      const sizes = [await run(10), await run(1)];
      for (const direction of ['push', 'pull']) {
        const [small, large] = sizes.map(({ times }) => median(times.map((time) => time[direction])));
        console.log(
          `| ${kind} | ${direction} | ${small.toFixed(0)} | ${large.toFixed(0)} | ${(large / small).toFixed(2)} |`,
        );
      }
    }
  } finally {
    await chromium.kill();
    for (const server of Object.values(servers)) server.close();
  }
}
