// `http:send-request`, against a server of the test's own.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { after, before, describe, test } from 'node:test';
import { open } from '../../dist/node.js';
import { basic } from '../support/http.js';

const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');
const stalls = new EventEmitter();
let posts = 0;

const routes = {
  // Answers with the body that it was sent, as the type in the query.
  async echo(request, response, type) {
    const { 'content-type': sent = '', 'x-own': own = '', authorization = '' } = request.headers;
    const headers = {
      'content-type': type || 'text/plain',
      'x-seen': [request.method, sent, own, authorization].join('|'),
    };
    response.writeHead(201, 'Made', headers).end(await text(request));
  },
  count: (_, response) => response.end(String(++posts)),
  moved: (_, response) => response.writeHead(302, { location: '/echo' }).end(),
  stall: (_, response) => stalls.emit('request', response),
  digest({ headers, method, url }, response) {
    const given = Object.fromEntries(
      [...(headers.authorization ?? '').matchAll(/(\w+)="?([^",]*)/g)].map((it) => it.slice(1)),
    );
    const proof = md5(md5('ann', 'a, realm', 'pw'), 'n1', given.nc, given.cnonce, 'auth', md5(method, url));
    if (given.response === proof && given.opaque === 'o') return response.end('in');
    response
      .writeHead(401, { 'www-authenticate': 'Digest realm="a, realm", qop="auth,auth-int", nonce="n1", opaque="o"' })
      .end();
  },
};

for (const suspend of [true, false]) {
  describe(suspend ? 'waiting for the answer' : 'running again after the answer', { timeout: 120_000 }, () => {
    let server, store, at;
    const query = (source, options) => store.query(source, { bindings: { at }, ...options });
    const sent = (body, type = '', bodies = '()') =>
      query(`let $r := http:send-request(<http:request method="post">${body}</http:request>, $at || '/echo?${type}', ${bodies})
        return ($r[1]/http:header[@name = 'x-seen']/@value/string(), tail($r) ! serialize(., map { 'method': 'adaptive' }))`);

    before(async () => {
      server = createServer((request, response) => {
        const [name, rest = ''] = request.url.slice(1).split('?');
        routes[name](request, response, decodeURIComponent(rest));
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      at = `http://127.0.0.1:${server.address().port}`;
      store = await open('client', { storage: 'memory', suspend });
    });
    after(() => store.close().finally(() => server.close().closeAllConnections()));

    test('the response has a status, headers and a body of its type', async () => {
      const head = `http:send-request((), $at || '/moved') ! (@status, @message, http:body/@media-type) ! string()`;
      assert.deepEqual(await query(head), ['201', 'Made', 'text/plain']);
      const xml = `<http:header name="X-Own" value="1"/> <http:body media-type="text/xml"><a>é</a></http:body>`;
      assert.deepEqual(await sent(xml, 'application/xml'), ['POST|text/xml|1|', '<a>é</a>']);
      const json = `<http:body media-type="application/json"/>`;
      assert.deepEqual(
        (await sent(json, 'application/json', `map { 'k': 1 }`))[1],
        '<json type="object"><k type="number">1</k></json>',
      );
      assert.deepEqual((await sent(json, '', `'{"k":"<"}'`))[1], '"{""k"":""<""}"');
      const bytes = `<http:body media-type="image/png"/>`;
      assert.deepEqual((await sent(bytes, 'image/png', `xs:hexBinary('4142')`))[1], 'xs:base64Binary("QUI=")');
      await assert.rejects(sent(`<http:body media-type="text/plain">no XML</http:body>`, 'text/xml'), {
        code: 'experr:HC0002',
      });
    });

    test('a multipart body goes out and comes in', async () => {
      const parts = `<http:multipart media-type="multipart/mixed" boundary="B">
        <http:header name="Content-Id" value="1"/><http:body media-type="text/plain">one</http:body>
        <http:body media-type="application/xml"/></http:multipart>`;
      const expected = ['POST|multipart/mixed; boundary=B||', '"one"', '<two/>'];
      assert.deepEqual(await sent(parts, 'multipart/mixed;boundary=B', '<two/>'), expected);
    });

    test('the attributes of a request count', async () => {
      const get = (attributes, path, then) =>
        query(
          `let $r := http:send-request(<http:request method="GET" href="{ $at }/${path}" ${attributes}/>) return ${then}`,
        );
      assert.deepEqual(await get('follow-redirect="false"', 'moved', 'string($r/@status)'), ['302']);
      assert.deepEqual(await get('status-only="true"', 'count', 'count($r)'), [1]);
      assert.deepEqual(await get('override-media-type="application/json" json="format=xquery"', 'count', '$r[2] > 0'), [
        true,
      ]);
      const login = 'username="ann" password="pw"';
      assert.deepEqual(await get(login, 'echo', `$r/*[@name = 'x-seen']/@value/string()`), [
        `GET|||${basic('ann:pw')}`,
      ]);
      assert.deepEqual(await get(`${login} auth-method="Digest"`, 'digest?a b', '$r[2]'), ['in']);
      await assert.rejects(get('timeout="1"', 'stall', '$r'), { code: 'experr:HC0001', message: /within 1 s/ });
    });

    test('a request that is not well made is refused', async () => {
      for (const [request, code] of [
        ['()', 'HC0006'],
        ['<http:request method="get"/>', 'HC0005'],
        ['<http:request href="{ $at }"/>', 'HC0004'],
        ['<http:request method="get" href="{ $at }" timout="1"/>', 'HC0004'],
        ['<http:request method="get" href="file:///f"/>', 'HC0001'],
        [
          '<http:request method="get" href="{ $at }"><http:header name="a" value="b&#10;c: d"/></http:request>',
          'HC0004',
        ],
      ]) {
        await assert.rejects(query(`http:send-request(${request})`), { code: `experr:${code}` });
      }
    });

    test('a POST is sent once, though its query runs again to write', async () => {
      const before = posts;
      const post = `http:send-request(<http:request method="post"/>, $at || '/count')[2]`;
      assert.deepEqual(await query(`xquery:eval('store:put("n", $n)', map { 'n': ${post} }), store:get('n')`), [
        `${before + 1}`,
      ]);
      assert.equal(posts, before + 1);
    });

    test('an abort ends the connection', async () => {
      const stop = new AbortController();
      const asked = once(stalls, 'request');
      const answer = query(`http:send-request((), $at || '/stall')`, { signal: stop.signal });
      const [response] = await asked;
      stop.abort();
      await Promise.all([assert.rejects(answer, { message: /aborted/ }), once(response, 'close')]);
    });

    test('it takes the permission that fetch takes', async () => {
      await store.execute('CREATE USER ada pw; GRANT write TO ada');
      const target = `/rest?${new URLSearchParams({ query: `http:send-request((), '${at}/echo')` })}`;
      assert.equal((await store.fetch(target, { headers: { authorization: basic('ada:pw') } })).status, 403);
    });
  });
}
