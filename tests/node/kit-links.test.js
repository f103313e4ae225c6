import assert from 'node:assert/strict';
import { test } from 'node:test';
import { allRootMaps, brokenLinks, modules, publications, render, rootMaps, whereUsed } from '../../dist/docs.js';
import { XylariumError } from '../../dist/node.js';
import { DOCBOOK, keyText, map, refs, topic, useKitStore } from '../support/kit.js';

const kit = useKitStore();
const uses = async (database, path) => (await whereUsed(database, path)).map((use) => `${use.path} ${use.element}`);
const users = async (database, path) => (await whereUsed(database, path)).map((use) => use.path);

for (const options of [{}, { attrindex: false }, { attrinclude: 'id' }]) {
  test(`where-used resolves each way to write a path, with ${JSON.stringify(options)}`, async () => {
    const folder = 'f'.repeat(120);
    const hits = ['a b+é.dita', './a%20b+%C3%A9.dita#t', '../x/a b%2Bé.dita#t/p', `${folder}/../a b+é.dita`];
    hits.push('/x/a b+é.dita', '..\\x\\a b+é.dita', ' a b+é.dita ');
    const misses = [
      '../a b+é.dita',
      'y/a b+é.dita',
      'aa b+é.dita',
      'a b é.dita',
      'https://h/x/a b+é.dita',
      '100%.dita',
    ];
    misses.push('../../x/a b+é.dita', 'o.dita#a b+é.dita');
    const links = (hrefs) => hrefs.map((href) => `<xref href="${href}"/>`).join('');
    const database = await kit.load(
      {
        'x/a b+é.dita': topic('<p id="p"><xref href="#t/p"/></p>'),
        'x/hits.dita': topic(links(hits)),
        'x/misses.dita': topic(`${links(misses)}<xref href="a b+é.dita" scope="external"/><p title="a b+é.dita"/>`),
        'x/reuse.dita': topic('<p conref="a b+é.dita#t/p" conrefend="a b+é.dita#t/q"/><image href="i.png"/>'),
        'm.ditamap': map(
          `<topicgroup scope="external">${refs('x/a b+é.dita')}</topicgroup><chapter href="x/a b+é.dita" scope="peer"/>`,
        ),
      },
      options,
    );
    const expected = ['m.ditamap chapter', ...hits.map(() => 'x/hits.dita xref'), 'x/reuse.dita p'];
    assert.deepEqual(await uses(database, 'x/a b+é.dita'), expected);
    assert.deepEqual(await uses(database, '/x/i.png'), ['x/reuse.dita image']);
    for (const path of ['', 'x', 'x/', '..', '%', '"]']) assert.deepEqual(await uses(database, path), []);
  });
}

test('a use has the node id of its element, and details on request', async () => {
  const database = await kit.load({ 'a.dita': topic('<xref id="x" href="b.dita#t"/>', 'About <b>A</b>') });
  const [id] = await kit.store.query('db:node-id(//xref)', { database: database.name });
  const use = { path: 'a.dita', element: 'xref', id };
  assert.deepEqual(await whereUsed(database, 'b.dita'), [use]);
  assert.deepEqual(await whereUsed(database, 'b.dita', { details: true }), [
    { ...use, attribute: 'href', value: 'b.dita#t', title: 'About A' },
  ]);
});

test('where-used follows keys, and only the definition that wins', async () => {
  const database = await kit.load({
    'root.ditamap': map(`<mapref href="m/keys.ditamap"/><keydef keys="one  two" href="a.dita"/>
      <keydef keys="one" href="b.dita"/><keydef keys="alias" keyref="two" href="b.dita"/>
      <keydef keys="loop" keyref="pool"/><keydef keys="pool" keyref="loop" href="c.dita"/>
      <topicref keyref="alias"/>${refs('u1.dita', 'u2.dita', 'u3.dita', 'u4.dita')}`),
    'm/keys.ditamap': map('<keydef keys="two three" href="../b.dita"/>'),
    'u1.dita': topic('<xref keyref="one"/><ph keyref="ones"/>'),
    'u2.dita': topic('<p conkeyref="two/p" conrefend="b.dita#t/q"/>'),
    'u3.dita': topic('<link keyref="alias/p"/><xref keyref="loop"/>'),
    'u4.dita': topic('<term keyref="three"/>'),
    'loose.dita': topic('<xref keyref="one" href="a.dita"/>'),
  });
  assert.deepEqual(await uses(database, 'a.dita'), [
    ...['loose.dita xref', 'root.ditamap keydef', 'root.ditamap keydef', 'root.ditamap topicref'],
    ...['u1.dita xref', 'u2.dita p', 'u3.dita link'],
  ]);
  assert.deepEqual(await users(database, 'b.dita'), ['m/keys.ditamap', 'root.ditamap', 'root.ditamap', 'u4.dita']);
  assert.ok((await users(database, 'c.dita')).includes('u3.dita'));
});

