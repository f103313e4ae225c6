// Whether a call fits `limits.memoryBytes` does not depend on the calls before it.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { scratch } from '../support/paths.js';

const LIMIT = 32 << 20;
const OPTIONS = { workers: 1, durability: 'relaxed', limits: { memoryBytes: LIMIT } };

const DOUBLING = `string-length(fold-left(1 to 40, 'x', function($text, $n) { $text || $text }))`;

const smallValues = (count) => `count(reverse((1 to ${count}) ! ('${'x'.repeat(150)}' || .))[. != ''])`;
const newNames = (round) => `count((1 to 5000) ! element { 'n${round}-' || . } {})`;

function fits(call) {
  return call.then(
    () => true,
    (error) => (assert.equal(error.code, 'xquery:memory'), false),
  );
}

test('the largest query that fits a new worker is, within a hundredth, the largest that fits a used one', async () => {
  const store = await open(scratch(), OPTIONS);
  await (await store.create('db')).put('a.xml', `<a>${'<p n="1">Some text for the cache.</p>'.repeat(60_000)}</a>`);
  const tryFor = (count) => fits(store.query(smallValues(count)));
  // A query that does not fit takes its worker with it.
  const startAnew = async () => assert.equal(await fits(store.query(DOUBLING)), false);
  let [low, high] = [1, 1 << 18];
  while (high - low > low / 200) {
    const middle = Math.round((low + high) / 2);
    await startAnew();
    if (await tryFor(middle)) low = middle;
    else high = middle;
  }
  const HISTORIES = [
    smallValues(Math.round(low / 8)),
    `count(reverse((1 to 20000) ! (. || '${'x'.repeat(60)}'))[. != ''])`,
    `string-length(db:get('db')), count(db:get('db')//@n)`,
    newNames(0),
  ];
  for (const history of HISTORIES) {
    await startAnew();
    await store.query(history);
    assert.equal(await tryFor(Math.round(low * 0.99)), true, history);
    await startAnew();
    await store.query(history);
    assert.equal(await tryFor(Math.round(high * 1.01)), false, history);
  }
  await store.close();
});

test('names, which are never freed, neither fail a later query nor pile up', async () => {
  const store = await open(scratch(), OPTIONS);
  for (let round = 0; round < 80; round++) {
    assert.deepEqual(await store.query(newNames(round)), [5000]);
    assert.ok((await store.stats()).memoryBytes < LIMIT);
  }
  await store.close();
});

test('the limit of xquery:eval does not depend on earlier queries either', async () => {
  const store = await open(scratch());
  const source = `try { xquery:eval($query, (), map { 'memory': 8 }) } catch xquery:memory { 'stopped' }`;
  const query = `count(reverse((1 to 50000) ! (. || '${'x'.repeat(200)}'))[. != ''])`;
  await store.query(query);
  assert.deepEqual(await store.query(source, { bindings: { query } }), ['stopped']);
  await store.close();
});

test('the requests of one import share the limit', async () => {
  const store = await open(scratch(), OPTIONS);
  const chunks = [...Array(64)].map(() => new Uint8Array(1 << 20).fill(32));
  const put = (await store.create('db')).put('a.html', new Blob(['<p>', ...chunks]).stream(), { parser: 'html' });
  assert.equal(await fits(put), false);
  await store.close();
});
