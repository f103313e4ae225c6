// What users with little permission can do to everybody else.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { checkConditions } from '../support/conditions.js';
import { until } from '../support/expect.js';
import { basic } from '../support/http.js';
import { connect, receives } from '../support/sockets.js';

const FOR_EVER = 'prof:sleep(3600000)';

const APP = `module namespace app = 'urn:app';
import module namespace lib = 'urn:lib' at 'lib.txt';
declare %rest:path('/who') function app:who() { session:get('user', 'nobody') };
declare %rest:path('/set/{$name}/{$value}') function app:set($name, $value) { session:set($name, $value) };
declare %rest:path('/names') function app:names() { sort(session:names()) };
declare %rest:path('/fail') function app:fail() { session:set('half', 1), error(xs:QName('app:fail')) };
declare %rest:error('app:fail') function app:failed() { 'failed' };
declare %rest:path('/emit') function app:emit() { ws:emit(lib:word()) };
declare %rest:path('/sandbox') function app:sandbox() {
  xquery:eval('session:set("user", "boss"), ws:ids()', (), map { 'permission': 'read' })
};
declare %rest:path('/hang') %updating function app:hang() { update:output((session:id(), ${FOR_EVER})) };
declare %rest:path('/slow/{$name}') function app:slow($name) {
  session:set($name, 1), ws:emit('waiting'), hof:until(function($n) { empty(ws:ids()) }, function($n) { prof:sleep(10), 1 }, 1)
};`;

const SECRET = `module namespace m = 'urn:m'; (:~ KEY42 :) declare %private variable $m:key := 'KEY42';
  declare %private function m:key() { $m:key }; (:~ KEY42 :) declare function m:length() { string-length(m:key()) };`;

async function setUp(t, options) {
  const store = await open(t.name, { storage: 'memory', workers: 2, ...options });
  const stop = new AbortController();
  t.after(() => (stop.abort(), store.close()));
  await store.execute('CREATE DB d <a/>\nCLOSE; CREATE USER none pw; CREATE USER read pw; CREATE USER write pw');
  await store.execute('GRANT read TO read; GRANT write TO write');
  await store.files.put('webapp/app.xqm', APP);
  await store.files.put('webapp/lib.txt', `module namespace lib = 'urn:lib'; declare function lib:word() { 'hi' };`);
  await store.files.put('m.xqm', SECRET);
  const as = (user, password = 'pw') => {
    const get = async (target) => {
      const headers = { authorization: basic(`${user}:${password}`) };
      const response = await store.fetch(target, { headers, signal: stop.signal });
      return response.ok ? response.text() : response.status;
    };
    const rest = (kind) => (text) => get(`/rest?${new URLSearchParams({ [kind]: text })}`);
    return { get, query: rest('query'), command: rest('command') };
  };
  return { store, as };
}

/** A check of a password is listed too, for as long as it takes. */
const runningAs = async (store, user) =>
  (await store.jobs.details()).filter((job) => job.user === user && job.query !== 'LOGIN');

for (const suspend of [true, false]) {
  test(`a user without write holds up nobody, suspend: ${suspend}`, { timeout: 300_000 }, async (t) => {
    const { store, as } = await setUp(t, { suspend });
    const requests = [
      (user) => user.query(`session:id(), ${FOR_EVER}`),
      (user) => user.query(`delete node <a/>, update:output(${FOR_EVER})`),
      (user) => user.command(`EXECUTE XQUERY ${FOR_EVER}`),
      (user) => user.command(`PASSWORD pw; XQUERY ${FOR_EVER}`),
      (user) => user.query(`xquery:fork-join((1 to 16) ! function() { ${FOR_EVER} })`),
      (user) => user.get('/hang'),
    ];
    for (const [index, send] of requests.entries()) {
      const name = `u${index}`;
      await store.execute(`CREATE USER ${name} pw; GRANT ${index % 2 ? 'read' : 'none'} TO ${name}`);
      for (let count = 0; count < 5; count++) send(as(name)).catch(() => {});
      await until(async () => (await runningAs(store, name)).length === 2);

      assert.equal(await as('write').query(`insert node <b/> into db:get('d')/a`), '');
      assert.equal(await as('read').query(`count(db:get('d')//b)`), String(index + 1));
      await store.jobs.wait(await store.jobs.eval(`db:create('e')`));
      const own = await runningAs(store, name);
      assert.deepEqual(
        own.map((job) => job.updating),
        [false, false],
      );
      // Those that still wait are refused, since their user is gone.
      await store.execute(`DROP USER ${name}`);
      for (const { id } of own) await store.jobs.stop(id);
    }
  });

  test(`a user without write has a session and a password, suspend: ${suspend}`, { timeout: 300_000 }, async (t) => {
    const { store, as } = await setUp(t, { suspend });
    const user = as('read');
    assert.deepEqual([await user.get('/set/user/ada'), await user.get('/fail')], ['', 'failed']);
    assert.deepEqual([await user.get('/who'), await user.get('/names')], ['ada', 'user']);
    assert.equal(await user.query(`session:set('a', 1), error()`), 400);
    assert.equal(await user.query(`session:set('b', string-join((1 to 300000) ! 'long'))`), 400);
    assert.equal(await user.query('session:names()'), '');

    const meanwhile = async (name, change) => {
      const socket = await connect(store, '/bus');
      const slow = user.get(`/slow/${name}`);
      await receives(socket, 'waiting');
      await change();
      socket.close();
      assert.equal(await slow, '1');
    };
    await meanwhile('x', () => user.get('/set/y/1'));
    assert.equal(await user.get('/names'), 'user\nx\ny');
    await meanwhile('z', () => store.execute('KILL read'));
    assert.equal(await user.get('/names'), '');

    assert.equal(await user.command('PASSWORD new'), '');
    assert.deepEqual([await user.query('1'), await as('read', 'new').query('1')], [401, '1']);
  });
}

