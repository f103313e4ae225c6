// What small writes cost: many at once, one after the other, and beside live queries.

import { Chromium, serveProject } from '../support/chromium.js';

const ROUNDS = 7;

/** Runs in the page. Each figure is the median of its rounds, and the two sides of a ratio take turns. */
async function measure([options, rounds]) {
  const { timed } = await import('/tests/bench/timing.js');
  const median = (times) => times.sort((a, b) => a - b)[times.length >> 1];
  const compare = async (one, other) => {
    const times = [];
    for (let round = -1; round < rounds; round++) times.push([await one(), await other()]);
    return [0, 1].map((side) => median(times.slice(1).map((pair) => pair[side])));
  };
  const each = async (count, write) =>
    (await timed(async () => {
      for (let n = 0; n < count; n++) await write(n);
    })) / count;

  const store = await xylarium.open('commits', options);
  const note = (n) => `<note id="n${n}"><title>Note ${n}</title><body>Something to keep in mind, ${n}.</body></note>`;
  const entries = Array.from({ length: 1000 }, (_, n) => ({ path: `notes/${n}.xml`, content: note(n) }));
  const inNew = (write) => store.create('notes').then((db) => write(db));
  const concurrent = await compare(
    () => inNew((db) => timed(() => Promise.all(entries.map(({ path, content }) => db.put(path, content))))),
    () => inNew((db) => timed(() => db.putAll(entries))),
  );

  const bare = await new Promise((resolve) => {
    const request = indexedDB.open('bare');
    request.onupgradeneeded = () => request.result.createObjectStore('notes');
    request.onsuccess = () => resolve(request.result);
  });
  const bareWrite = (n) =>
    new Promise((resolve) => {
      const transaction = bare.transaction('notes', 'readwrite', { durability: 'strict' });
      transaction.objectStore('notes').put(note(n), n);
      transaction.oncomplete = resolve;
    });
  const puts = () => inNew((db) => each(200, (n) => db.put(`notes/${n}.xml`, note(n))));
  const awaited = await compare(puts, () => each(200, bareWrite));

  for (let n = 0; n < 20; n++) await (await store.create(`other${n}`)).put('a.xml', note(n));
  const besideLive = async () => {
    const subscriptions = [];
    const subscribe = (n) =>
      new Promise((resolve) =>
        subscriptions.push(store.live(`count(db:get('other${n % 20}')//*) + ${n}`, {}, resolve)),
      );
    await Promise.all(Array.from({ length: 200 }, (_, n) => subscribe(n)));
    return puts().finally(() => subscriptions.forEach((subscription) => subscription.close()));
  };
  return { concurrent, awaited, live: await compare(besideLive, puts) };
}

export async function benchCommits(settings) {
  const server = await serveProject();
  const chromium = await new Chromium(server.origin).start();
  try {
    const { concurrent, awaited, live } = await (await chromium.tab()).evaluate(measure, [settings.open, ROUNDS]);
    const row = (what, against, [ms, other]) =>
      console.log(`| ${what} | ${ms.toFixed(2)} | ${against} | ${other.toFixed(2)} | ${(ms / other).toFixed(2)} |`);
    console.log(`\n## Small writes, median of ${ROUNDS}\n\n| | ms | Against | ms | Ratio |\n|---|--:|---|--:|--:|`);
    row('1,000 puts at once', 'One `putAll`', concurrent);
    row('An awaited put', 'A bare strict IndexedDB write', awaited);
    row('A put beside 200 live queries on other databases', 'A put beside none', live);
  } finally {
    await chromium.kill();
    server.close();
  }
}
