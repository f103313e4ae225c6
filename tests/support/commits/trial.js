// Runs the commit protocol of `www/lib/owner` once for each of its steps, with a fault at that step.
//
// An injector has `wrap(backend, strike)`, which gives the backend to use, and may have `restore()`. It calls `strike()`
// at each step, and that gives `true` at the one that is to fail.

import { equal, ok } from '../expect.js';
import { Client } from './client.js';

/** After these a write has surely not happened. After `store:io` it may have. */
const REFUSALS = ['store:quota', 'store:conflict'];

/** Reserves, stages, commits past a reader, collects garbage, and gives up a draft that has staged. */
async function live(client, outcomes) {
  const { owner } = client;
  const commit = async (name, options) => {
    outcomes.set(name, 'refused');
    await client.draft(name, options);
    await owner.commit().then(
      () => outcomes.set(name, 'acknowledged'),
      (error) => {
        outcomes.set(name, REFUSALS.includes(error.code) ? 'refused' : 'in doubt');
        throw error;
      },
    );
  };
  await owner.open();
  await commit('first');
  const pinned = await owner.snapshot();
  await commit('large', { isLarge: true });
  await commit('small');
  await client.read(pinned);
  owner.release(pinned.id);
  await client.draft('given up', { isLarge: true });
  await owner.abandon();
  await owner.traffic();
}

/** What a new owner finds must be what was acknowledged, with no page too few or too many, and must take a commit. */
async function audit(internals, backend, outcomes, label) {
  const client = new Client(internals, backend);
  await client.owner.open();
  await client.commit('audit');
  const snapshot = await client.owner.snapshot();
  const { commits, pages } = await client.read(snapshot);
  client.owner.release(snapshot.id);
  const expected = [...outcomes].filter(
    ([name, outcome]) => outcome === 'acknowledged' || (outcome === 'in doubt' && commits.includes(name)),
  );
  equal(commits.toSorted(), [...expected.map(([name]) => name), 'audit'].sort(), label);

  await client.owner.traffic();
  const ascending = (ids) => ids.toSorted((a, b) => a - b);
  equal(ascending(await backend.list()), ascending(pages), `${label}: a page has leaked.`);
  const head = internals.parseHead(await backend.head());
  equal([head.pages, head.staged, head.garbage], [pages.length, [], []], label);
  await client.owner.close();
}

/**
 * `newStore()` gives a function that opens the backend of a new store, and does so again after it was closed.
 * With `isSurvived`, no caller may notice the fault. Gives the number of steps.
 */
export async function tryEachStep(internals, newStore, injector, { isSurvived = false } = {}) {
  // The owner's timers do not keep Node alive.
  const keepAlive = setInterval(() => {}, 1000);
  try {
    for (let failing = 0; ; failing++) {
      const [open, outcomes, peers] = [await newStore(failing), new Map(), new internals.LocalPeers()];
      const [backend, label] = [await open(), `With a fault at step ${failing}`];
      let steps = 0;
      const faulty = injector.wrap(backend, () => steps++ === failing, { internals, peers, outcomes });
      const client = new Client(internals, faulty, peers);
      const failure = await live(client, outcomes).catch((error) => error);
      ok(!failure || (!isSurvived && [...REFUSALS, 'store:io'].includes(failure.code)), `${label}: ${failure?.stack}`);
      await client.owner.close().catch((error) => ok(error.code === 'store:io', `${label}: ${error.stack}`));
      injector.restore?.();
      await backend.close();
      await audit(internals, await open(), outcomes, label);
      if (steps <= failing) return steps;
    }
  } finally {
    injector.restore?.();
    clearInterval(keepAlive);
  }
}
