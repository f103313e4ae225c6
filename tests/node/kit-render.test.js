import assert from 'node:assert/strict';
import { test } from 'node:test';
import { render, tableOfContents } from '../../dist/docs.js';
import { DOCBOOK, keyText, map, refs, topic, useKitStore } from '../support/kit.js';

const kit = useKitStore();

/** Without what is there for styles and scripts. */
const bare = (html) => html.replace(/ (class|data-\w+|rel|role)="[^"]*"/g, '').replace(/\s*\n\s*/g, '');
const text = (html) => bare(html).replace(/<[^>]*>/g, '');

/** Renders the body of one topic among some other files. */
async function check(body, expected, files, options) {
  const html = await render(await kit.load({ 'd/a.dita': topic(body), ...files }), 'd/a.dita', options);
  assert.equal(bare(html), `<article id="doc-t"><h1>T</h1><div>${bare(expected)}</div></article>`);
}

test('blocks and phrases become their like in HTML', async () => {
  await check(
    `<p>a <b>b</b><indexterm>i</indexterm><draft-comment>d</draft-comment><!-- c --><?pi x?></p>
     <p>list<ul><li>x</li></ul></p><note type="warning">w</note><note type="other" othertype="Mind">m</note>
     <section id="s"><title>S</title><codeblock>a &lt; b</codeblock></section>
     <fig><title>F</title><image href="../i m.png" width="9"><alt>A</alt></image></fig>
     <menucascade><uicontrol>File</uicontrol> <uicontrol>Save</uicontrol></menucascade><xmlelement>e</xmlelement>
     <dl><dlentry><dt>t</dt><dd>d</dd></dlentry></dl><tm tmtype="reg">R</tm><novel>kept</novel>`,
    `<p>a <strong>b</strong></p><div>list<ul><li>x</li></ul></div>
     <aside><strong>Warning:</strong> w</aside><aside><strong>Mind:</strong> m</aside>
     <section id="doc-t/s"><h2>S</h2><pre>a &lt; b</pre></section>
     <figure><figcaption><span>Figure 1. </span>F</figcaption><img src="../i%20m.png" alt="A" width="9"/></figure>
     <span><strong>File</strong> &gt; <strong>Save</strong></span><code>&lt;e&gt;</code>
     <dl><div><dt>t</dt><dd>d</dd></div></dl><span>R®</span><span>kept</span>`,
  );
});

test('tables keep their spans and gaps', async () => {
  await check(
    `<table><title>C</title><tgroup cols="3"><colspec colname="a"/><colspec colname="b"/><colspec colname="c"/>
     <thead><row><entry namest="a" nameend="c">h</entry></row></thead><tbody>
     <row><entry morerows="1">1</entry><entry>2</entry><entry>3</entry></row><row><entry colname="c">4</entry></row>
     </tbody></tgroup></table>
     <simpletable keycol="1"><sthead><stentry>h</stentry></sthead><strow><stentry>k</stentry><stentry>v</stentry></strow></simpletable>`,
    `<div><table><caption><span>Table 1. </span>C</caption><thead><tr><th colspan="3">h</th></tr></thead><tbody>
     <tr><td rowspan="2">1</td><td>2</td><td>3</td></tr><tr><td></td><td>4</td></tr></tbody></table></div>
     <table><thead><tr><th>h</th></tr></thead><tbody><tr><th>k</th><td>v</td></tr></tbody></table>`,
  );
});