test('a query from a client neither sees nor forges what the application keeps in its session', async (t) => {
  const { as } = await setUp(t);
  for (const user of [as('none'), as('write')]) {
    assert.equal(await user.query(`session:set('user', 'boss')`), '');
    assert.equal(await user.command(`XQUERY session:set('user', 'boss')`), '');
    assert.equal(await user.get('/sandbox'), 403);
    assert.deepEqual([await user.get('/who'), await user.query(`session:get('user')`)], ['nobody', 'boss']);
    await user.get('/set/token/secret');
    assert.equal(await user.query(`session:get('token'), session:delete('token'), session:names()`), 'user');
    assert.equal(await user.get('/names'), 'token');
  }
});

test("sockets are reached by the application's code, whoever asks, and not by a client's", async (t) => {
  const { store, as } = await setUp(t);
  const socket = await connect(store, '/bus');
  await store.files.put('webapp/emit.xq', `ws:emit('run')`);
  for (const user of [as('none'), as('write')]) {
    for (const query of ['ws:ids()', `ws:emit('x')`, `ws:broadcast('x')`]) assert.equal(await user.query(query), 403);
    assert.deepEqual([await user.get('/emit'), await user.get('/rest?run=emit.xq')], ['', '']);
    await receives(socket, 'hi', 'run');
  }
  socket.close();
});

test('importing a module shows neither its source nor what is private', async (t) => {
  const { store, as } = await setUp(t);
  const head = `import module namespace m = 'urn:m' at 'm.xqm';`;
  const revealing = [
    `inspect:functions('m.xqm') ! .()`,
    `inspect:module('m.xqm')`,
    `inspect:xqdoc('m.xqm')`,
    `xquery:parse("${head} 1")`,
    `${head} inspect:context()`,
    `${head} inspect:function(m:length#0)`,
    `import module namespace lib = 'urn:lib' at 'webapp/lib.txt'; lib:word()`,
  ];
  const user = as('write');
  for (const query of revealing) {
    assert.equal((await store.fetch(`/rest?${new URLSearchParams({ query })}`)).status, 200, query);
    assert.ok([400, 403].includes(await user.query(query)), query);
    const confined = store.query(`xquery:eval($query, (), map { 'permission': 'none' })`, { bindings: { query } });
    await assert.rejects(confined, { message: /permission/ }, query);
  }
  const planned = `<commands><set option="queryinfo">true</set><xquery>${head} m:length()</xquery></commands>`;
  assert.equal(await user.command(planned), 403);
  const lookup = `declare base-uri 'file:///m.xqm'; ${head} m:length(), count(function-lookup(xs:QName('m:key'), 0))`;
  assert.equal(await user.query(lookup), '5\n0');
  await store.files.put('webapp/config.xml', '<key>KEY42</key>');
  assert.equal(await user.get('/rest?run=config.xml'), 403);
});

test('an update from xquery:eval reads files only with the permission that it had there', async (t) => {
  const { store } = await setUp(t);
  await store.files.put('secret.txt', 'hunter2');
  const updates = [
    `db:add('d', '<a xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="secret.txt" parse="text"/></a>', 'a')`,
    `db:add('d', '<!DOCTYPE a [<!ENTITY e SYSTEM "secret.txt">]><a>&amp;e;</a>', 'b', map { 'dtd': true() })`,
    `db:optimize('d', true(), map { 'ftindex': true(), 'stopwords': 'secret.txt' })`,
  ];
  const run = (query, permission) =>
    store.query(`xquery:eval-update($query, (), map { 'permission': $permission })`, {
      bindings: { query, permission },
    });
  for (const update of updates) {
    await assert.rejects(run(update, 'write'), { code: 'xquery:permission' });
    await run(update, 'create');
  }
  await run(`db:optimize('d', true())`, 'write');
});

test('store.fetch has entity tags and preconditions', async (t) => {
  const { store } = await setUp(t);
  await checkConditions(({ target, ...init }) => store.fetch(`/${target}`, init));
  await store.files.put('webapp/static/a.css', 'a {}');
  const headers = { 'if-none-match': (await store.fetch('/static/a.css')).headers.get('etag') };
  assert.equal((await store.fetch('/static/a.css', { headers })).status, 304);
});
