import { profiled } from './profile.js';

const DATABASE = 'bench';

async function importInto(page, { paths, options }, profile) {
  // The input is in memory before the clock starts, as the peers' is in the system's file cache.
  await page.evaluate(async (paths) => {
    globalThis.entries = [];
    for (const path of paths) {
      globalThis.entries.push({ path, content: await (await fetch(`/data/${encodeURI(path)}`)).arrayBuffer() });
    }
    await store.query('()');
  }, paths);
  return profile('import', () =>
    page.evaluate(
      async ([name, options]) => {
        const { timed } = await import('/tests/bench/timing.js');
        return timed(async () => (await store.create(name, options)).putAll(globalThis.entries.splice(0)));
      },
      [DATABASE, options],
    ),
  );
}

function timeQuery(page, text, { budget, limit }) {
  return page.evaluate(
    async ([text, database, budget, timeout]) => {
      const { hashOf, median } = await import('/tests/bench/timing.js');
      // Compiled queries are cached by their text, and the peers compile every time. So each run gets its own text.
      let runs = 0;
      const run = (more) => store.serialize(`${text}\n(: ${runs++} :)`, { database, ...more });
      try {
        return { hash: hashOf(await run({ timeout })), ms: await median(run, budget) };
      } catch (error) {
        return error.code === 'xquery:timeout' ? { problem: 'skipped' } : { problem: 'failed', message: error.message };
      }
    },
    [text, DATABASE, budget, limit],
  );
}

/** From a browser that has just started: the wasm is fetched and compiled within the time. */
async function coldLookup(chromium, { lookup }, options) {
  await chromium.restart();
  const page = await chromium.tab();
  return page.evaluate(
    async ([lookup, database, options]) => {
      const start = performance.now();
      const store = await xylarium.open(database, options);
      const found = await store.query(lookup, { database });
      const ms = performance.now() - start;
      ok(found.length > 0, 'The lookup found nothing.');
      return { ms, bytesRead: (await store.stats()).bytesRead };
    },
    [lookup, DATABASE, options],
  );
}

export async function measureXylarium(chromium, workload, settings) {
  const page = await chromium.tabWithStore(DATABASE, settings.open);
  const profile = (name, work) => (settings.profile ? profiled(chromium, `${workload.name}-${name}`, work) : work());
  const results = new Map([['import', { ms: await importInto(page, workload, profile) }]]);
  for (const { name, text } of workload.queries) {
    results.set(name, await profile(name, () => timeQuery(page, text, settings)));
  }
  const stats = await page.evaluate(() => store.stats());
  await page.evaluate(() => store.close());
  return { results, stats, cold: await coldLookup(chromium, workload, settings.open) };
}
