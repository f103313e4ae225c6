import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { open } from '../../dist/node.js';
import { WEBAPP, basic, linesOf, requestOf } from '../support/http.js';
import { root } from '../support/paths.js';

const LEVELS = ['none', 'read', 'write', 'create', 'admin'];
const read = (file) => readFileSync(path.join(root, 'tests/http', file), 'utf8');
const [setup, routes] = read('permissions.txt').split('\n\n').map(linesOf);
let store;

before(async () => {
  store = await open('permissions', { storage: 'memory' });
  for (const file of WEBAPP) await store.files.put(file, read(file));
  for (const level of LEVELS) await store.execute(`CREATE USER u-${level} pw; GRANT ${level} TO u-${level}`);
  await store.execute('CREATE USER u-barred pw; GRANT create TO u-barred; GRANT none ON d TO u-barred');
  await store.execute('CREATE USER u-local pw; GRANT write ON d* TO u-local');
});
after(() => store.close());

function send(route, user) {
  const operation = route.startsWith('? ') ? { query: route.slice(2) } : { command: route };
  const line = /^[A-Z]+ \//.test(route) ? route : `GET /rest?${new URLSearchParams(operation)}`;
  const { target, headers, ...init } = requestOf(line);
  return store.fetch(target, { ...init, headers: { ...headers, authorization: basic(`u-${user}:pw`) } });
}

test('every permission level against every route', async () => {
  const faults = [];
  let isFresh = false;
  for (const line of routes) {
    const [, needed, isLocal, route] = /^(\w+)(!?) (.*)$/.exec(line);
    const allows = (level) => LEVELS.indexOf(level) >= LEVELS.indexOf(needed);
    const users = LEVELS.map((level) => [level, allows(level)]);
    users.push(['barred', !isLocal && allows('create')], ['local', allows(isLocal ? 'write' : 'none')]);
    for (const [user, isAllowed] of users) {
      if (!isFresh) await store.execute([...setup, 'CLOSE'].join('\n'));
      const { bytesWritten } = await store.stats();
      const response = await send(route, user);
      isFresh = (await store.stats()).bytesWritten === bytesWritten;
      if (isAllowed ? !response.ok : response.status !== 403 || !isFresh) {
        faults.push(`${user}: ${route} gave ${response.status} ${await response.text()}`);
      }
    }
  }
  assert.deepEqual(faults, []);
});

test('a job has the permission that its user has when it runs', async () => {
  await store.execute('CREATE USER u-fallen pw; GRANT admin TO u-fallen');
  const query = `? jobs:eval('user:current(), file:exists("f.txt")', (), map { 'cache': true(), 'start': 'PT2S' })`;
  const [kept, fallen] = [await (await send(query, 'admin')).text(), await (await send(query, 'fallen')).text()];
  await store.execute('GRANT write TO u-fallen');
  await Promise.all([store.jobs.wait(kept), store.jobs.wait(fallen)]);
  assert.equal((await store.jobs.result(kept))[0], 'u-admin');
  await assert.rejects(store.jobs.result(fallen), { code: 'basex:permission' });
});

test('listings show only what the user may read', async () => {
  await store.execute('DROP DB *; CREATE DB d; CREATE DB e; CLOSE');
  for (const [user, names] of [
    ['none', ''],
    ['barred', 'e'],
    ['local', 'd'],
    ['read', 'd\ne'],
  ]) {
    assert.equal(await (await send('? db:list()', user)).text(), names);
  }
});
