import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brokenLinks, publish, render, search, tableOfContents } from '../../dist/docs.js';
import { open } from '../../dist/node.js';
import { DOCBOOK, keyText, map, refs, topic, useKitStore } from '../support/kit.js';

const kit = useKitStore();
let count = 0;

const val = (...rules) => `<val>${rules.join('')}</val>`;
const prop = (att, value, action, more = '') =>
  `<prop att="${att}" ${value && `val="${value}"`} action="${action}" ${more}/>`;

/** Publishes the first of some files, with the DITAVAL file `v.ditaval` if there is one. */
async function published(files, given = {}) {
  const source = await kit.load(files, { sources: true });
  const target = kit.store.database(`out${count++}`);
  const options = { ...(files['v.ditaval'] && { ditaval: 'v.ditaval' }), ...given };
  const again = (more) => publish(source, Object.keys(files)[0], target, { ...options, ...more });
  const report = await again();
  const select = (path, expression) =>
    kit.store.query(`db:get($db, $path) ! (${expression}) ! normalize-space()`, {
      bindings: { db: target.name, path },
    });
  const problems = report.problems.map(({ code, path, line }) => `${code} ${path}:${line}`);
  return { ...report, problems, source, target, again, select };
}

test('nothing that is excluded, orphaned or only a resource reaches the target', async () => {
  const { written, target, problems, select } = await published({
    'm.ditamap': map(`${refs('a.dita', 'gone.dita')}<mapref href="staff.ditamap" audience="staff"/>
      <keydef keys="lib" href="lib.dita"/>${keyText('unused', 'SECRET')}`),
    'staff.ditamap': map(refs('staff.dita')),
    'v.ditaval': val(prop('audience', 'staff', 'exclude')),
    'a.dita':
      topic(`<p conkeyref="lib/p"/><p conkeyref="lib/hidden"/><p conref="loose.dita#t/p"/><!-- SECRET --><?note SECRET?>
      <draft-comment>SECRET</draft-comment><p audience="staff">SECRET<image href="secret.png"/><xref href="orphan.dita"/></p>
      <p><xref href="staff.dita"/><xref href="gone.dita">Gone</xref><xref href="linked.dita"/><image href="shown.png"/></p>`),
    'lib.dita': topic('<p id="p">Lent</p><div audience="staff"><p id="hidden">SECRET</p></div>', 'SECRET'),
    'loose.dita': topic('<p id="p"><xref href="#t/q">There</xref></p><p id="q">SECRET</p>'),
    'gone.dita': '<topic id="t" audience="staff"><title>SECRET</title></topic>',
    'staff.dita': topic('', 'SECRET'),
    'orphan.dita': topic('', 'SECRET'),
    'linked.dita': topic('', 'Linked'),
    'shown.png': 'picture',
    'secret.png': 'SECRET',
  });
  assert.deepEqual(written, ['a.dita', 'linked.dita', 'm.ditamap', 'shown.png']);
  for (const path of written) assert.doesNotMatch(await target.get(path), /SECRET|staff/, path);
  assert.deepEqual(await select('a.dita', '//p'), ['Lent', 'There', 'GoneLinked']);
  assert.deepEqual(problems, [
    'docs:unpublished a.dita:3',
    'docs:unpublished a.dita:3',
    'docs:unpublished loose.dita:1',
  ]);
});

