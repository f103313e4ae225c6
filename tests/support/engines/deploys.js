// What tests/browser/deploys.test.js runs in the page. The test changes the files in /deployed/ between calls.

import * as xylarium from '/dist/index.js';
import { equal, ok, rejects, until } from '../expect.js';
import { frame } from './scenarios.js';

const ENDLESS = `declare function local:spin($n) { if ($n < 0) then $n else local:spin($n + 1) }; local:spin(0)`;

let store;

export async function openDeployed(name) {
  await store?.close();
  store = await xylarium.open(name, { workerUrl: `/deployed/${name}.js`, limits: { memoryBytes: 32 << 20 } });
  await (await store.create('db')).put('a.xml', '<a/>');
}

/** Each step needs an evaluator that the store did not have before. */
export async function workWithNewEvaluators() {
  const db = store.database('db');
  const stop = new AbortController();
  const sleeper = rejects(store.query('prof:sleep(600000)', { signal: stop.signal }), { code: 'store:aborted' });
  await db.put('b.xml', '<b/>');
  const job = await store.jobs.eval(`db:put('db', <c/>, 'c.xml')`);
  await store.jobs.wait(job);
  stop.abort();
  await sleeper;

  const doubling = `string-length(fold-left(1 to 40, 'x', function($text, $n) { $text || $text }))`;
  for (let round = 0; round < 4; round++) await rejects(store.query(doubling), { code: 'xquery:memory' });

  await rejects(store.query(ENDLESS, { signal: AbortSignal.timeout(1000) }), { code: 'store:aborted' });
  await db.put('d.xml', '<d/>');
  equal(await store.query(`db:get('db')/*/name()`), ['a', 'b', 'c', 'd']);
}

export const openingFails = (entry, options, code) =>
  import(entry).then(({ open }) => rejects(open('mixed', options), { code, message: /different release/ }));

/** Only Firefox lets a script ask for a hard reload. */
export async function fetchAfterHardReload() {
  const tab = await frame();
  const workers = () => tab.contentWindow.navigator.serviceWorker;
  await workers().register('sw.js', { type: 'module' });
  await until(() => workers().controller);
  await new Promise((loaded) => ((tab.onload = loaded), tab.contentWindow.location.reload(true)));
  ok(!workers().controller, 'The reload was not a hard one.');
  await tab.contentWindow.xylarium.open('web');
  equal(await (await tab.contentWindow.fetch('app/rest?query=6*7')).text(), '42');
  await (await workers().getRegistration()).unregister();
  tab.remove();
}

export async function liveQuerySeesSilentCommit() {
  const tab = await frame();
  const openWriter = () => tab.contentWindow.xylarium.open('silent', { workerUrl: '/deployed/silent.js' });
  const reader = await xylarium.open('silent');
  await reader.files.put('n', 'old');
  let seen;
  reader.live(`file:read-text('/n')`, {}, ([text]) => (seen = text));
  await until(() => seen === 'old');
  await (await openWriter()).files.put('n', 'new');
  ok(seen === 'old', 'The commit was announced.');
  tab.remove();
  await until(() => seen === 'new');
  await reader.close();
}
