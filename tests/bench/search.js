// Ranked search on the DITA manual: Xylarium and MiniSearch in Chromium, and BaseX natively.

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { needPeers } from '../../scripts/setup.js';
import { Chromium, serveProject } from '../support/chromium.js';
import { bundleInternals } from '../support/internals.js';
import { scratch } from '../support/paths.js';
import { native } from './peers.js';
import { figure, megabytes, table } from './report.js';
import { workload } from './workloads.js';

const DATABASE = 'bench';
const REPLACED = 'replace one topic';
const REPLACEMENTS = 41;

/** Gives the paths and snippets of the best ten. */
const topTen = (terms, options = '') => `
  let $ranked := for $hit score $score in ft:search('${DATABASE}', '${terms}', map { ${options} })
    order by $score descending return $hit
  for $hit in $ranked[position() <= 10]
  return <hit path="{ db:path($hit) }">{ ft:extract($hit) }</hit>`;

/** MiniSearch keeps no positions, so for the phrase it only requires both words. */
const SEARCHES = [
  { name: 'word', text: topTen('schema'), mini: ['schema', {}] },
  {
    name: 'phrase',
    text: topTen('transformation scenario'),
    mini: ['transformation scenario', { combineWith: 'AND' }],
  },
  { name: 'prefix', text: topTen('valid.*', `'wildcards': true()`), mini: ['valid', { prefix: true }] },
  { name: 'misspelt', text: topTen('transfomation', `'fuzzy': true()`), mini: ['transfomation', { fuzzy: 3 }] },
];

function loadTopics(page, paths) {
  return page.evaluate(async (paths) => {
    globalThis.timing = await import('/tests/bench/timing.js');
    globalThis.entries = [];
    for (const path of paths) {
      globalThis.entries.push({ path, content: await (await fetch(`/data/${encodeURI(path)}`)).text() });
    }
    /** The median time of replacing each of some topics, evenly spread, by itself. */
    globalThis.timeReplacing = async (count, replace) => {
      const times = [];
      for (let index = 0; index < count; index++) {
        const entry = globalThis.entries[Math.floor((index * globalThis.entries.length) / count)];
        times.push(await globalThis.timing.timed(() => replace(entry)));
      }
      return times.sort((a, b) => a - b)[count >> 1];
    };
  }, paths);
}

async function xylarium(chromium, { paths }, { budget, open }) {
  const page = await chromium.tabWithStore(DATABASE, open);
  await loadTopics(page, paths);
  const results = await page.evaluate(
    async ([name, searches, budget, replaced, replacements]) => {
      const { median, timed } = globalThis.timing;
      const database = await store.create(name, { ftindex: true });
      const results = { import: await timed(() => database.putAll(globalThis.entries)) };
      for (const { name, text } of searches) {
        ok((await store.query(text)).length === 10, `The search for a ${name} has fewer than ten hits.`);
        let runs = 0;
        results[name] = await median(() => store.serialize(`${text}\n(: ${runs++} :)`), budget);
      }
      results[replaced] = await globalThis.timeReplacing(replacements, (it) => database.put(it.path, it.content));
      await store.close();
      return results;
    },
    [DATABASE, SEARCHES, budget, REPLACED, REPLACEMENTS],
  );
  const reads = [];
  for (const { name, text } of SEARCHES) {
    await chromium.restart();
    const [ms, bytes] = await (
      await chromium.tab()
    ).evaluate(
      async ([name, options, text]) => {
        const start = performance.now();
        const store = await globalThis.xylarium.open(name, options);
        await store.serialize(text);
        return [performance.now() - start, (await store.stats()).bytesRead];
      },
      [DATABASE, open, text],
    );
    results.cold ??= ms;
    reads.push(`${name} ${megabytes(bytes)}`);
  }
  return { results, note: `Xylarium reads for its first search after a restart: ${reads.join(', ')}.` };
}

