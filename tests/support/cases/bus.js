import { equal, ok, rejects, until } from '../expect.js';
import { connect, installChat, logged, receives } from '../sockets.js';

function throws(action, name) {
  try {
    action();
  } catch (error) {
    return equal(error.name, name);
  }
  ok(false, `${action} did not throw.`);
}

const handler = (body, more = '') =>
  `module namespace m = 'urn:m'; ${more} declare %ws:message('/m', '{$m}') function m:on($m) { ${body} };`;

export const cases = {
  async 'a socket behaves as a WebSocket, and a path without handlers relays'(store) {
    const a = store.connect('/relay');
    equal([a.readyState, a.OPEN, a.binaryType, a.bufferedAmount], [a.CONNECTING, 1, 'blob', 0]);
    throws(() => a.send('early'), 'InvalidStateError');
    await new Promise((resolve) => a.addEventListener('open', resolve));
    const [b, elsewhere] = [await connect(store, 'ws://localhost:8984/ws/relay/'), await connect(store, '/other')];
    const bytes = Uint8Array.of(0, 1, 2, 3);
    for (const data of ['é', new Blob([bytes]), bytes.subarray(1, 3), bytes.buffer, '', 7]) a.send(data);
    equal(a.bufferedAmount, 13);
    bytes.fill(9);
    await receives(b, 'é', [0, 1, 2, 3], [1, 2], [0, 1, 2, 3], '', '7');
    await until(() => a.bufferedAmount === 0);

    b.send(Uint8Array.of(65));
    equal(await (await new Promise((resolve) => (a.onmessage = resolve))).data.text(), 'A');
    throws(() => b.close(1001), 'InvalidAccessError');
    throws(() => b.close(1000, 'x'.repeat(124)), 'SyntaxError');
    throws(() => store.connect(7), 'XylariumError');
    b.close(4000, 'done');
    equal(b.readyState, b.CLOSING);
    const { code, reason, wasClean } = await b.closed;
    equal([code, reason, wasClean, b.readyState, elsewhere.received], [4000, 'done', true, b.CLOSED, []]);
    await store.close();
    equal((await elsewhere.closed).code, 1001);
  },

  async 'handlers greet, update and say goodbye, also when the store closes'(store, { reopen, options }) {
    await installChat(store);
    const ann = await connect(store, '/chat?ann');
    const guest = await connect(store, '/chat');
    await receives(guest, 'welcome');
    await receives(ann, 'welcome', 'guest joined');
    guest.send('hello');
    await receives(ann, 'guest: hello');
    equal(await store.query(`db:get('chat')//line/string()`), ['guest: hello']);
    guest.close();
    await receives(ann, 'guest left');
    if (options.storage === 'memory') return;
    store = await reopen();
    equal(await store.query(`db:get('chat')//line[last()]/string(), ws:ids()`), ['ann left']);
  },

  async 'queries and jobs reach sockets'(store) {
    await store.files.put('webapp/m.xqm', handler(`prof:void(ws:eval('ws:path(ws:id()), $m', map { 'm': $m }))`));
    const socket = await connect(store, '/m');
    socket.send('echo');
    await receives(socket, '/m', 'echo');
    await store.jobs.eval(
      `ws:send(map { 'a': [1] }, ('nobody', ws:ids())), ws:emit(<a/>), ws:emit(xs:hexBinary('0f'))`,
    );
    await receives(socket, '{"a":[1]}', '<a/>', [15]);
    const attributes = `ws:ids() ! (ws:get(., 'n', 'none'), ws:set(., 'n', (1, <e/>)), ws:get(., 'n'), ws:delete(., 'n'), ws:get(., 'n'))`;
    equal(await store.serialize(attributes), 'none\n1\n<e/>');
    for (const call of ['id()', `path('x')`, `close('x')`, `get('x', 'n')`, `set('x', 'n', 1)`, `eval('1')`]) {
      await rejects(store.query(`ws:${call}`), { code: 'ws:not-found' });
    }
    await store.query(`ws:emit('last'), ws:ids() ! ws:close(.)`);
    equal([(await socket.closed).code, socket.received], [1000, ['last']]);
  },

  async 'a changed module takes effect at once, and a failing one harms only itself'(store) {
    const socket = await connect(store, '/m');
    const onError = `declare %ws:error('/m', '{$why}') function m:error($why) { ws:send('failed', ws:id()) };`;
    await store.files.put('webapp/broken.xqm', `declare %ws:connect('/broken') function (`);
    await store.files.put('webapp/old/.ignore', '');
    await store.files.put('webapp/old/m.xqm', handler('"ignored"'));
    for (const version of ['1', '2']) {
      await store.files.put('lib.xqm', `module namespace l = 'urn:l'; declare variable $l:version := ${version};`);
      const imports = `import module namespace l = 'urn:l' at '../lib.xqm'; ${onError}`;
      if (version === '1') await store.files.put('webapp/m.xqm', handler('$l:version idiv xs:integer($m)', imports));
      ['0', '1'].forEach((text) => socket.send(text));
      await receives(socket, 'failed', version);
    }
    await store.files.put(
      'webapp/m.xqm',
      `declare %ws:message('m', '{$m}') function local:on($m) { inspect:type($m) };`,
    );
    socket.send(new Uint8Array(1));
    await receives(socket, 'xs:base64Binary');

    const { code, reason, wasClean } = await (await connect(store, '/broken')).closed;
    equal([code, wasClean, reason.startsWith('webapp/broken.xqm')], [1011, false, true]);
    ok(
      (await logged(store)).some((entry) => entry.startsWith('ERROR [WS-MESSAGE] /m [FOAR0001]')),
      'It is not logged.',
    );
  },

  async 'a message over the limit closes its socket with 1009, after those before it'(store, { reopen }) {
    for (const limit of [64 << 10, 10]) {
      const [a, b] = [await connect(store, '/'), await connect(store, '/')];
      for (const text of ['é'.repeat(limit / 2), `${'é'.repeat(limit / 2)}x`, 'after']) a.send(text);
      equal((await a.closed).code, 1009);
      await store.query(`ws:emit('end')`);
      await receives(b, 'é'.repeat(limit / 2), 'end');
      store = await reopen({ limits: { messageBytes: 10 } });
    }
  },

  async 'a handler that misses pages sends each message once'(store, { reopen }) {
    store = await reopen({ cacheBytes: 0 });
    await store.query(`db:create('db', <r>{ (1 to 20000) ! <n>{ . }</n> }</r>, 'r.xml')`);
    await store.files.put('webapp/m.xqm', handler(`ws:emit($m), ws:emit(sum(db:get('db')//n)), ws:emit($m)`));
    const socket = await connect(store, '/m');
    ['a', 'b'].forEach((text) => socket.send(text));
    await receives(socket, 'a', '2.0001E8', 'a', 'b', '2.0001E8', 'b');
  },
};