test('neither a key nor a relationship table brings back what the contents exclude', async () => {
  const { written, target, select } = await published({
    'm.ditamap': map(`${refs('a.dita')}<keydef keys="k" href="k.dita"/><keydef keys="g" href="g.dita" audience="staff"/>
      <keydef keys="g" href="g.dita"/><topicref href="s.dita" audience="staff"><topicref keyref="k"/></topicref>
      <reltable><relrow><relcell>${refs('a.dita')}</relcell><relcell>${refs('s.dita')}<topicref keyref="k"/></relcell></relrow></reltable>`),
    'v.ditaval': val(prop('audience', 'staff', 'exclude')),
    'a.dita': topic('<xref keyref="k"/><abbreviated-form keyref="g"/><abbreviated-form keyref="g"/>'),
    'g.dita': `<glossentry id="g"><glossterm>Brake</glossterm><glossBody><glossSurfaceForm>Brake (B)</glossSurfaceForm>
      <glossAlt><glossAcronym>B</glossAcronym></glossAlt></glossBody></glossentry>`,
    'k.dita': topic('', 'SECRET'),
    's.dita': topic('', 'SECRET'),
  });
  assert.deepEqual(written, ['a.dita', 'm.ditamap']);
  for (const path of written) assert.doesNotMatch(await target.get(path), /SECRET|[ks]\.dita/, path);
  assert.deepEqual(await select('a.dita', '//abbreviated-form'), ['Brake (B)', 'B']);
  assert.doesNotMatch(await render(target, 'a.dita'), /href=/);
});

test('the functions of the kit work on the result', async () => {
  const { target } = await published({
    'm.ditamap': map(`${keyText('name', 'Acme')}<keydef keys="lib" href="lib.dita"/>
      <topicref href="t/a.dita"><topicref keys="b" href="b.dita"/></topicref>`),
    't/a.dita': topic('<p conkeyref="lib/p"/>', 'Installing <ph keyref="name"/>'),
    'b.dita': topic('', 'Starting'),
    'lib.dita': topic('<p id="p">Unplug it, then see <xref keyref="b"/>.</p>'),
  });
  assert.deepEqual(
    (await search(target, 'unplug')).map(({ path }) => path),
    ['t/a.dita'],
  );
  assert.equal((await search(target, 'installing acme'))[0].path, 't/a.dita');
  assert.match(await render(target, 't/a.dita'), /href="\.\.\/b\.dita"[^>]*>Starting</);
  assert.deepEqual((await tableOfContents(target, 'm.ditamap')).children, [
    { title: 'Installing Acme', path: 't/a.dita', children: [{ title: 'Starting', path: 'b.dita', children: [] }] },
  ]);
  assert.deepEqual(await brokenLinks(target), []);
});

const SCHEME = `<subjectScheme><subjectdef keys="os"><subjectdef keys="linux"><subjectdef keys="suse"/>
  <subjectdef keys="debian"/></subjectdef></subjectdef>
  <enumerationdef><attributedef name="platform"/><subjectdef keyref="os"/></enumerationdef></subjectScheme>`;

for (const [name, rules, kept, dropped] of [
  ['one value of several keeps', [prop('product', 'a', 'exclude')], ['product="a b"', 'product=""'], ['product="a"']],
  ['any attribute drops', [prop('product', 'a', 'exclude')], [], ['product="a" audience="x"']],
  ['a default', [prop('product', '', 'exclude'), prop('product', 'a', 'include')], ['product="a b"'], ['product="b"']],
  ['a default for all', ['<prop action="exclude"/>'], ['rev="1"', 'outputclass="x"'], ['props="a"', 'platform="b"']],
  ['each group by itself', [prop('product', 'pg', 'exclude')], ['product="db(pg my)"'], ['product="db(pg) os(x)"']],
  ['the name of a group', [prop('db', 'pg', 'exclude')], ['product="pg"', 'product="db()"'], ['product="db(pg) a"']],
  [
    'a whole group',
    [prop('product', 'db', 'exclude'), prop('db', 'my', 'include')],
    ['product="db(my)"'],
    ['product="db(pg)"'],
  ],
  ['an attribute of its own', [prop('region', 'eu', 'exclude')], ['region="us"'], ['region="eu"']],
  [
    'a subject scheme',
    [prop('platform', 'linux', 'exclude'), prop('platform', 'debian', 'include')],
    ['platform="debian"', 'platform="os"', 'product="suse"'],
    ['platform="suse"'],
  ],
]) {
  test(`DITAVAL: ${name}`, async () => {
    const paragraphs = [...kept, ...dropped].map((attributes) => `<p ${attributes}>${attributes}</p>`);
    const { select, written } = await published({
      'm.ditamap': map(`<topicref href="b.dita" ${dropped[0]}/>${refs('a.dita')}<mapref href="s.ditamap"/>`),
      's.ditamap': SCHEME,
      'v.ditaval': val(...rules),
      'a.dita': topic(paragraphs.join('')),
      'b.dita': topic(),
    });
    assert.deepEqual(await select('a.dita', '//p'), kept);
    assert.deepEqual(written, ['a.dita', 'm.ditamap']);
  });
}

