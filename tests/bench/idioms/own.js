// Times the cases on the built package, in Node on a store in memory.

import { CAP, TIMEOUT } from './cases.js';
import { DATA } from './data.js';

/** Of the whole process, so the page's thread and the compiler's count too. */
function processorTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function fill(store, name, size) {
  const { documents, query } = name ? DATA[name](size) : {};
  if (documents) await (await store.create(name, { ftindex: name === 'shop' })).putAll(documents);
  await store.query(query ?? '1');
}

async function timeOnce(store, text) {
  const [start, stop] = [processorTime(), new AbortController()];
  const watch = setInterval(() => processorTime() - start > CAP && stop.abort(), 250);
  const result = await store.serialize(text, { signal: stop.signal }).finally(() => clearInterval(watch));
  return { ms: processorTime() - start, result };
}

/** As in Peer.java, but for a shorter time, since wasm needs less warming up. An update needs a new store each time. */
const wantsMore = (runs, spent, updates) => runs < (updates ? 3 : 30) && (spent < 300 || (runs < 3 && spent < 2500));

/** Gives `{ ms, result }` by name: the least processor time of each case at `factor` times its size. */
export async function measureOwn(open, cases, factor) {
  const results = new Map();
  let store, loaded;
  for (const { name, size, textFor, db, check } of cases) {
    const best = { ms: Infinity };
    try {
      for (let runs = 0, spent = 0; wantsMore(runs, spent, check); runs++) {
        if (!store || loaded !== db || check) {
          await store?.close();
          store = await open('idioms', { storage: 'memory' });
          await fill(store, db, size * factor);
          loaded = check ? undefined : db;
        }
        const { ms, result } = await timeOnce(store, textFor(size * factor));
        Object.assign(best, { ms: Math.min(best.ms, ms), result: check ? await store.serialize(check) : result });
        spent += ms;
      }
    } catch (error) {
      const result = error.code === 'store:aborted' ? TIMEOUT : `ERROR ${error.code} ${error.message}`;
      Object.assign(best, { ms: CAP, result });
    }
    results.set(name, best);
  }
  await store?.close();
  return results;
}
