// The query option `version`. crate/query/tests/it/xquery4.rs has what the versions mean.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { open } from '../../dist/node.js';

const store = await open('versions', { storage: 'memory', workers: 1 });
after(() => store.close());

const IS_ROUNDED = '0.1 = 0.1e0';

test('one text is compiled anew for each version', async () => {
  for (const version of [undefined, '4.0', '3.1', '4.0', undefined]) {
    assert.deepEqual(await store.query(IS_ROUNDED, { version }), [version !== '4.0'], version);
  }
});

test('a declaration wins over the option', async () => {
  assert.deepEqual(await store.query(`xquery version '3.1'; ${IS_ROUNDED}`, { version: '4.0' }), [true]);
  assert.deepEqual(await store.query(`xquery version '4.0'; ${IS_ROUNDED}`, { version: '3.1' }), [false]);
});

test('the option holds for library modules and xquery:eval', async () => {
  const module = (name) => `module namespace ${name} = '${name}'; declare function ${name}:f() { ${IS_ROUNDED} };`;
  await store.files.put('open.xqm', module('open'));
  await store.files.put('old.xqm', `xquery version '3.1'; ${module('old')}`);
  const query = `import module namespace open = 'open' at 'open.xqm'; import module namespace old = 'old' at 'old.xqm';
    open:f(), old:f(), xquery:eval('${IS_ROUNDED}')`;
  assert.deepEqual(await store.query(query), [true, true, true]);
  assert.deepEqual(await store.query(query, { version: '4.0' }), [false, true, false]);
});

test('an updating query keeps its version when it runs again with the lock', async () => {
  await store.create('notes');
  await store.query(`db:put('notes', <a>{ ${IS_ROUNDED} }</a>, 'a.xml')`, { version: '4.0' });
  assert.deepEqual(await store.query('string(a)', { database: 'notes' }), ['false']);
});

test('an unknown version is refused', async () => {
  await assert.rejects(store.query('1', { version: '5.0' }), { message: /version/ });
  await assert.rejects(store.query(`xquery version '5.0'; 1`), { code: 'XQST0031' });
});