test('a filter knows groups, in publishing and in rendering', async () => {
  const values = ['db(pg my)', 'db(my)', 'db(pg) os(mac)', 'db(pg) os(bsd)', 'pg;x', 'db()'];
  const files = { 'a.dita': topic(values.map((value) => `<p product="${value}">${value}</p>`).join('')) };
  const filter = { product: ['pg'], os: 'bsd' };
  const { select, source } = await published(files, { filter });
  const kept = ['db(pg my)', 'db(pg) os(bsd)', 'pg;x', 'db()'];
  assert.deepEqual(await select('a.dita', '//p'), kept);
  const html = await render(source, 'a.dita', { filter });
  assert.deepEqual(
    Array.from(html.matchAll(/<p [^>]*>([^<]*)/g), ([, text]) => text),
    kept,
  );
});

test('flags stand first and last in their element, with their pictures', async () => {
  const { select, written } = await published({
    't/a.dita': topic('<p platform="mac" rev="2">Text</p>'),
    'v.ditaval': val(
      '<style-conflict foreground-conflict-color="gray"/><revprop val="2" action="flag" color="blue" changebar="x"/>',
      `<prop att="platform" val="mac" action="flag" color="red" style="bold">
        <startflag imageref="i/mac.png"><alt-text>Mac</alt-text></startflag><endflag><alt-text>End</alt-text></endflag></prop>`,
    ),
    'i/mac.png': 'picture',
  });
  assert.deepEqual(written, ['i/mac.png', 't/a.dita']);
  assert.deepEqual(await select('t/a.dita', '//p/node() ! (name() || " " || name(*) || " " || .)'), [
    'ditaval-startprop prop Mac',
    'ditaval-startprop revprop',
    'Text',
    'ditaval-endprop revprop',
    'ditaval-endprop prop End',
  ]);
  assert.deepEqual(await select('t/a.dita', '//ditaval-startprop[1]/(@outputclass, @style, .//@imageref)'), [
    'flag__style--bold',
    'color:gray;',
    '../i/mac.png',
  ]);
});

test('each DITAVAL reference makes a branch, with its own names and keys', async () => {
  const branch = (name) =>
    `<ditavalref href="${name}.ditaval"><ditavalmeta><dvrResourceSuffix>-${name}</dvrResourceSuffix>
      <dvrKeyscopePrefix>${name}</dvrKeyscopePrefix></ditavalmeta></ditavalref>`;
  const { select, written } = await published({
    'm.ditamap': map(`${refs('top.dita')}<topicref href="a.dita">${branch('mac')}${branch('win')}
      <topicref keys="b" href="b.dita"/><topicref href="c.dita" platform="win"/></topicref>`),
    'mac.ditaval': val(prop('platform', 'win', 'exclude')),
    'win.ditaval': val(prop('platform', 'mac', 'exclude')),
    'top.dita': topic('<xref keyref="win.b"/>'),
    'a.dita': topic('<xref href="b.dita"/><xref keyref="b"/>'),
    'b.dita': topic('', '<ph platform="mac">Finder</ph><ph platform="win">Explorer</ph>'),
    'c.dita': topic(),
  });
  assert.equal(written.join(' '), 'a-mac.dita a-win.dita b-mac.dita b-win.dita c-win.dita m.ditamap top.dita');
  const links = (path) => select(path, '//xref ! (@href || " " || .)');
  assert.deepEqual(await links('a-mac.dita'), ['b-mac.dita Finder', 'b-mac.dita Finder']);
  assert.deepEqual(await links('top.dita'), ['b-win.dita Explorer']);
});