test('tasks, nested topics, footnotes and related links', async () => {
  const database = await kit.load({
    'a.dita': `<task id="t" xml:lang="de"><title>T</title><prolog><author>x</author></prolog><taskbody><steps>
      <step><cmd>a<fn>n</fn></cmd></step><stepsection>then</stepsection><step importance="optional"><cmd>b</cmd></step>
      </steps></taskbody><related-links><link href="g.dita"/></related-links>
      <concept id="c"><title>C</title><conbody><p><fn id="f">m</fn><xref href="#c/f" type="fn"/></p></conbody></concept></task>`,
    'g.dita': '<glossentry id="g"><glossterm>G</glossterm><glossdef>d</glossdef></glossentry>',
  });
  assert.equal(
    bare(await render(database, 'a.dita', { labels: { 'related-links': 'Siehe' } })),
    bare(`<article id="doc-t" lang="de"><h1>T</h1><div><h2>Vorgehensweise</h2><div>
      <ol start="1"><li><span>a<sup><a href="#doc--fn-1">1</a></sup></span></li></ol><div>then</div>
      <ol start="2"><li><strong>Optional: </strong><span>b</span></li></ol></div></div>
      <nav><strong>Siehe</strong><div><a href="g.dita">G</a></div></nav>
      <section id="doc-c"><h2>C</h2><div><p><sup><a href="#doc--fn-2">2</a></sup></p></div></section>
      <ol><li id="doc--fn-1"><div>n</div></li><li id="doc--fn-2"><div id="doc-c/f">m</div></li></ol></article>`),
  );
  assert.equal(bare(await render(database, 'g.dita')), '<article id="doc-g"><h1>G</h1><div>d</div></article>');
});

test('a specialization is read by its class, or else by its shape', async () => {
  const database = await kit.load({
    'with.dita': `<faq id="f" class="- topic/topic faq/faq "><q class="- topic/title faq/q ">Q</q>
      <answers class="- topic/ol faq/answers "><answer class="- topic/li faq/answer ">A</answer></answers></faq>`,
    'without.dita': '<faq id="f"><title>Q</title><faqbody><p>A</p></faqbody></faq>',
  });
  assert.equal(
    bare(await render(database, 'with.dita')),
    '<article id="doc-f"><h1>Q</h1><ol><li>A</li></ol></article>',
  );
  assert.equal(
    bare(await render(database, 'without.dita')),
    '<article id="doc-f"><h1>Q</h1><div><p>A</p></div></article>',
  );
});

const REUSED = {
  'm.ditamap': map(`${keyText('name', 'Acme <b>Pro</b>', 'product="pro"')}${keyText('name', 'Acme Lite')}
    <keydef keys="lib" href="r/lib.dita"/><keydef keys="alias" keyref="name"/><keydef keys="logo" href="r/l.png"/>
    <keydef keys="web" href="https://example.org/" scope="external"><topicmeta><linktext>Web</linktext></topicmeta></keydef>
    ${keyText('self', '<ph keyref="self"/>')}<glossref keys="api" href="g.dita"/>${refs('d/a.dita')}`),
  'g.dita': `<glossentry id="g"><glossterm>Interface</glossterm><glossBody><glossAlt><glossAcronym>API</glossAcronym></glossAlt></glossBody></glossentry>`,
  'r/lib.dita': topic(
    `<p id="chain" conref="#lib/end"/><p id="end">End <xref href="../g.dita"/><image href="l.png"/></p>
     <ul><li id="one">1</li><li>2</li><li id="three">3</li><li>4</li></ul><note id="n" type="tip">n</note>
     <p id="ring" conref="#lib/gnir"/><p id="gnir" conref="#lib/ring">ring</p><div id="own">x<div conref="#lib/own"/></div>
     <section id="s"><title>Part</title></section>`,
    'The <ph keyref="name"/> library',
    'lib',
  ),
};

test('content references: chains, ranges, keys, attributes and cycles', async () => {
  await check(
    `<p id="mine" conref="../r/lib.dita#lib/chain">old</p>
     <ul><li conkeyref="lib/one" conrefend="default.dita#x/three"/></ul>
     <note conkeyref="none/n" conref="../r/lib.dita#lib/n"/><note conkeyref="lib/n" type="danger"/>
     <p conkeyref="lib/ring"/><div conkeyref="lib/own"/><p conref="no.dita#t/p">fallback</p>`,
    `<p id="doc-t/mine">End <a href="../g.dita">Interface</a><img src="../r/l.png" alt=""/></p>
     <ul><li id="doc-t/one">1</li><li>2</li><li id="doc-t/three">3</li></ul>
     <aside id="doc-t/n"><strong>Tip:</strong> n</aside><aside><strong>Danger:</strong> n</aside>
     <p id="doc-t/ring">ring</p><div id="doc-t/own">x<div></div></div><p>fallback</p>`,
    REUSED,
  );
});