/** It ranks whole topics and makes no snippets. To start, it loads its saved index from the origin's cache storage. */
async function minisearch(chromium, { paths }, { budget }) {
  const page = await chromium.tab();
  await loadTopics(page, paths);
  const results = await page.evaluate(
    async ([searches, budget, replaced, replacements]) => {
      const { default: MiniSearch } = await import('/minisearch/internals.mjs');
      const { median, timed } = globalThis.timing;
      const [index, cache] = [new MiniSearch({ fields: ['text'] }), await caches.open('minisearch')];
      const topic = ({ path, content }) => ({
        id: path,
        text: new DOMParser().parseFromString(content, 'application/xml').documentElement.textContent,
      });
      const save = () => cache.put('/index.json', new Response(JSON.stringify(index)));
      const results = { import: await timed(() => (index.addAll(globalThis.entries.map(topic)), save())) };
      for (const { name, mini } of searches) {
        ok(index.search(...mini).length >= 10, `The search for a ${name} has fewer than ten hits.`);
        results[name] = await median(() => index.search(...mini).slice(0, 10), budget);
      }
      results[replaced] = await globalThis.timeReplacing(replacements, (it) => (index.replace(topic(it)), save()));
      return results;
    },
    [SEARCHES, budget, REPLACED, 5],
  );
  await chromium.restart();
  const [cold, bytes] = await (
    await chromium.tab()
  ).evaluate(async (search) => {
    const start = performance.now();
    const { default: MiniSearch } = await import('/minisearch/internals.mjs');
    const json = await (await caches.match('/index.json')).text();
    MiniSearch.loadJSON(json, { fields: ['text'] }).search(...search);
    return [performance.now() - start, new Blob([json]).size];
  }, SEARCHES[0].mini);
  return { results: { ...results, cold }, note: `MiniSearch reads its whole index to start: ${megabytes(bytes)}.` };
}

/** Its full-text index is current again only after `db:optimize`. The cold start includes that of the JVM. */
async function basex(dita, settings) {
  const [folder, home] = [scratch(), scratch()];
  const topic = dita.paths[dita.paths.length >> 1];
  // BaseX skips a replacement that changes nothing.
  const changed = `doc('${path.join(dita.folder, topic)}') update { insert node <p>{ random:uuid() }</p> into * }`;
  const replace = `db:replace('${DATABASE}', '${topic}', ${changed}), db:optimize('${DATABASE}')`;
  const queries = [...SEARCHES, { name: REPLACED, text: replace }].map(({ name, text }) => {
    writeFileSync(path.join(folder, `${name}.xq`), text);
    return { name, file: path.join(folder, `${name}.xq`) };
  });
  const basexOptions = ['CREATEFILTER=*.dita,*.ditamap', 'INTPARSE=true', 'FTINDEX=true'];
  const measured = await native('basex', { ...dita, queries, basexOptions, home }, settings);
  const results = Object.fromEntries([...measured].map(([name, { ms }]) => [name, ms]));
  const start = performance.now();
  const args = ['-cp', needPeers(), `-Dorg.basex.path=${home}`, 'org.basex.BaseX', queries[0].file];
  if (!execFileSync('java', args, { stdio: 'pipe' }).includes('<hit'))
    throw new Error('BaseX found nothing after its restart.');
  const note =
    "BaseX's time to replace a topic includes db:optimize, which rebuilds its full-text index. " +
    'Its cold start includes that of the JVM, while Chromium is already running for the others.';
  return { results: { ...results, cold: performance.now() - start }, note };
}

/** Prints a table. The engines rank differently, so their hits are not compared. */
export async function benchSearch(settings) {
  const dita = workload('dita');
  const bundle = await bundleInternals(`export { default } from 'minisearch';`);
  const server = await serveProject({ '/data/': dita.folder, '/minisearch/': path.dirname(bundle) });
  const inChromium = (measure) => async () => {
    const chromium = await new Chromium(server.origin).start();
    return measure(chromium, dita, settings).finally(() => chromium.kill());
  };
  const engines = {
    Xylarium: inChromium(xylarium),
    BaseX: () => basex(dita, settings),
    MiniSearch: inChromium(minisearch),
  };
  const columns = [];
  try {
    for (const [title, measure] of Object.entries(engines)) {
      if (settings.engines.includes(title.toLowerCase())) columns.push({ title, ...(await measure()) });
    }
  } finally {
    server.close();
  }
  const row = (name, label = name) => [
    label,
    ...columns.map(({ results }) => (results[name] ? figure(results[name]) : 'failed')),
  ];
  console.log(`\n## Search, ${megabytes(dita.bytes)}\n`);
  console.log(
    table([
      ['', ...columns.map(({ title }) => `${title}, ms`)],
      row('import'),
      ...SEARCHES.map(({ name }) => row(name, `top ten: ${name}`)),
      row(REPLACED),
      row('cold', 'cold start to the first result'),
    ]),
  );
  console.log(['', ...columns.flatMap(({ note }) => note ?? [])].join('\n'));
}