test('a topic is a page in each key scope, and a link takes its title from there', async () => {
  const scope = (name, text) =>
    `<topicgroup keyscope="${name}">${keyText('p', text)}${keyText('shared', 'inner')}<topicref keys="t" href="l.dita"/></topicgroup>`;
  const { select, written } = await published({
    'm.ditamap': map(`${refs('a.dita')}${scope('A', 'Alpha')}${scope('B', 'Beta')}<mapref href="k.ditamap"/>`),
    'k.ditamap': map(keyText('shared', 'outer')),
    'a.dita': topic('<xref keyref="A.t"/><xref keyref="B.t"/><p conkeyref="B.t/p"/>'),
    'l.dita': topic('<p id="p"><ph keyref="p"/> <ph keyref="shared"/></p>', 'Using <ph keyref="p"/>'),
  });
  assert.deepEqual(written, ['a.dita', 'l-1.dita', 'l.dita', 'm.ditamap']);
  assert.deepEqual(await select('a.dita', '//body/* ! (@href || " " || .)'), [
    'l.dita Using Alpha',
    'l-1.dita Using Beta',
    'Beta outer',
  ]);
});

test('the first definition wins, breadth first, and a key may lead to a map', async () => {
  const { select } = await published({
    'm.ditamap': map(
      `<mapref href="deep.ditamap"/>${keyText('a', 'top')}<keydef keys="more" href="more.ditamap"/><mapref keyref="more"/>`,
    ),
    'deep.ditamap': map(
      `${keyText('a', 'deep')}${keyText('b', 'one', 'product="x"')}${keyText('b', 'two')}<keydef keys="c" keyref="b"/>`,
    ),
    'more.ditamap': map(refs('a.dita')),
    'v.ditaval': val(prop('product', 'x', 'exclude')),
    'a.dita': topic('<ph keyref="a"/><ph keyref="b"/><ph keyref="c"/>'),
  });
  assert.deepEqual(await select('a.dita', '//ph'), ['top', 'two', 'two']);
});

test('reuse takes ranges, chains, variants, pushes and files, and keeps ids apart', async () => {
  const { select } = await published({
    'm.ditamap': map(`${refs('a.dita')}<keydef keys="pusher" href="push.dita"/>`),
    'v.ditaval': val(prop('product', 'x', 'exclude')),
    'a.dita':
      topic(`<p id="own">own</p><p conref="lib/l.dita#t/from" conrefend="lib/l.dita#t/to"/><p conref="lib/l.dita#t/variant"/>
      <codeblock><coderef href="code.txt#line-range(2,3)"/></codeblock>`),
    'lib/l.dita': topic(`<p id="from" conref="#./far"/><p id="own">lent</p><p id="to"><xref href="#t/own">it</xref></p>
      <p id="far"><image href="i.png"/>far</p><p id="variant" product="x">x</p><p id="variant">y</p>`),
    'push.dita': topic('<p conaction="pushbefore">pushed</p><p conaction="mark" conref="a.dita#t/own"/>'),
    'code.txt': 'one\r\n<two>\r\nthree\r\nfour',
  });
  assert.deepEqual(await select('a.dita', '//body/*'), ['pushed', 'own', 'far', 'lent', 'it', 'y', '<two> three']);
  assert.deepEqual(await select('a.dita', '//body//(@id, @href)'), ['own', 'lib/i.png', 'own-2', 'to', '#t/own-2']);
});

