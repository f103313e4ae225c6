// Runs in the page: the commit protocol on real IndexedDB, also with a fault at each request of a transaction.

import { ok } from '../expect.js';
import { runBackendFault } from './backend-faults.js';
import { tryEachStep } from './trial.js';

const REQUESTS = ['add', 'put', 'delete'];

function injector(fault) {
  const real = Object.fromEntries(REQUESTS.map((name) => [name, IDBObjectStore.prototype[name]]));
  return {
    wrap(backend, strike) {
      let earlier = [];
      for (const name of REQUESTS) {
        IDBObjectStore.prototype[name] = function (...args) {
          const request = () => real[name].apply(this, args);
          // Of a row of like requests for pages, the first two stand for all.
          const isRepeated = earlier.length === 2 && earlier.every((other) => other === `${name} pages`);
          earlier = [...earlier.slice(-1), `${name} ${this.name}`];
          return !(isRepeated && earlier[0] === earlier[1]) && strike() ? fault(request, this.transaction) : request();
        };
      }
      return backend;
    },
    restore: () => Object.assign(IDBObjectStore.prototype, real),
  };
}

export const REQUEST_FAULTS = {
  'a request is refused'() {
    throw new DOMException('An injected fault.', 'UnknownError');
  },
  'a transaction is aborted after a request has succeeded'(request, transaction) {
    // A transaction that was told to commit can no longer be aborted.
    transaction.commit = () => {};
    const issued = request();
    issued.addEventListener('success', () => transaction.abort());
    return issued;
  },
};

export async function run(title) {
  const internals = await import('/internals/internals.mjs');
  await internals.default({ module_or_path: '/dist/xylarium.wasm' });
  const newStore = async () => {
    await new Promise((deleted) => (indexedDB.deleteDatabase('xylarium:faults').onsuccess = deleted));
    return () => new internals.IndexedDbBackend('faults', () => {});
  };
  if (!REQUEST_FAULTS[title]) return runBackendFault(title, internals, newStore);
  const steps = await tryEachStep(internals, newStore, injector(REQUEST_FAULTS[title]), { isSurvived: true });
  ok(steps > 30, `There were only ${steps} requests.`);
}