test('a key means what each publication says', async () => {
  const use = topic('<xref keyref="k"/>');
  const database = await kit.load({
    'a.ditamap': map(`<keydef keys="k" href="a.dita"/>${refs('in-a.dita', 'both.dita')}`),
    'b.ditamap': map(`<keydef keys="k" href="b.dita"/>${refs('in-b.dita', 'both.dita')}`),
    ...{ 'in-a.dita': use, 'in-b.dita': use, 'both.dita': use },
  });
  assert.deepEqual(await users(database, 'a.dita'), ['a.ditamap', 'both.dita', 'in-a.dita']);
  assert.deepEqual(await users(database, 'b.dita'), ['b.ditamap', 'both.dita', 'in-b.dita']);
});

test('key scopes hide their keys, qualify them, and yield to outer ones', async () => {
  const use = (key) => topic(`<xref keyref="${key}"/>`);
  const database = await kit.load({
    'root.ditamap': map(`<keydef keys="over" href="outer.dita"/><keydef keys="page" href="by-key.dita"/>
      <topicgroup keyscope="a aa"><keydef keys="k over" href="a.dita"/>${refs('in-a.dita', 'over.dita', 'across.dita')}
        <topicgroup keyscope="n"><keydef keys="deep" href="deep.dita"/>${refs('in-n.dita')}</topicgroup></topicgroup>
      <mapref href="b.ditamap" keyscope="b"/>${refs('top.dita', 'bare.dita', 'nested.dita')}`),
    'b.ditamap': map(`<keydef keys="k" href="b.dita"/>${refs('in-b.dita')}<topicref keyref="page"/>`, 'keyscope="bb"'),
    ...{ 'in-a.dita': use('k'), 'in-n.dita': use('k'), 'in-b.dita': use('k'), 'by-key.dita': use('k') },
    ...{ 'over.dita': use('over'), 'across.dita': use('bb.k'), 'top.dita': use('aa.k'), 'bare.dita': use('k') },
    'nested.dita': use('a.n.deep'),
  });
  const topics = async (path) => (await users(database, path)).filter((user) => user.endsWith('.dita'));
  assert.deepEqual(await topics('a.dita'), ['in-a.dita', 'in-n.dita', 'top.dita']);
  assert.deepEqual(await topics('b.dita'), ['across.dita', 'by-key.dita', 'in-b.dita']);
  assert.deepEqual(await topics('outer.dita'), ['over.dita']);
  assert.deepEqual(await topics('deep.dita'), ['nested.dita']);
  const undefinedKeys = (await brokenLinks(database)).filter(({ reason }) => reason === 'key');
  assert.deepEqual(
    undefinedKeys.map(({ path }) => path),
    ['bare.dita'],
  );
});