test('links come from the hierarchy and from relationship tables', async () => {
  const names = ['p', 'a', 'b', 'c', 'r', 'x'];
  const { select } = await published({
    'm.ditamap': map(`<topicref href="p.dita" collection-type="sequence"><topicref href="a.dita"/>
        <topicref href="x.dita" linking="none"/><mapref href="sub/s.ditamap"/></topicref>
      <reltable><relheader><relcolspec/><relcolspec linking="targetonly"/></relheader>
        <relrow><relcell>${refs('b.dita')}</relcell><relcell>${refs('r.dita')}</relcell></relrow></reltable>`),
    'sub/s.ditamap': map(refs('../b.dita', '../c.dita')),
    ...Object.fromEntries(names.map((name) => [`${name}.dita`, topic('', name.toUpperCase())])),
  });
  const links = async (name) => (await select(`${name}.dita`, '//link ! (@role || " " || linktext)')).join();
  assert.equal(await links('p'), 'child A,child B,child C');
  assert.equal(await links('b'), 'parent P,previous A,next C,friend R');
  assert.equal((await links('r')) + (await links('x')), '');
});

test('problems have their file and line', async () => {
  const { problems, again } = await published({
    'm.ditamap': `<?xml version="1.0"?>\n<!DOCTYPE map [<!ENTITY e "<data/>">]>\n<map>&e;<!-- <topicref href="no.dita"/> -->
      <mapref href="no.ditamap"/>
      <topicref\n href="no.dita"/>
      <topicref href="a.dita"><ditavalref href="no.ditaval"/></topicref>
      <mapref href="m.ditamap"/></map>`,
    'a.dita': topic(
      `\r\n<ph keyref="no"/>\r\n<xref href="a.dita#t/no"/>\r\n<image href="no.png"/>\r\n<p id="p" conref="#t/p"/>`,
    ),
  });
  assert.deepEqual(problems, [
    'docs:key a.dita:2',
    'docs:target a.dita:3',
    'docs:target a.dita:4',
    'docs:circle a.dita:5',
    'docs:map m.ditamap:4',
    'docs:target m.ditamap:6',
    'docs:ditaval m.ditamap:7',
    'docs:circle m.ditamap:8',
  ]);
  assert.equal((await again()).problems.length, 8);
});

test('a book is profiled, keeps its chapters as files, and takes in the rest', async () => {
  const { written, select, problems, target, source, again } = await published(
    {
      'book.xml': `<book ${DOCBOOK}><title>B</title><xi:include href="c/one.xml"/><xi:include href="two.xml"/>
        <xi:include href="three.xml" os="win"/></book>`,
      'c/one.xml': `<chapter ${DOCBOOK} xml:id="one"><title>One</title><para os="win;mac">SECRET</para>
        <xi:include href="../parts.xml" xpointer="note"/><screen><xi:include href="run.txt" parse="text"/></screen>
        <xi:include href="no.xml"><xi:fallback><para>Instead</para></xi:fallback></xi:include>
        <para><xref linkend="two"/> <link linkend="three">later</link></para></chapter>`,
      'two.xml': `<chapter ${DOCBOOK} xml:id="two"><title>Second</title></chapter>`,
      'three.xml': `<chapter ${DOCBOOK} xml:id="three"><title>SECRET</title></chapter>`,
      'parts.xml': `<section ${DOCBOOK}><para>SECRET</para><note xml:id="note"><para>Lent<imagedata fileref="i.png"/></para></note></section>`,
      'c/run.txt': 'a < b',
      'i.png': 'picture',
    },
    { filter: { os: 'linux' } },
  );
  assert.deepEqual(written, ['book.xml', 'c/one.xml', 'i.png', 'two.xml']);
  assert.deepEqual(await select('c/one.xml', '*/*, //@fileref'), [
    'One',
    'Lent',
    'a < b',
    'Instead',
    'later',
    '../i.png',
  ]);
  assert.deepEqual(problems, ['docs:target c/one.xml:4']);
  assert.doesNotMatch(await render(target, 'book.xml'), /SECRET/);
  assert.match(await render(target, 'c/one.xml'), /data-anchor="doc-two"[^>]*>[^<]*Second/);
  await source.put('two.xml', `<chapter ${DOCBOOK} xml:id="two"><title>Other</title></chapter>`);
  assert.deepEqual((await again()).written, ['two.xml']);
  await source.put('two.xml', `<chapter ${DOCBOOK} xml:id="renamed"><title>Other</title></chapter>`);
  assert.deepEqual((await again()).written, ['c/one.xml', 'two.xml']);
});

