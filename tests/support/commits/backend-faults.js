// Faults at each call that the owner makes of its backend, whichever that is.

import { ok } from '../expect.js';
import { Client } from './client.js';
import { tryEachStep } from './trial.js';

const CALLS = ['head', 'read', 'write', 'size', 'makeRoom', 'setBallast'];
const WRITES = ['write', 'setBallast'];

/** `fault(call, context)` takes the place of the failing call. With `again`, it also takes that of so many later ones. */
function injector(fault, { at = CALLS, again = 0 } = {}) {
  return {
    wrap(backend, strike, context) {
      let left = 0;
      const wrapped =
        (name) =>
        (...args) => {
          const call = () => backend[name](...args);
          const isFirst = at.includes(name) && strike();
          if (isFirst) left = again;
          else if (!at.includes(name) || left-- <= 0) return call();
          return fault(call, { ...context, backend, isFirst });
        };
      return { ...Object.fromEntries(CALLS.map((name) => [name, wrapped(name)])), close: async () => {} };
    },
  };
}

const before =
  (code) =>
  (_, { internals }) =>
    Promise.reject(internals.failure(code, 'An injected fault.'));

async function after(call, context) {
  if (context.isFirst) await call();
  return before('store:io')(call, context);
}

/** The tab freezes just before the call, and another commits meanwhile. */
async function overtaken(call, { internals, backend, peers, outcomes }) {
  const rival = new Client(
    internals,
    injector(() => {}).wrap(backend, () => false),
    peers,
  );
  await rival.owner.open();
  await rival.commit('rival');
  outcomes.set('rival', 'acknowledged');
  await rival.owner.close();
  return call();
}

const overtakenAfter = (call, context) =>
  call().then(() => overtaken(() => before('store:io')(call, context), context));

export const BACKEND_FAULTS = {
  'the connection breaks before a call': [injector(before('store:io')), { isSurvived: true }],
  'the connection breaks after a write': [injector(after, { at: WRITES }), { isSurvived: true }],
  'the connection breaks twice': [injector(after, { again: 1 })],
  'the tab dies before a call': [injector(before('store:io'), { again: Infinity })],
  'the tab dies after a write': [injector(after, { again: Infinity })],
  'the quota is full until room is made': [injector(before('store:quota'), { at: WRITES }), { isSurvived: true }],
  'the quota stays full': [injector(before('store:quota'), { at: WRITES, again: Infinity })],
  'another tab takes over': [injector(overtaken)],
  'the connection breaks after a write, and another tab takes over': [injector(overtakenAfter, { at: ['write'] })],
};

export async function runBackendFault(title, internals, newStore) {
  const steps = await tryEachStep(internals, newStore, ...BACKEND_FAULTS[title]);
  ok(steps >= 7, `There were only ${steps} steps.`);
}