test('answers follow every kind of change, also inside a transaction', async () => {
  const database = await kit.load({ 'm.ditamap': map(refs('a.dita')), 'a.dita': topic('<p conref="b.dita#t/p"/>') });
  const state = async (on, path) => [await users(on, path), await rootMaps(on, path)];
  assert.deepEqual(await state(database, 'b.dita'), [['a.dita'], ['m.ditamap']]);
  await database.put('a.dita', topic('<p conref="c.dita#t/p"/>'));
  assert.deepEqual(await state(database, 'b.dita'), [[], []]);
  await kit.store.query(`replace value of node //@conref with 'b.dita#t/p'`, { database: database.name });
  assert.deepEqual(await state(database, 'b.dita'), [['a.dita'], ['m.ditamap']]);
  await database.rename('m.ditamap', 'n.ditamap');
  assert.deepEqual(await state(database, 'a.dita'), [['n.ditamap'], ['n.ditamap']]);
  const undone = kit.store.transaction(async (tx) => {
    const inside = tx.database(database.name);
    assert.deepEqual(await state(inside, 'a.dita'), [['n.ditamap'], ['n.ditamap']]);
    await inside.delete('n.ditamap');
    assert.deepEqual(await state(inside, 'a.dita'), [[], []]);
    throw new Error('undo');
  });
  await assert.rejects(undone, /undo/);
  (await rootMaps(database, 'a.dita')).push('a change by the caller');
  assert.deepEqual(await state(database, 'a.dita'), [['n.ditamap'], ['n.ditamap']]);
  await kit.store.drop(database.name);
  await assert.rejects(rootMaps(database, 'a.dita'), { code: 'db:open' });
});

const NESTED = {
  'all.ditamap': map(`<keydef keys="k" href="keyed.dita"/>${refs('sub/bundle.ditamap', 'all.ditamap')}`),
  'book.xml': `<bookmap id="b"><chapter href="sub/shared.ditamap"/><mapref href="peer.ditamap" scope="peer"/></bookmap>`,
  'peer.ditamap': map(refs('peer.dita')),
  'sub/bundle.ditamap': map(`${refs('shared.ditamap')}<topicref keyref="k"/>`, 'product="x"'),
  'sub/shared.ditamap': map(refs('../a.dita#t', 'loop.ditamap')),
  'sub/loop.ditamap': map(refs('shared.ditamap', '../looped.dita')),
  'ring1.ditamap': map(refs('ring2.ditamap', 'ringed.dita')),
  'ring2.ditamap': map(refs('ring1.ditamap')),
  'a.dita': topic('<p conref="r1.dita#t/p"/><xref href="linked.dita"/>'),
  'r1.dita': topic('<p id="p" conref="r2.dita#t/p"/><image href="i.png"/>'),
  'r2.dita': topic('<p id="p" conref="r1.dita#t/p"/>'),
  'i.png': 'png',
  ...Object.fromEntries(['keyed', 'peer', 'looped', 'ringed', 'linked'].map((name) => [`${name}.dita`, topic()])),
};

test('root maps are those that no other includes', async () => {
  const database = await kit.load(NESTED);
  const all = await allRootMaps(database);
  assert.deepEqual([...all.keys()], Object.keys(NESTED).sort());
  for (const path of ['a.dita', 'looped.dita', 'sub/loop.ditamap', 'r2.dita', 'i.png']) {
    assert.deepEqual(all.get(path), ['all.ditamap', 'book.xml'], path);
  }
  assert.deepEqual(await rootMaps(database, 'all.ditamap'), ['all.ditamap']);
  assert.deepEqual(await rootMaps(database, './peer.dita'), ['peer.ditamap']);
  for (const path of ['linked.dita', 'ringed.dita', 'none.dita']) assert.deepEqual(await rootMaps(database, path), []);
  assert.deepEqual(
    (await publications(database)).map(({ path, documents }) => `${path} ${documents}`),
    ['all.ditamap 10', 'book.xml 8', 'peer.ditamap 2'],
  );
});

test("the caller's rule says what a root is", async () => {
  const database = await kit.load(NESTED);
  for (const [isRoot, path, expected] of [
    [`@product = 'x'`, 'a.dita', ['sub/bundle.ditamap']],
    [`@product = 'x'`, 'keyed.dita', ['sub/bundle.ditamap']],
    ['self::bookmap', 'a.dita', ['book.xml']],
    ['exists(/bookmap/@id) or @product', 'a.dita', ['book.xml', 'sub/bundle.ditamap']],
    [
      `not(contains(db:path(.), 'loop'))`,
      'a.dita',
      ['all.ditamap', 'book.xml', 'sub/bundle.ditamap', 'sub/shared.ditamap'],
    ],
    [`ends-with(base-uri(), '1.ditamap')`, 'ringed.dita', ['ring1.ditamap']],
    ['false()', 'a.dita', []],
  ]) {
    assert.deepEqual(await rootMaps(database, path, { isRoot }), expected, isRoot);
  }
  await assert.rejects(rootMaps(database, 'a.dita', { isRoot: '@a = = 1' }), { code: 'XPST0003', line: 1 });
  for (const isRoot of ['delete node .', `file:write('f', 'x')`, () => true, '']) {
    await assert.rejects(rootMaps(database, 'a.dita', { isRoot }), XylariumError);
  }
  assert.deepEqual(await kit.store.files.list(), []);
});