test('an id that comes with reused content yields to that of the topic', async () => {
  await check(
    '<p conref="b.dita#t/x"/><p id="x">own</p><p id="y">own</p><p conref="#t/z"/><p id="z">twice</p>',
    '<p><span>b</span></p><p id="doc-t/x">own</p><p id="doc-t/y">own</p><p>twice</p><p id="doc-t/z">twice</p>',
    { 'd/b.dita': topic('<p id="x"><ph id="y">b</ph></p>') },
  );
});

test('a link without text is named after its target', async () => {
  await check(
    '<ol><li/><li id="b"/></ol><xref href="#t/b"/><p id="p"><xref href="#./p"/></p><xref href="no.dita"/>',
    `<ol><li></li><li id="doc-t/b"></li></ol><a href="#doc-t/b">2</a><p id="doc-t/p"><a href="#doc-t/p">T</a></p>
     <a href="no.dita">no.dita</a>`,
  );
});

test('code is included as text', async () => {
  await check('<codeblock><coderef href="c.txt"/></codeblock>', '<pre>&lt;b&gt;</pre>', { 'd/c.txt': '<b>' });
});

test('the longest query of the kit is short enough for the engine to keep it compiled', async () => {
  const database = await kit.load({ 'a.dita': topic() });
  const derive = database.derive;
  database.derive = function (query, ...rest) {
    assert.ok(Buffer.byteLength(query) < 256 << 10, `${query.length} characters`);
    return derive.call(this, query, ...rest);
  };
  await render(database, 'a.dita');
});

test('content is pushed', async () => {
  const pusher = topic(`<p conaction="pushbefore">0</p><p conaction="mark" conref="d/a.dita#t/a"/>
    <p conaction="pushafter">2</p><p conaction="pushreplace" conref="d/a.dita#t/b">3</p>`);
  const expected = '<p>0</p><p id="doc-t/a">1</p><p>2</p><p id="doc-t/b">3</p>';
  await check('<p id="a">1</p><p id="b">old</p>', expected, { 'push.dita': pusher });
});

test('keys give text, links and images', async () => {
  await check(
    `<keyword keyref="alias"/><ph keyref="name">own</ph><xref keyref="web"/><xref keyref="lib"/><xref keyref="lib/s"/>
     <image keyref="logo"/><term keyref="api"/><abbreviated-form keyref="api"/><ph keyref="none"/><ph keyref="self"/>
     <xref keyref="none" href="../g.dita#g">see <term keyref="api">it</term></xref>`,
    `<span>Acme <strong>Pro</strong></span><span>own</span><a href="https://example.org/">Web</a>
     <a href="../r/lib.dita">The Acme Pro library</a><a href="../r/lib.dita#doc-lib/s">Part</a><img src="../r/l.png" alt=""/>
     <span><a href="../g.dita">Interface</a></span><span><a href="../g.dita">API</a></span><span>none</span>
     <span><span></span></span><a href="../g.dita#doc-g">see <span>it</span></a>`,
    REUSED,
  );
  const conditional = '<ph keyref="name"/><p product="pro">pro</p><p product="pro lite" audience="x">both</p>';
  await check(conditional, '<span>Acme Lite</span><p>both</p>', REUSED, { filter: { product: ['lite', 'other'] } });
});

test('the map and the key scope choose what a key means', async () => {
  const scoped = (name) => `<topicgroup keyscope="${name}">${keyText('k', name)}${refs('scoped.dita')}</topicgroup>`;
  const database = await kit.load({
    'big.ditamap': map(keyText('k', 'big') + scoped('x').replaceAll('"k"', '"other"')),
    'own.ditamap': map(keyText('k', 'own') + refs('a.dita')),
    'scopes.ditamap': map(scoped('s1') + scoped('s2')),
    'a.dita': topic('<ph keyref="k"/>', ''),
    'scoped.dita': topic('', '<ph keyref="k"/>'),
  });
  assert.equal(text(await render(database, 'a.dita')), 'own');
  assert.equal(text(await render(database, 'a.dita', { map: 'big.ditamap' })), 'big');
  assert.equal(text(await render(database, 'scoped.dita', { map: 'scopes.ditamap', keyscope: 's2' })), 's2');
  assert.deepEqual(
    (await tableOfContents(database, 'scopes.ditamap')).children,
    ['s1', 's2'].map((name) => ({ title: name, path: 'scoped.dita', keyscope: name, children: [] })),
  );
});

