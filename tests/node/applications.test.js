// What BaseX's applications rely on beside their pages: logins, sessions in sockets, the log, caches and jobs.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { basic } from '../support/http.js';
import { scratch } from '../support/paths.js';
import { connect, receives } from '../support/sockets.js';

async function withApplication(t, functions, options) {
  const store = await open('application', { storage: 'memory', ...options });
  t.after(() => store.close());
  await store.files.put('webapp/a.xqm', `module namespace a = 'urn:a'; ${functions}`);
  return store;
}

async function answer(store, path, credentials) {
  const response = await store.fetch(path, { headers: credentials && { authorization: basic(credentials) } });
  return response.ok ? response.text() : response.status;
}

test('an application that reads Basic credentials gets those that name no user of the store', async (t) => {
  const store = await withApplication(t, `declare %rest:path('/who') function a:who() { user:current() };`);
  await store.execute('CREATE USER ada pw');
  const answers = () =>
    Promise.all(
      ['own:word', 'admin:word', 'ada:pw', 'ada:wrong'].map((credentials) => answer(store, '/who', credentials)),
    );
  assert.deepEqual(await answers(), [401, 401, 'ada', 401]);

  const me = `declare %rest:path('/me') %rest:header-param('Authorization', '{$h}') function b:me($h) { $h };`;
  await store.files.put('webapp/b.xqm', `module namespace b = 'urn:b'; ${me}`);
  assert.deepEqual(await answers(), ['admin', 'admin', 'ada', 401]);
  assert.equal(await answer(store, '/me', 'own:word'), basic('own:word'));
  for (const path of ['/rest', '/%72est', '//localhost/rest/'])
    assert.equal(await answer(store, path, 'own:word'), 401);
});

for (const suspend of [true, false]) {
  test(`a socket's handlers see its request and the session (suspend: ${suspend})`, async (t) => {
    const store = await withApplication(
      t,
      `declare %rest:path('/in') function a:in() { session:set('who', 'Ann') };
      declare %rest:path('/said') function a:said() { session:get('said') };
      declare %ws:connect('/room/{$room}') function a:join($room as xs:integer) {
        string-join((session:get('who', 'nobody'), $room + 1, request:parameter('q')), ' ')
      };
      declare %ws:connect('/room/0') function a:lobby() { 'lobby' };
      declare %ws:message('/room/{$room}', '{$text}') function a:say($room, $text) { session:set('said', $text), 'noted' };
      declare %ws:close('/room/{$room}', '{$code}', '{$reason}') function a:part($room, $code, $reason) {
        ws:broadcast(string-join(($room, $code, $reason), ' '))
      };`,
      { suspend },
    );
    const [early, lobby] = [await connect(store, '/room/1'), await connect(store, '/room/0')];
    await receives(early, 'nobody 2');
    await receives(lobby, 'lobby');
    await store.fetch('/in');
    const socket = await connect(store, '/room/6?q=x');
    socket.send('hello');
    await receives(socket, 'Ann 7 x', 'noted');
    assert.equal(await answer(store, '/said'), 'hello');
    socket.close(4000, 'bye');
    await receives(lobby, '6 4000 bye');
  });
}

test('the log has the status of a request, and the user that the application names', async (t) => {
  const store = await withApplication(
    t,
    `declare %rest:path('/token') function a:token() { request:set-attribute('id', 'bo'), admin:write-log('noted') };
    declare %rest:path('/in') function a:in() { session:set('id', 'ann'), web:redirect('/') };
    declare %rest:path('/dba/gone') function a:dba() { web:error(410, 'Gone.') };`,
  );
  await store.execute('CREATE USER ada pw');
  for (const path of ['/token?secret=1', '/in', '/none', '/dba/gone']) await store.fetch(path);
  await answer(store, `/rest?query=request:set-attribute('id', 'forged')`, 'ada:pw');
  const lines = `(admin:logs() ! admin:logs(.))[not(matches(., '^(XQUERY|IMPORT|CREATE)') or @type = 'OK')]`;
  assert.deepEqual(await store.query(`${lines} ! normalize-space(string-join((@user, @type, .), ' '))`), [
    'admin REQUEST [GET] http://localhost/token',
    'bo INFO noted',
    'bo 200',
    'admin REQUEST [GET] http://localhost/in',
    'ann 302',
    'ann REQUEST [GET] http://localhost/none',
    'ann 404 No function found that matches the request.',
    'admin REQUEST [GET] http://localhost/dba/gone',
    'admin 410 Gone.',
    'ada REQUEST [GET] http://localhost/rest',
    'ada 200',
  ]);
});