test('calls at the same time share one reading, and one that was aborted is not kept', async () => {
  const database = await kit.load(NESTED);
  const [derive, stop] = [database.derive, new AbortController()];
  let readings = 0;
  database.derive = function (...args) {
    if (++readings === 1) stop.abort();
    return derive.apply(this, args);
  };
  const first = assert.rejects(rootMaps(database, 'peer.dita', { signal: stop.signal }), { code: 'store:aborted' });
  while (readings === 0) await new Promise(setImmediate);
  const others = await Promise.all(Array.from({ length: 50 }, () => rootMaps(database, 'peer.dita')));
  await first;
  assert.deepEqual([others, readings], [Array(50).fill(['peer.ditamap']), 2]);
});

test('DocBook is held together by inclusions and ids', async () => {
  const chapter = (id, text) => `<chapter ${DOCBOOK} xml:id="${id}"><title>C</title><para>${text}</para></chapter>`;
  const book = (id, ...hrefs) =>
    `<book ${DOCBOOK} xml:id="${id}"><title>B</title>${hrefs.map((href) => `<xi:include href="${href}"/>`).join('')}</book>`;
  const database = await kit.load({
    'one.xml': book('one', 'c/intro.xml', 'c/use.xml'),
    'two.xml': book('two', 'd/intro.xml', 'd/use.xml', 'gone.xml'),
    'c/intro.xml': chapter('intro', '<xref linkend="intro"/>'),
    'd/intro.xml': chapter('intro', '<olink targetdoc="one" targetptr="intro"/><xref linkend="nowhere"/>'),
    'c/use.xml': chapter('use1', '<xref linkend="intro"/><link xlink:href="intro.xml">i</link>'),
    'd/use.xml': chapter('use2', '<xref linkend="intro"/>'),
  });
  assert.deepEqual(await uses(database, 'c/intro.xml'), [
    ...['c/use.xml xref', 'c/use.xml link', 'd/intro.xml olink', 'one.xml xi:include'],
  ]);
  assert.deepEqual(await rootMaps(database, 'd/use.xml'), ['two.xml']);
  assert.deepEqual(
    (await brokenLinks(database)).map(({ value, reason }) => `${value} ${reason}`),
    ['nowhere fragment', 'gone.xml resource'],
  );
});

test('the report of broken links names each cause', async () => {
  const database = await kit.load({
    'm.ditamap': map(`${keyText('name', 'N')}<keydef keys="b" href="b.dita"/><keydef keys="gone" href="gone.dita"/>
      <topicref href="a.dita" copy-to="copy.dita"/><topicref href="elsewhere.dita" scope="peer"/>`),
    'a.dita': topic(`<p id="p"><xref href="#t/p"/><xref href="#./p"/><xref href="b.dita#t/q"/><xref href="copy.dita#t"/>
      <xref href="https://example.org/"/><ph keyref="name"/><xref keyref="gone"/><image href="i.png"/></p>
      <p conkeyref="b/q"/><xref href="no.dita"/><xref href="b.dita#no"/><p conref="#t/no"/><xref href="../b.dita"/>
      <ph keyref="no"/><p conkeyref="b/no"/><p conkeyref="name/p"/>`),
    'b.dita': topic('<p id="q"/>'),
    'outside.dita': topic('<image href="no.png"/>'),
    'i.png': 'png',
  });
  const report = async (options) => (await brokenLinks(database, options)).map((it) => `${it.value} ${it.reason}`);
  const inMap = ['no.dita resource', 'b.dita#no fragment', '#t/no fragment', '../b.dita resource', 'no key'];
  inMap.push('b/no fragment', 'name/p fragment', 'gone.dita resource');
  assert.deepEqual(await report({ map: 'm.ditamap' }), inMap);
  assert.deepEqual(await report(), [...inMap, 'no.png resource']);
});

