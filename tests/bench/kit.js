// The documentation kit on the DITA manual, called from a page in Chromium.

import { Chromium, serveProject } from '../support/chromium.js';
import { figure, megabytes, table } from './report.js';
import { workload } from './workloads.js';

const DATABASE = 'manual';
const ROOT = 'UserManual.ditamap';

/** Gives rows of a name and the milliseconds of each call. */
async function measureWarm([name, root, paths]) {
  const kit = await import('/dist/docs.js');
  const { timed } = await import('/tests/bench/timing.js');
  const entries = [];
  for (const path of paths) entries.push({ path, content: await (await fetch(`/data/${encodeURI(path)}`)).text() });
  const database = await store.create(name, { ftindex: true });
  await database.putAll(entries);

  const rows = [];
  const spread = (count) => Array.from({ length: count }, (_, n) => entries[Math.floor((n * entries.length) / count)]);
  const replace = ({ path, content }) => database.put(path, content);
  const row = async (title, inputs, call, before) => {
    const times = [];
    for (const input of inputs) {
      await before?.(input);
      times.push(await timed(() => call(input)));
    }
    rows.push([title, times]);
  };
  const loop = (options) => async () => {
    let found = 0;
    for (const path of paths) found += (await kit.rootMaps(database, path, options)).length;
    ok(found > paths.length / 2, 'Most documents have a root map.');
  };
  const whereUsed = ({ path }) => kit.whereUsed(database, path);
  const search = (on) => async (text) => ok((await kit.search(on, text, { limit: 10 })).length === 10, text);
  const repeated = (text) => Array(9).fill(text);

  await row('`rootMaps` of every document in turn, the first time', [root], loop());
  await row('The same after a commit', spread(9), loop(), replace);
  await row('The same with `isRoot`', spread(9), loop({ isRoot: 'self::bookmap' }), replace);
  await row('`allRootMaps` after a commit', spread(9), () => kit.allRootMaps(database), replace);
  await row('`whereUsed` of each document', entries, whereUsed);
  await row('`whereUsed` straight after replacing that document', spread(41), whereUsed, replace);
  await row('`search`, top ten: a word', repeated('schema'), search(database));
  await row('`search`: a misspelt word', repeated('transfomation'), search(database));
  const typed = [...'transformation scenario'].map((_, at, letters) => letters.slice(0, at + 1).join(''));
  await row('`search`: each keystroke of two words', typed, search(database));
  await row('`render`', spread(300), ({ path }) => kit.render(database, path));
  await row('`tableOfContents` of the whole manual', repeated(root), (path) => kit.tableOfContents(database, path));
  await row('`brokenLinks`', [1, 2, 3], () => kit.brokenLinks(database));

  const plain = await store.create('plain');
  await plain.putAll(entries);
  await row('`search` for a word without the full-text index', repeated('schema'), search(plain));
  await store.close();
  return rows;
}

async function measureCold([name, call, input]) {
  const start = performance.now();
  const [kit, store] = await Promise.all([import('/dist/docs.js'), globalThis.xylarium.open(name)]);
  await kit[call](store.database(name), input);
  return [performance.now() - start, (await store.stats()).bytesRead];
}

export async function benchKit({ open }) {
  const { folder, paths, bytes } = workload('dita');
  const server = await serveProject({ '/data/': folder });
  const chromium = await new Chromium(server.origin).start();
  try {
    const rows = await (await chromium.tabWithStore(DATABASE, open)).evaluate(measureWarm, [DATABASE, ROOT, paths]);
    const summary = ([title, times]) => {
      times.sort((a, b) => a - b);
      const at = (share) => figure(times[Math.ceil(share * times.length) - 1]);
      return [title, String(times.length), at(0.5), at(0.95), at(1)];
    };
    console.log(`\n## Documentation kit, ${paths.length} documents, ${megabytes(bytes)}\n`);
    console.log(table([['', 'Calls', 'Median, ms', '95%, ms', 'Most, ms'], ...rows.map(summary)]));
    console.log('\nFrom a restart of the browser to the first result, with opening the store:');
    const topic = paths[paths.length >> 1];
    for (const [call, input] of [
      ['search', 'schema'],
      ['whereUsed', topic],
      ['render', topic],
    ]) {
      await chromium.restart();
      const [ms, read] = await (await chromium.tab()).evaluate(measureCold, [DATABASE, call, input]);
      console.log(`${call}: ${figure(ms)} ms, ${megabytes(read)} read.`);
    }
  } finally {
    await chromium.kill();
    server.close();
  }
}