for (const suspend of [true, false]) {
  test(`a cache is shared, is outside commits, and ends with the store (suspend: ${suspend})`, async (t) => {
    const directory = scratch();
    let store = await open(directory, { suspend });
    t.after(() => store.close());
    assert.deepEqual(await store.query(`cache:put('k', (1, 'a')), cache:put('k', 2, 'n'), cache:get('k')`), [1, 'a']);
    await assert.rejects(store.query(`cache:put('kept', 3), error()`));
    const inJob = `job:execute('cache:get("kept"), cache:get-or-put("k", error#0, "n"), cache:get-or-put("j", true#0)')`;
    assert.deepEqual(await store.query(inJob), [3, 2, true]);
    assert.deepEqual(await store.query(`cache:remove('kept'), cache:keys(), cache:size('n'), cache:list()`), [
      'k',
      'j',
      1,
      'n',
    ]);
    await store.query(`cache:write('saved'), cache:delete('n')`);
    await assert.rejects(store.query(`cache:put('big', bin:pad-left(xs:base64Binary(''), 20000000))`), {
      code: 'input:limit',
    });

    await store.close();
    store = await open(directory, { suspend });
    assert.deepEqual(await store.query(`cache:size(), cache:list(), cache:read('saved'), cache:get('k')`), [
      0,
      'saved',
      1,
      'a',
    ]);
    assert.deepEqual(await store.query(`cache:clear(), cache:delete('saved'), cache:list(), cache:size()`), [0]);
    await assert.rejects(store.query(`cache:read('saved')`), { code: 'cache:not-found' });
  });
}

test('a full cache forgets what was put longest ago', async (t) => {
  const store = await withApplication(t, '');
  const fill = `(1 to 5) ! cache:put(string(), bin:pad-left(xs:base64Binary(''), 15000000))`;
  assert.deepEqual(await store.query(`${fill}, cache:keys()`), ['2', '3', '4', '5']);
});

test('a job shows its bindings, and can keep its result', async (t) => {
  const store = await withApplication(t, '');
  const later = `jobs:eval('$a', map { 'a': 1, '': 2 }, map { 'start': 'PT1H' })`;
  assert.deepEqual(await store.query(`let $id := ${later} return (jobs:bindings($id), jobs:stop($id))`), [
    { a: 1, '': 2 },
  ]);
  const id = await store.jobs.eval('$b', { bindings: { b: ['x', 'y'] }, start: 'PT1H' });
  assert.deepEqual(await store.query(`job:bindings($id)?b, job:remove($id)`, { bindings: { id } }), ['x', 'y']);
  const results = `job:wait($id), job:result($id, map { 'keep': true() }), job:result($id, map {}), job:result($id)`;
  assert.deepEqual(
    await store.query(`let $id := job:eval('7', (), map { 'cache': true() }) return (${results})`),
    [7, 7],
  );
});

test('AES reads what BaseX has encrypted', async (t) => {
  const store = await withApplication(t, '');
  const decrypt = (what, key) => store.query(`crypto:decrypt(${what}, 'symmetric', '${key}', 'AES')`);
  const theirs = `xs:hexBinary('C18AADE9F83146FBB2AF47A2EEA0B83E797DAA237ADF3DE6A2EE61711769B15B')`;
  assert.deepEqual(await decrypt(theirs, 'abcdefghabcdefgh'), ['hello']);
  await assert.rejects(decrypt(theirs, 'abcdefghabcdefgX'), { code: 'experr:CX0017' });
  const key = 'k'.repeat(32);
  assert.deepEqual(await decrypt(`crypto:encrypt('Zoë', 'symmetric', '${key}', 'AES')`, key), ['Zoë']);
  assert.deepEqual(
    await store.query(`count(distinct-values((1, 2) ! crypto:encrypt('a', 'symmetric', '${key}', 'AES')))`),
    [2],
  );
});