const SMALL = {
  'm.ditamap': map(keyText('k', 'One') + refs('a.dita', 'b.dita', 'c.dita')),
  'a.dita': topic('<xref href="b.dita"/><image href="i.png"/>'),
  'b.dita': topic('<p conref="lib.dita#t/p"/>', 'B'),
  'c.dita': topic('<ph keyref="k"/>'),
  'lib.dita': topic('<p id="p">Lent</p>'),
  'i.png': 'picture',
};

test('publishing again rewrites only what an edit affects', async () => {
  const { source, target, again } = await published(SMALL);
  const after = async (change, options) => {
    await change;
    const { written, removed } = await again(options);
    return [...written, ...removed.map((path) => `-${path}`)].join(' ');
  };
  assert.equal(await after(), '');
  assert.equal(await after(source.put('b.dita', topic('<p conref="lib.dita#t/p"/>More', 'B'))), 'b.dita');
  assert.equal(await after(source.put('lib.dita', topic('<p id="p">Other</p>'))), 'b.dita');
  assert.equal(await after(source.put('b.dita', topic('', 'New'))), 'a.dita b.dita m.ditamap');
  assert.equal(await after(source.put('m.ditamap', SMALL['m.ditamap'].replace('One', 'Two'))), 'c.dita');
  assert.equal(await after(source.put('i.png', 'other', { parser: 'raw' })), 'i.png');
  assert.equal(await after(target.put('c.dita', '<mine/>')), 'c.dita');
  assert.equal(await after(target.delete('i.png')), 'i.png');
  assert.equal(
    await after(source.put('a.dita', topic('<p audience="x"><xref href="lib.dita"/></p>'))),
    'a.dita lib.dita -i.png',
  );
  assert.equal(await after(undefined, { filter: { audience: 'y' } }), 'a.dita -lib.dita');
  assert.equal(await after(source.delete('c.dita'), { filter: { audience: 'y' } }), 'm.ditamap -c.dita');
});

test('a large document is patched to what storing it would give', async () => {
  const book = (last) =>
    `<book ${DOCBOOK}><title>B</title>${`<para>${'Text &amp; more. '.repeat(20)}</para>`.repeat(400)}<chapter>${last}</chapter></book>`;
  const { source, target, again } = await published({ 'b.xml': book('<para>One</para>') });
  const firstId = async () => kit.store.query(`db:node-id((db:get('${target.name}')//*:para)[1])`);
  const before = await firstId();
  for (const last of [
    '<para> Two <link xlink:href="https://example.com/?a&amp;b"/></para>',
    '<x xmlns=""/> <para role="r"/>',
  ]) {
    await source.put('b.xml', book(last));
    assert.deepEqual((await again()).written, ['b.xml']);
    const isEqual = `deep-equal(db:get('${source.name}'), db:get('${target.name}'))`;
    assert.deepEqual([await kit.store.query(isEqual), await firstId()], [[true], before]);
  }
});

