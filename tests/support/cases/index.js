// The public interface, as cases that run on every backend, in pages and in Node.

import { cases as bus } from './bus.js';
import { cases as carelessCalls } from './careless-calls.js';
import { cases as formats } from './formats.js';
import { cases as imports } from './imports.js';
import { cases as jobs } from './jobs.js';
import { cases as limits } from './limits.js';
import { cases as log } from './log.js';
import { cases as packs } from './packs.js';
import { cases as queries } from './queries.js';
import { cases as reruns } from './reruns.js';
import { cases as rescue } from './rescue.js';
import { cases as resources } from './resources.js';
import { cases as sharedCommits } from './shared-commits.js';
import { cases as sources } from './sources.js';
import { cases as staleNodes } from './stale-nodes.js';
import { cases as templates } from './templates.js';
import { cases as transactions } from './transactions.js';
import { cases as updates } from './updates.js';

export const cases = {
  ...queries,
  ...templates,
  ...resources,
  ...formats,
  ...imports,
  ...transactions,
  ...sharedCommits,
  ...updates,
  ...carelessCalls,
  ...reruns,
  ...staleNodes,
  ...sources,
  ...packs,
  ...rescue,
  ...limits,
  ...jobs,
  ...bus,
  ...log,
};

/** Gives a case a new store, and a way to open it again with a cold cache and other options. */
export async function runCase(title, xylarium, name, options) {
  let store = await xylarium.open(name, options);
  const reopen = async (more) => {
    if (options.storage === 'memory' && !more) return store;
    await store.close();
    return (store = await xylarium.open(name, { ...options, ...more }));
  };
  // Without JSPI, a query in a browser cannot wait. In Node it blocks its thread.
  const canWait = options.suspend !== false && ('Suspending' in WebAssembly || !globalThis.document);
  try {
    await cases[title](store, { ...xylarium, reopen, options, canWait });
  } finally {
    await store.close();
  }
}