test('the caller chooses the URLs of links and images', async () => {
  const body = `<xref href="b&amp;&quot;.dita#t/p">&lt;a href="x" data-path="y"</xref><image href="i.png"/><image href="no.png"/>`;
  const html = await render(await kit.load({ 'a.dita': topic(body) }), 'a.dita', {
    linkUrl: (path, anchor) => `#/${path}/${anchor}$&`,
    imageUrl: async (path) => (path === 'i.png' ? new URL('blob:1') : undefined),
  });
  assert.equal(
    /<div>(.*)<\/div>/.exec(bare(html))[1],
    '<a href="#/b&#38;&#34;.dita/doc-t/p$&#38;">&lt;a href="x"</a><img src="blob:1" alt=""/><img alt=""/>',
  );
});

test('references that multiply are refused, and a missing document is named', async () => {
  const level = (n) => `<div id="l${n}">${`<div conref="#t/l${n + 1}"/>`.repeat(10)}</div>`;
  const database = await kit.load({
    'a.dita': topic(Array.from({ length: 12 }, (_, n) => level(n)).join('')),
    'i.png': '',
  });
  await assert.rejects(render(database, 'a.dita'), { code: 'docs:limit' });
  for (const path of ['b.dita', 'i.png', '', '../a.dita']) {
    await assert.rejects(render(database, path), { code: 'docs:missing' });
  }
});

test('the contents of a map', async () => {
  const database = await kit.load({
    'book.ditamap': `<bookmap><booktitle><mainbooktitle>The <ph keyref="name"/> book</mainbooktitle></booktitle>
      <frontmatter>${keyText('name', 'Acme')}<keydef keys="b" href="b.dita"/><booklists><toc/></booklists></frontmatter>
      <chapter href="a.dita" navtitle="unlocked"><topicref href="a.dita#n"/><mapref href="m/sub.ditamap"/></chapter>
      <topichead navtitle="Head"><topicref keyref="b" locktitle="yes"><topicmeta><navtitle>Locked</navtitle></topicmeta></topicref></topichead>
      <topicref href="a.dita" toc="no">${refs('a.dita')}<topicref href="b.dita" toc="yes"/></topicref>
      <topicref href="b.dita" processing-role="resource-only"/><topicref conref="m/sub.ditamap#web"/>
      <topicref href="javascript:alert(1)" navtitle="Bad"/><reltable><relrow><relcell>${refs('a.dita')}</relcell></relrow></reltable></bookmap>`,
    'm/sub.ditamap':
      map(`<title>Sub</title><topicgroup>${refs('../b.dita', '../book.ditamap', 'gone.dita')}</topicgroup>
      <topicref id="web" href="https://example.org/" navtitle="Web" scope="external"/>`),
    'a.dita': '<topic id="a"><title>A</title><topic id="n"><title>Nested</title></topic></topic>',
    'b.dita': '<topic id="b"><title>B</title><titlealts><navtitle>Short B</navtitle></titlealts></topic>',
  });
  const lines = ({ title, path, anchor, url, children }, indent = '') => [
    indent + [title, path, anchor, url].filter(Boolean).join(' '),
    ...children.flatMap((child) => lines(child, `${indent}-`)),
  ];
  assert.deepEqual(lines(await tableOfContents(database, 'book.ditamap')), [
    ...[
      'The Acme book book.ditamap',
      '-A a.dita',
      '--Nested a.dita doc-n',
      '--Short B b.dita',
      '--gone.dita m/gone.dita',
    ],
    ...[
      '--Web https://example.org/',
      '-Head',
      '--Locked b.dita',
      '-Short B b.dita',
      '-Web https://example.org/',
      '-Bad',
    ],
  ]);
  assert.deepEqual(lines(await tableOfContents(database, 'a.dita')), ['A a.dita', '-Nested a.dita doc-n']);
  assert.match(
    bare(await render(database, 'book.ditamap')),
    /<h1>The Acme book<\/h1><nav><ul><li><span><a href="a.dita">A</,
  );
});

