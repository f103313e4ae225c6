// Entity tags and preconditions, through any way of sending a request.

import { equal, ok } from './expect.js';

/** `send` gives a `Response` for `{ method, target, headers, body }`. Targets are relative to the application. */
export async function checkConditions(send) {
  const ask = (method, target, headers = {}, body = undefined) =>
    send({ method, target: `rest${target}`, headers: { 'content-type': 'application/xml', ...headers }, body });
  const status = async (...request) => (await ask(...request)).status;
  const tagOf = async (target) => (await ask('GET', target)).headers.get('etag');
  const A = '/tags/f/a.xml';

  equal(await status('PUT', '/tags', { 'if-match': '*' }), 412);
  equal(
    [await status('PUT', '/tags', { 'if-none-match': '*' }), await status('PUT', '/tags', { 'if-none-match': '*' })],
    [201, 412],
  );
  equal([await status('PUT', A, { 'if-match': '*' }, '<a/>'), await status('GET', A, { 'if-match': '*' })], [412, 404]);
  const first = (await ask('PUT', A, { 'if-none-match': '*' }, '<a>1</a>')).headers.get('etag');
  ok(/^"[^"]+"$/.test(first), `${first} is a strong tag`);
  equal(
    [await tagOf(A), await tagOf(`${A}?method=text`), (await ask('HEAD', A)).headers.get('etag')],
    [first, first, first],
  );

  for (const header of [first, `W/${first}`, `"a,b" , ${first},"c"`, '*']) {
    const response = await ask('GET', A, { 'if-none-match': header });
    equal([response.status, response.headers.get('etag'), await response.text()], [304, first, ''], header);
    equal(await status('PUT', A, { 'if-none-match': header }, '<lost/>'), 412, header);
  }
  equal(await status('HEAD', A, { 'if-none-match': first }), 304);
  equal(await status('GET', A, { 'if-none-match': '"other"' }), 200);
  for (const header of ['"other"', `W/${first}`, first.slice(1, -1), '"*"']) {
    for (const method of ['GET', 'DELETE']) equal(await status(method, A, { 'if-match': header }), 412, header);
    equal(await status('PUT', A, { 'if-match': header }, '<lost/>'), 412, header);
  }
  equal(await status('GET', A, { 'if-match': '"other"', 'if-none-match': first }), 412);

  const listings = () => Promise.all(['', '/tags', '/tags/f'].map(tagOf));
  const listed = await listings();
  equal(await status('GET', '/tags/f', { 'if-none-match': listed[2] }), 304);
  equal((await ask('PUT', '/tags/f/b.xml', {}, `<b c='d'></b>`)).headers.get('etag'), null);
  equal(await tagOf(A), first);
  (await listings()).forEach((tag, index) => ok(tag !== listed[index], 'a listing has a new tag'));
  equal(await status('DELETE', '/tags', { 'if-match': listed[1] }), 412);

  const query = `${A}?query=string(a)`;
  const result = await tagOf(query);
  equal(
    [await status('GET', query, { 'if-none-match': result }), await status('GET', query, { 'if-match': first })],
    [304, 200],
  );
  const edit = '<query><text>replace value of node a with 2</text></query>';
  equal(
    [await status('POST', A, { 'if-match': first }, edit), await status('POST', A, { 'if-match': first }, edit)],
    [200, 412],
  );
  equal(await status('GET', query, { 'if-none-match': result }), 200);
  equal(await status('GET', `${A}?query=delete%20node%20a`, { 'if-match': first }), 412);

  const second = await tagOf(A);
  const rivals = [3, 4, 5, 6].map((n) => status('PUT', A, { 'if-match': `"x", ${second}` }, `<a>${n}</a>`));
  const outcomes = await Promise.all(rivals);
  equal([...outcomes].sort(), [201, 412, 412, 412]);
  equal(await (await ask('GET', A)).text(), `<a>${outcomes.indexOf(201) + 3}</a>`);

  const bytes = (await ask('PUT', '/tags/c.bin', { 'content-type': 'a/b' }, 'bytes')).headers.get('etag');
  equal(await tagOf('/tags/c.bin'), bytes);
  for (const expected of [200, 412]) equal(await status('DELETE', '/tags/c.bin', { 'if-match': bytes }), expected);
  equal(await status('DELETE', '/tags', { 'if-match': await tagOf('/tags') }), 200);
}
