// WebSocket connections to `xylarium serve`, and what else an application needs of it.

import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { after, before, test } from 'node:test';
import WebSocket from 'ws';
import { until } from '../support/expect.js';
import { basic } from '../support/http.js';
import { scratch } from '../support/paths.js';
import { startServer } from '../support/served.js';

const FILES = {
  'repo/urn/names.xqm': `module namespace n = 'urn:names'; declare function n:who() { session:get('id', 'nobody') };`,
  'webapp/a.xqm': `module namespace a = 'urn:a';
    import module namespace n = 'urn:names';
    declare %rest:path('/in') function a:in() { session:set('id', 'Ann') };
    declare %rest:path('/mixed') function a:mixed() { db:create('d'), 'made' };
    declare %rest:path('/me') function a:me() { request:header('Authorization') };
    declare %ws:connect('/echo') function a:open() { n:who() || ' at ' || request:remote-address() };
    declare %ws:message('/echo', '{$m}') function a:echo($m) { $m };
    declare %ws:error('/echo', '{$m}') function a:error($m) { ws:broadcast('error: ' || $m) };
    declare %ws:close('/echo', '{$code}', '{$why}') function a:close($code, $why) { ws:broadcast($code || ' ' || $why) };
    declare %ws:connect('/own') function a:own() { session:set('id', 'Own') };
    declare %ws:message('/own', '{$m}') function a:name($m) { if ($m = 'bye') then ws:close(ws:id()) else n:who() };
    declare %ws:connect('/shut') function a:shut() { error((), string-join((1 to 100) ! 'é')) };`,
};
let server;

before(async () => {
  const folder = scratch();
  for (const [file, content] of Object.entries(FILES)) {
    mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    writeFileSync(path.join(folder, file), content);
  }
  const flags = ['--repo', path.join(folder, 'repo'), '--set', 'MIXUPDATES=true', '--max-message', '1000'];
  server = await startServer(path.join(folder, 'webapp'), flags);
});
after(() => server.stop());

function connect(target, headers) {
  const socket = new WebSocket(server.origin.replace('http', 'ws') + target, { headers });
  const messages = on(socket, 'message');
  const next = async () => {
    const [data, isBinary] = (await messages.next()).value;
    return isBinary ? [...data] : String(data);
  };
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve([code, String(reason)])));
  return Object.assign(socket, { next, closed });
}

const request = async (target, headers) => (await once(get(server.origin + target, { headers }), 'response'))[0];
const admin = async (query) =>
  text(await request(`/rest?${new URLSearchParams({ query })}`, { authorization: basic('admin:s3cret') }));
const allGone = () => until(async () => (await admin('count(ws:ids())')) === '0');

/** Waits for the close handlers, whose broadcast the next test must not hear. */
async function leave(socket) {
  socket.close();
  await allGone();
}

test('text and bytes pass in order, and the handlers see the session of the cookie', async () => {
  const [cookie] = (await request('/in')).headers['set-cookie'][0].split(';');
  const [ann, other] = [connect('/ws/echo', { cookie, origin: server.origin }), connect('/ws/echo/?x')];
  assert.deepEqual([await ann.next(), await other.next()], ['Ann at 127.0.0.1', 'nobody at 127.0.0.1']);
  // More than may wait, so reading pauses and goes on.
  const all = [[0, 255], 'é🌳', '', ...Array.from({ length: 300 }, (_, index) => `${index}`.padEnd(900))];
  for (const message of all) ann.send(Array.isArray(message) ? Buffer.from(message) : message);
  for (const message of all) assert.deepEqual(await ann.next(), message);
  ann.close(4001, 'done');
  assert.equal(await other.next(), '4001 done');
  await leave(other);
});

test('a message over the limit closes its socket, and so does a lost connection', async () => {
  const [watcher, big, lost] = [connect('/ws/echo'), connect('/ws/echo'), connect('/ws/echo')];
  await Promise.all([watcher, big, lost].map((socket) => socket.next()));
  big.send('x'.repeat(1001));
  assert.equal((await big.closed)[0], 1009);
  assert.match(await watcher.next(), /^error: .* over the limit of 1000/);
  assert.match(await watcher.next(), /^1009 /);
  lost.terminate();
  assert.equal(await watcher.next(), '1006 ');
  await leave(watcher);
});

test('a handler can begin a session, close its socket, or refuse it', async () => {
  const own = connect('/ws/own');
  await once(own, 'open');
  own.send('who');
  assert.equal(await own.next(), 'Own');
  own.send('bye');
  assert.deepEqual(await own.closed, [1000, '']);
  assert.deepEqual(await connect('/ws/shut').closed, [1011, 'é'.repeat(61)]);
});

test('a handshake from another site, for another host, or for a path without handlers is refused', async () => {
  for (const [target, headers, status] of [
    ['/ws/echo', { origin: 'http://localhost:1' }, 403],
    ['/ws/echo', { origin: 'null' }, 403],
    ['/ws/echo', { host: 'other.test' }, 403],
    ['/ws/relay', {}, 404],
    ['/echo', {}, 404],
    ['/ws/%E0', {}, 400],
  ]) {
    const [error] = await once(connect(target, headers), 'error');
    assert.equal(error.message, `Unexpected server response: ${status}`, target);
  }
  await allGone();
});

test('a request to upgrade to anything else gets an ordinary answer', async () => {
  assert.equal(await text(await request('/mixed', { connection: 'Upgrade', upgrade: 'h2c' })), 'made');
});

test("the application's own logins are not throttled, and a proxy's client is in the log", async () => {
  for (const credentials of [...Array(8).fill('own:word'), 'admin:own']) {
    const headers = { authorization: basic(credentials), 'x-forwarded-for': '192.0.2.7, 10.0.0.1' };
    assert.equal(await text(await request('/me', headers)), basic(credentials));
  }
  assert.equal(
    await admin(`count((admin:logs() ! admin:logs(.))[@type = '200'][starts-with(@address, '192.0.2.7:')])`),
    '9',
  );
});

test('a server that stops tells its sockets', async () => {
  const socket = connect('/ws/echo');
  await socket.next();
  assert.deepEqual(await server.stop(), [0, null]);
  assert.deepEqual(await socket.closed, [1001, 'The server is stopping.']);
});