test('an entry of the contents inherits its processing role, unless it has its own', async () => {
  const database = await kit.load({
    'm.ditamap': map(`<topicref href="a.dita" processing-role="resource-only">${refs('b.dita')}
      <topicref href="c.dita" processing-role="normal">${refs('d.dita')}</topicref></topicref>`),
  });
  const [entry, ...others] = (await tableOfContents(database, 'm.ditamap')).children;
  assert.deepEqual([entry.path, entry.children.map((child) => child.path), others], ['c.dita', ['d.dita'], []]);
});

test('DocBook 5, with its inclusions', async () => {
  const database = await kit.load({
    'book.xml': `<book ${DOCBOOK}><info><title>B</title><pubdate>1</pubdate></info><xi:include href="c/one.xml"/>
      <xi:include href="no.xml"><xi:fallback><para>none</para></xi:fallback></xi:include><xi:include href="book.xml"/>
      <appendix xml:id="app"><title>App</title><para><xref linkend="one"/></para></appendix></book>`,
    'c/one.xml': `<chapter ${DOCBOOK} xml:id="one"><title>One</title>
      <para><emphasis role="bold">b</emphasis><xref linkend="app"/><link xlink:href="https://example.org/">w</link></para>
      <programlisting><xi:include href="code.txt" parse="text"/></programlisting><tip><para>t</para></tip>
      <variablelist><varlistentry><term>t</term><listitem><para>d</para></listitem></varlistentry></variablelist>
      <mediaobject><imageobject><imagedata fileref="i.png"/></imageobject><textobject><phrase>A</phrase></textobject></mediaobject></chapter>`,
    'c/code.txt': 'a < b',
  });
  assert.equal(
    bare(await render(database, 'book.xml')),
    bare(`<article><h1>B</h1><p><span>1</span></p><section id="doc-one"><h2><span>Chapter 1. </span>One</h2>
      <p><strong>b</strong><a href="#doc-app">Appendix A, App</a><a href="https://example.org/">w</a></p>
      <pre>a &lt; b</pre><aside><strong>Tip:</strong> <p>t</p></aside><dl><div><dt>t</dt><dd><p>d</p></dd></div></dl>
      <div><img src="c/i.png" alt="A"/></div></section><p>none</p><span></span>
      <section id="doc-app"><h2><span>Appendix A. </span>App</h2><p><a href="#doc-one">Chapter 1, One</a></p></section></article>`),
  );
  assert.match(await render(database, 'c/one.xml'), /href="\.\.\/book\.xml#doc-app"/);
  assert.deepEqual((await tableOfContents(database, 'book.xml')).children, [
    { title: 'One', path: 'c/one.xml', anchor: 'doc-one', number: '1', page: 'c/one.xml#one', children: [] },
    { title: 'App', path: 'book.xml', anchor: 'doc-app', number: 'A', page: 'book.xml#app', children: [] },
  ]);
});

test('DocBook 4', async () => {
  const database = await kit.load({
    'a.xml': `<article><articleinfo><title>A</title><author><firstname>F</firstname><surname>S</surname></author></articleinfo>
      <sect1 id="s"><title>S</title><para><ulink url="https://example.org/"/><keycombo><keycap>Ctrl</keycap><keycap>C</keycap></keycombo></para>
      <procedure><step><para>go<footnote><para>n</para></footnote></para></step></procedure>
      <informaltable><tr><th>h</th><td colspan="2">d</td></tr></informaltable></sect1></article>`,
  });
  assert.equal(
    bare(await render(database, 'a.xml')),
    bare(`<article><h1>A</h1><p><span><span>F</span> <span>S</span></span></p><section id="doc-s"><h2>S</h2>
      <p><a href="https://example.org/">https://example.org/</a><span><kbd>Ctrl</kbd>+<kbd>C</kbd></span></p>
      <ol><li><p>go<sup><a href="#doc--fn-1">1</a></sup></p></li></ol>
      <table><tbody><tr><th>h</th><td colspan="2">d</td></tr></tbody></table></section>
      <ol><li id="doc--fn-1"><div><p>n</p></div></li></ol></article>`),
  );
});