test('an element of a nested topic is not one of the outer topic', async () => {
  const database = await kit.load({
    'a.dita': topic('<xref href="b.dita#outer/p"/><xref href="b.dita#inner/p"/><xref href="b.dita#inner"/>'),
    'b.dita': `<topic id="outer"><title>O</title>${topic('<p id="p"/>', 'I', 'inner')}</topic>`,
  });
  const report = (await brokenLinks(database)).map((it) => `${it.value} ${it.reason}`);
  assert.deepEqual(report, ['b.dita#outer/p fragment']);
});

test('a copy stands for the topic that is copied', async () => {
  const database = await kit.load({
    'm.ditamap': map('<topicref href="t/b.dita" copy-to="t/copy.dita"/>'),
    'a.dita': topic('<xref href="t/copy.dita#t"/><xref href="t/copy.dita#no"/>'),
    't/b.dita': topic('', 'Original'),
  });
  assert.deepEqual(await uses(database, 't/b.dita'), ['a.dita xref', 'a.dita xref', 'm.ditamap topicref']);
  const report = (await brokenLinks(database)).map((it) => `${it.value} ${it.reason}`);
  assert.deepEqual(report, ['t/copy.dita#no fragment']);
  assert.match(await render(database, 'a.dita'), /<a href="t\/b.dita#doc-t"[^>]*>Original</);
});

test('a key may have spaces around it, and a path dot segments', async () => {
  const database = await kit.load({
    'm.ditamap': map('<topicref keys="b" href="b.dita"/>'),
    'a.dita': topic('<xref keyref=" b "/><xref keyref="bb"/><p conkeyref=" b/p"/>'),
    'b.dita': topic(),
  });
  assert.deepEqual(await uses(database, 'b.dita'), ['a.dita xref', 'a.dita p', 'm.ditamap topicref']);
  assert.deepEqual(await rootMaps(database, '/x/.././b.dita'), ['m.ditamap']);
  assert.deepEqual(await rootMaps(database, '../b.dita'), []);
});

test('the kit leaves nothing in the log', async () => {
  await whereUsed(await kit.load({ 'a.dita': topic() }), 'a.dita');
  await kit.store.query(`'a logged query'`);
  const log = await kit.store.serialize('admin:logs() ! admin:logs(.)');
  assert.deepEqual([log.includes('a logged query'), log.includes('declare namespace usage')], [true, false]);
});

test('the modules can be imported into a query', async () => {
  const { name } = await kit.load({ 'a.dita': topic('<xref href="b.dita"/>') });
  for (const uri of Object.keys(modules)) {
    await kit.store.query(`import module namespace m = '${uri}'; ()`, { resources: modules });
  }
  const query = `import module namespace usage = 'urn:xylarium:docs:usage'; usage:references($name, 'b.dita')/../name()`;
  assert.deepEqual(await kit.store.query(query, { resources: modules, bindings: { name } }), ['xref']);
});

test('wrong arguments are refused with their cause', async () => {
  const database = await kit.load({});
  await assert.rejects(whereUsed('db', 'a'), { code: 'input:type', message: /Database/ });
  await assert.rejects(whereUsed(database, 1), { name: 'XylariumError', code: 'input:type' });
  for (const call of [whereUsed, rootMaps, render]) {
    await assert.rejects(call(database, 'a', null), { name: 'XylariumError', code: 'input:option' });
  }
  await assert.rejects(whereUsed(kit.store.database('none'), 'a'), { code: 'db:open' });
  await assert.rejects(brokenLinks(database, { map: 'no.ditamap' }), { code: 'docs:missing', message: /no\.ditamap/ });
  await assert.rejects(rootMaps(database, 'a', { signal: AbortSignal.abort() }), { code: 'store:aborted' });
  assert.deepEqual([await publications(database), await brokenLinks(database)], [[], []]);
});

test('a reference resolves against the base URI of its stored document', async () => {
  const { name } = await kit.load({ 'd/one.xml': '<l href="../e/two.xml"/>', 'e/two.xml': '<two/>' });
  assert.equal(await kit.store.serialize('//l ! doc(resolve-uri(@href, base-uri(.)))', { database: name }), '<two/>');
});
