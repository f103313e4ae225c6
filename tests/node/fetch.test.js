// The fetch module, and URLs as input, against a server of the test's own.

import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { after, before, describe, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { open } from '../../dist/node.js';
import { serve } from '../../scripts/server.js';
import { scratch } from '../support/paths.js';
import { connect, receives } from '../support/sockets.js';

const stalls = new EventEmitter();
let counter = 0;

const reply = (headers, body) => (_, response) => response.writeHead(200, headers).end(body);
const routes = {
  '/a.xml': reply({ 'content-type': 'application/xml', 'content-encoding': 'gzip' }, gzipSync('<a> é </a>')),
  '/latin.txt': reply({ 'content-type': 'text/plain' }, Buffer.from('é', 'latin1')),
  '/moved': (_, response) => response.writeHead(302, { location: '/a.xml' }).end(),
  '/cut': (_, response) => response.writeHead(200, { 'content-length': 100 }).write('<a>', () => response.destroy()),
  '/count': (_, response) => response.end(String(++counter)),
  '/stall': (_, response) => stalls.emit('request', response),
};

for (const suspend of [true, false]) {
  describe(suspend ? 'waiting for the answer' : 'running again after the answer', { timeout: 120_000 }, () => {
    let server, store;
    const query = (source, options) => store.query(source, { bindings: { at: server.origin }, ...options });

    before(async () => {
      server = await serve({}, { routes });
      store = await open(scratch(), { suspend });
    });
    after(() => store.close().finally(server.close));

    test('text, bytes, documents and types arrive, through redirects and compression', async () => {
      assert.deepEqual(await query(`fetch:text($at || '/moved'), fetch:content-type($at || '/a.xml')`), [
        '<a> é </a>',
        'application/xml',
      ]);
      assert.deepEqual(await query(`string(fetch:doc($at || '/a.xml', map { 'chop': true() }))`), ['é']);
      assert.deepEqual(await query(`fetch:text($at || '/latin.txt', 'ISO-8859-1')`), ['é']);
      assert.deepEqual(await query(`fetch:binary($at || '/latin.txt')`), [Uint8Array.of(0xe9)]);
    });

    test('each call makes one request', async () => {
      counter = 0;
      assert.deepEqual(await query(`(1 to 3) ! fetch:text($at || '/count')`), ['1', '2', '3']);
      assert.equal(counter, 3);
    });

    test('a query that turns out to write does not send its request again', async () => {
      counter = 0;
      const write = `xquery:eval('file:write-text("count", $n)', map { 'n': $n })`;
      assert.deepEqual(await query(`let $n := fetch:text($at || '/count?' || random:uuid()) return ($n, ${write})`), [
        '1',
      ]);
      assert.deepEqual([counter, await store.files.get('count')], [1, '1']);
    });

    test('jobs and socket handlers can fetch too', async () => {
      const source = `fetch:text('${server.origin}/latin.txt', 'ISO-8859-1')`;
      const id = await store.jobs.eval(source, { cache: true });
      await store.jobs.wait(id);
      assert.deepEqual(await store.jobs.result(id), ['é']);
      const handler = `module namespace m = 'urn:m'; declare %ws:connect('/m') function m:greet() { ${source} };`;
      await store.files.put('webapp/m.xqm', handler);
      await receives(await connect(store, '/m'), 'é');
    });

    test('a missing or cut-off answer is an error, and stores nothing', async () => {
      await assert.rejects(query(`fetch:text($at || '/none')`), { code: 'fetch:open', message: /404/ });
      await assert.rejects(query(`fetch:text($at || '/cut')`), { code: 'fetch:open' });
      await assert.rejects(store.execute(`CREATE DB cut ${server.origin}/cut`), { code: 'FODC0002' });
      assert.deepEqual(await store.list(), []);
    });

    test('a query that is aborted or times out gives up its request', async () => {
      const controller = new AbortController();
      const aborted = query(`fetch:text($at || '/stall')`, { signal: controller.signal });
      const [first] = await once(stalls, 'request');
      controller.abort();
      await Promise.all([assert.rejects(aborted, { code: 'store:aborted' }), once(first, 'close')]);

      let closed;
      stalls.once('request', (response) => (closed = once(response, 'close')));
      for (let timeout = 200; !closed; timeout *= 2) {
        await assert.rejects(query(`fetch:text($at || '/stall')`, { timeout }), { code: 'xquery:timeout' });
      }
      await closed;
    });
  });
}