test('after any edits, the target is what a first publishing gives', async () => {
  let seed = 7;
  const pick = (choices) => choices[(seed = (seed * 48271) % 0x7fffffff) % choices.length];
  const names = ['a', 'b', 'c', 'd', 'e'];
  const file = () => `${pick(names)}.dita`;
  const phrase = () =>
    pick([
      () => pick(names),
      () => `<xref href="${file()}"/>`,
      () => `<xref href="${file()}#t/s"/>`,
      () => `<ph keyref="${pick(names)}"/>`,
      () => `<ph conref="${file()}#t/x"/>`,
      () => `<ph conaction="pushreplace" conref="${file()}#t/x">${pick(names)}</ph>`,
      () => `<ph audience="no">${pick(names)}</ph>`,
    ])();
  const ref = () =>
    `<topicref href="${file()}" keys="${pick(names)}" ${pick(['', '', 'audience="no"', 'keyscope="s"', 'processing-role="resource-only"'])}`;
  const aMap = () => map(`${ref()} collection-type="sequence">${ref()}/>${ref()}/></topicref>`);
  const aTopic = () =>
    topic(`<section id="s"><title>${phrase()}</title><ph id="x">${phrase()}</ph>${phrase()}</section>`, phrase());
  const filter = { audience: 'yes' };
  const { source, target, again } = await published({ 'm.ditamap': aMap() }, { filter });
  const all = async (database) =>
    Promise.all((await database.list()).sort().map(async (path) => path + (await database.get(path))));
  for (let step = 0; step < 60; step++) {
    await pick([
      () => source.put('m.ditamap', aMap()),
      () => source.delete(file()),
      ...Array(6).fill(() => source.put(file(), aTopic())),
    ])();
    const fresh = await kit.store.create('fresh');
    assert.deepEqual(
      (await again()).problems,
      (await publish(source, 'm.ditamap', fresh, { filter })).problems,
      `step ${step}`,
    );
    assert.deepEqual(await all(target), await all(fresh), `step ${step}`);
  }
});

test('it destroys nothing, and a failure changes nothing', async () => {
  const { source, target, again, written } = await published(SMALL);
  await target.put('notes.xml', '<mine/>');
  await assert.rejects(publish(source, 'no.ditamap', target), { code: 'docs:missing' });
  await assert.rejects(again({ ditaval: 'no.ditaval' }), { code: 'docs:missing' });
  await assert.rejects(again({ ditaval: 'a.dita' }), { code: 'input:option' });
  await assert.rejects(again({ ditavl: 'a.dita' }), { code: 'input:option', message: /nearest is `ditaval`/ });
  await assert.rejects(publish(source, 'm.ditamap', source), { code: 'input:option' });
  await assert.rejects(publish(source, 'm.ditamap'), { code: 'input:type' });
  await assert.rejects(publish(target, 'm.ditamap', source), { code: 'db:conflict' });
  const controller = new AbortController();
  const aborting = { signal: controller.signal, onProgress: () => controller.abort() };
  await assert.rejects(publish(source, 'c.dita', target, aborting), { code: 'store:aborted' });
  assert.deepEqual((await target.list()).sort(), [...written, 'notes.xml']);
  await publish(source, 'c.dita', target.name);
  assert.deepEqual((await target.list()).sort(), ['c.dita', 'notes.xml']);
});

test('the target may be in another store or in a transaction', async () => {
  const source = await kit.load(SMALL);
  const other = await open('other', { storage: 'memory' });
  try {
    assert.equal((await publish(source, 'm.ditamap', other.database('out'))).written.length, 5);
    assert.deepEqual((await publish(source, 'm.ditamap', other.database('out'))).written, []);
  } finally {
    await other.close();
  }
  const undone = kit.store.transaction(async (tx) => {
    await publish(tx.database(source.name), 'm.ditamap', 'undone');
    throw new Error((await tx.database('undone').list()).length);
  });
  await assert.rejects(undone, { message: '5' });
  assert.ok(!(await kit.store.list()).includes('undone'));
});

test('reuse that multiplies is refused', async () => {
  const level = (n) => `<div id="d${n}">${`<div conref="#t/d${n + 1}"/>`.repeat(10)}</div>`;
  const body = Array.from({ length: 12 }, (_, n) => level(n)).join('');
  await assert.rejects(published({ 'a.dita': topic(`${body}<div id="d12"/>`) }), { code: 'docs:limit' });
});
