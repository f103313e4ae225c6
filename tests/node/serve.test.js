// `xylarium serve`, through real curl.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { checkConditions } from '../support/conditions.js';
import { sleep, until } from '../support/expect.js';
import { basic, faultsOf } from '../support/http.js';
import { root, scratch } from '../support/paths.js';
import { startServer } from '../support/served.js';

const CLI = path.join(root, 'dist/cli.js');
const ADMIN = { authorization: basic('admin:s3cret') };

async function serve(t, flags = [], password = 's3cret') {
  const { origin, stop } = await startServer(path.join(root, 'tests/http/webapp'), flags, password);
  t.after(async () => assert.deepEqual(await stop(), [0, null]));
  const jar = path.join(scratch(), 'cookies');
  return ({ method = 'GET', target, headers = {}, body }) => curl(origin + target, method, headers, body, jar);
}

function curl(url, method, headers, body, jar) {
  const args = ['-q', '-sSig', '--noproxy', '*', '--path-as-is', ...(method === 'HEAD' ? ['-I'] : ['-X', method])];
  if (!headers.cookie) args.push('-b', jar, '-c', jar);
  if (body) args.push('--data-binary', '@-');
  for (const [name, value] of Object.entries({ 'content-type': '', ...headers }))
    args.push('-H', `${name}: ${value}`.trim());
  const { stdout, stderr, error } = spawnSync('curl', [...args, url], { input: body, encoding: 'utf8' });
  assert.ifError(error);
  assert.equal(stderr, '');
  const [, status, head, text] = /^(?:HTTP\S+ 100.*?\r\n\r\n)?HTTP\S+ (\d+)[^\r]*\r\n(.*?)\r\n\r\n(.*)$/s.exec(stdout);
  const pairs = head.split('\r\n').map((line) => /^([^:]+): ?(.*)$/.exec(line).slice(1));
  return new Response(text || null, { status: Number(status), headers: pairs });
}

for (const transcript of ['rest.txt', 'restxq.txt']) {
  test(transcript, async (t) => {
    const send = await serve(t);
    const authorized = (it) =>
      send(it.target.startsWith('/rest') ? { ...it, headers: { ...ADMIN, ...it.headers } } : it);
    assert.deepEqual(await faultsOf(readFileSync(path.join(root, 'tests/http', transcript), 'utf8'), authorized), []);
  });
}

test('guards', async (t) => {
  const send = await serve(t, ['--max-body', '1000']);
  const status = (target, headers, more) => send({ target, headers: { ...ADMIN, ...headers }, ...more }).status;

  for (const target of ['/rest', '//rest/', '/%72est?query=1']) {
    const response = send({ target });
    assert.equal(response.status, 401);
    assert.match(response.headers.get('www-authenticate'), /^Basic /);
  }
  for (const authorization of ['Basic ???', 'Basic', 'Bearer s3cret'])
    assert.equal(status('/rest', { authorization }), 401);

  for (const [size, headers] of [
    [1001, {}],
    [3_000_000, {}],
    [100_000, { 'transfer-encoding': 'chunked' }],
  ]) {
    assert.equal(
      status('/rest/big', { 'content-type': 'a/b', ...headers }, { method: 'PUT', body: Buffer.alloc(size) }),
      413,
    );
  }
  assert.equal(status('/rest/big'), 404);

  for (const headers of [
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { origin: 'null' },
    { referer: 'http://other.example/' },
    { 'user-agent': 'Mozilla/5.0', 'accept-language': 'en' },
  ]) {
    const statuses = [
      status('/rest?query=1', headers),
      status('/login/x', headers, { method: 'POST' }),
      status('/hello/you', headers),
    ];
    assert.deepEqual(statuses, [403, 403, 200], JSON.stringify(headers));
  }
  assert.equal(status('/rest?query=1', { 'sec-fetch-site': 'same-origin' }), 200);
  assert.equal(status('/hello/you', { host: 'rebound.example' }), 403);
  assert.equal(status('/static/../../package.json'), 404);
  assert.equal(await send({ target: '/rest?query=file:exists(%22package.json%22)', headers: ADMIN }).text(), 'false');

  const login = send({ method: 'POST', target: '/login/boss', headers: { cookie: 'JSESSIONID=chosen' } });
  const [, cookie] = /^(JSESSIONID=[0-9a-f]{32}); Path=\/; HttpOnly; SameSite=Lax$/.exec(
    login.headers.get('set-cookie'),
  );
  assert.deepEqual([status('/admin/panel', { cookie }), status('/admin/panel')], [200, 302]);
});

test('there is no default password, and a stored one counts', async (t) => {
  const store = ['--store', path.join(scratch(), 'store')];
  const run = (...args) =>
    spawnSync(process.execPath, [CLI, ...args, ...store], {
      env: { ...process.env, XYLARIUM_PASSWORD: '' },
      encoding: 'utf8',
    });
  const refused = run('serve', '--port', '0');
  assert.deepEqual([refused.status, /XYLARIUM_PASSWORD/.test(refused.stderr)], [2, true]);
  assert.equal(run('query', 'user:password("admin", "s3cret")').status, 0);
  assert.equal((await serve(t, store, ''))({ target: '/rest', headers: ADMIN }).status, 200);
});

test('entity tags and preconditions', async (t) => {
  const send = await serve(t);
  await checkConditions((it) => send({ ...it, target: `/${it.target}`, headers: { ...ADMIN, ...it.headers } }));
});

test('--timeout stops a request, and the log has the address of its client', async (t) => {
  const send = await serve(t, ['--timeout', '5']);
  const query = (text) => send({ target: `/rest?${new URLSearchParams({ query: text })}`, headers: ADMIN });
  assert.equal(query(`db:create('d'), update:output(prof:sleep(3600000))`).status, 504);
  assert.equal(send({ target: '/rest/guess', headers: { authorization: basic('ada:wrong') } }).status, 401);
  const entries = `admin:logs() ! admin:logs(.)[@user = 'ada'] ! (@type || ' ' || @address)`;
  assert.match(await query(`db:list(), ${entries}`).text(), /^REQUEST (127\.0\.0\.1:\d+)\n401 \1$/);
});

test('failed logins are throttled, whether or not the next password is right', async (t) => {
  const send = await serve(t);
  const guess = () => send({ target: '/rest', headers: { authorization: basic('admin:wrong') } });
  let failures = 0;
  let refused;
  // The wait doubles, so it soon outlasts even a slow machine.
  while (!(Number((refused = guess()).headers.get('retry-after')) >= 4)) {
    assert.ok([401, 429].includes(refused.status));
    if (refused.status === 401) assert.ok(++failures < 20);
    else await sleep(500);
  }
  assert.deepEqual([refused.status, failures >= 5], [429, true]);
  assert.equal(send({ target: '/rest', headers: ADMIN }).status, 429);
  assert.equal(send({ target: '/hello/you' }).status, 200);
  await until(() => send({ target: '/rest', headers: ADMIN }).status === 200);
});
