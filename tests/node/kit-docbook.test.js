// DocBook as a reader sees it. Where a comment does not say otherwise, the words and signs are those of docbook-xsl.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { brokenLinks, render, renderIndex, tableOfContents } from '../../dist/docs.js';
import { DOCBOOK, textOf, useKitStore } from '../support/kit.js';
import { needsData, shared } from '../support/paths.js';

const kit = useKitStore();
const XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"';

const html = async (content, options) =>
  render(await kit.load({ 'a.xml': `<article>${content}</article>` }), 'a.xml', options);
const check = async (content, expected) => assert.equal(textOf(await html(content)), expected);
const lines = ({ number, title, children }, indent = '') => [
  indent + [number, title].filter(Boolean).join(' '),
  ...children.flatMap((child) => lines(child, `${indent}-`)),
];

test('synopses keep their brackets, bars and dots', async () => {
  await check(
    `<cmdsynopsis><command>ls</command><arg>-a</arg><arg choice="req" rep="repeat">f</arg><sbr/>
     <group rep="repeat"><arg choice="plain">x</arg><arg>y</arg></group>
     <arg>-o <group choice="req"><option>a</option><option>b</option></group></arg></cmdsynopsis>`,
    'ls [-a] {f...} [x | [y]...] [-o {a | b}]',
  );
  await check(
    `<funcsynopsis><funcprototype><funcdef>int <function>f</function></funcdef>
     <paramdef>int <parameter>(*g)</parameter><funcparams>void</funcparams></paramdef><varargs/></funcprototype>
     <funcprototype><funcdef>int h</funcdef><void/></funcprototype></funcsynopsis>`,
    'int f(int (*g)(void), ...); int h(void);',
  );
  await check(
    `<classsynopsis><ooclass><modifier>public</modifier><classname>A</classname></ooclass><ooclass><classname>B</classname></ooclass>
     <fieldsynopsis><type>int</type><varname>x</varname><initializer>1</initializer></fieldsynopsis>
     <methodsynopsis><void/><methodname>m</methodname><methodparam><type>int</type><parameter>a</parameter></methodparam>
     <methodparam choice="opt"><parameter>b</parameter></methodparam><exceptionname>E</exceptionname></methodsynopsis></classsynopsis>`,
    'public A extends B { int x = 1; void m(int a, [b]) throws E; }',
  );
});

test('labels stay with their values, and phrases keep their signs', async () => {
  await check(
    `<segmentedlist><segtitle>State</segtitle><segtitle>Capital</segtitle>
     <seglistitem><seg>Ohio</seg><seg>Columbus</seg></seglistitem><seglistitem><seg>Utah</seg></seglistitem></segmentedlist>`,
    'State: Ohio Capital: Columbus State: Utah',
  );
  await check(
    `<para><menuchoice><shortcut><keycombo><keycap function="control"/><keycap>S</keycap></keycombo></shortcut>
     <guimenu>File</guimenu><guimenuitem>Save</guimenuitem></menuchoice> <sgmltag class="endtag">a</sgmltag> <optional>o</optional>
     <citerefentry><refentrytitle>ls</refentrytitle><manvolnum>1</manvolnum></citerefentry> <trademark class="registered">X</trademark>
     <simplelist type="inline"><member>a</member><member>b</member></simplelist></para>
     <blockquote><attribution>Me</attribution><para>x</para></blockquote>
     <programlisting>a <co id="one"/> b <co id="two"/></programlisting><calloutlist><callout arearefs="two"><para>z</para></callout></calloutlist>
     <qandaset defaultlabel="qanda"><qandaentry><question><para>Why?</para></question><answer><para>So.</para></answer></qandaentry></qandaset>`,
    'File > Save (Ctrl+S) </a> [o] ls(1) X® a, b x — Me a 1 b 2 2 z Q: Why? A: So.',
  );
  const list = (attributes) => `<orderedlist ${attributes}><listitem><para>x</para></listitem></orderedlist>`;
  const lists = await html(list('numeration="upperroman" startingnumber="4"') + list('continuation="continues"'));
  assert.match(lists, /<ol [^>]*type="I" start="4">.*<ol [^>]*start="5">/);
});

test('reference pages, glossaries and bibliographies', async () => {
  const page = await html(
    `<para><glossterm>cat</glossterm> <xref linkend="r"/> <xref linkend="b"/></para>
     <refentry id="r"><refmeta><refentrytitle>ls</refentrytitle><manvolnum>1</manvolnum></refmeta>
     <refnamediv><refname>ls</refname><refname>dir</refname><refpurpose>list</refpurpose></refnamediv>
     <refsynopsisdiv><para>x</para></refsynopsisdiv></refentry>
     <glossary><glossentry id="g"><glossterm>Cat</glossterm><acronym>C</acronym><glossdef><para>A pet.</para></glossdef></glossentry>
     <glossentry><glossterm>Puss</glossterm><glosssee otherterm="g"/></glossentry></glossary>
     <bibliography><biblioentry id="b"><abbrev>AB</abbrev><title>Ti</title><author><firstname>F</firstname><surname>S</surname></author>
     <pubdate>1999</pubdate></biblioentry></bibliography>`,
  );
  assert.equal(
    textOf(page),
    'cat ls(1) [AB] ls ls, dir — list Synopsis x Glossary Cat (C) A pet. Puss See Cat. Bibliography [AB] Ti. F S. 1999.',
  );
  assert.match(page, /title="A pet\."><a href="#doc-g"[^>]*>cat</);
});

const figure = (id) => `<figure id="${id}"><title>${id}</title><para/></figure>`;
const BOOK = {
  'book.xml': `<book ${XI}><xi:include href="info.xml"/><preface><para>p</para></preface>
    <part id="p"><title>P</title><xi:include href="one.xml"/></part>
    <part><title>Q</title><chapter condition="draft"><title>Draft</title></chapter>
    <chapter id="two"><title>Two</title><para>${['p', 'one', 'b', 'step', 'app'].map((id) => `<xref linkend="${id}"/>; `).join('')}
    <xref linkend="b" xrefstyle="select: label"/></para>${figure('c')}
    <section><title>Top</title><para>t<footnote><para>n</para></footnote><indexterm><primary>saw</primary><secondary>band</secondary></indexterm></para>
    <section id="deep"><title>Deep</title><para>d</para></section><section><para>no title</para></section></section></chapter></part>
    <appendix id="app"><title>App</title><procedure><step/><step><substeps><step id="step"/></substeps></step></procedure></appendix><index/></book>`,
  'info.xml': `<bookinfo><title>The Book</title><copyright><year>2001</year><year>2002</year><holder>H</holder></copyright></bookinfo>`,
  'one.xml': `<chapter id="one" ${XI}><title>One</title>${figure('a')}<xi:include href="more.xml"/></chapter>`,
  'more.xml': `<sect1 id="more"><sect1info><author><surname>S</surname></author></sect1info><title>More</title>${figure('b')}
    <indexterm><primary>Saw</primary></indexterm><indexterm><primary>blade</primary><see>saw</see></indexterm></sect1>`,
};

test('numbers count across the files of a book, and leave out what the filter hides', async () => {
  const [database, filter] = [await kit.load(BOOK), { condition: 'final' }];
  assert.deepEqual(lines(await tableOfContents(database, 'book.xml', { filter })), [
    ...['The Book', '-Preface', '-I P', '--1 One', '---More', '-II Q', '--2 Two', '---Top', '----Deep'],
    ...['-A App', '-Index'],
  ]);
  assert.equal(textOf(await render(database, 'more.xml')), 'More S Figure 1.2. b');
  assert.equal(textOf(await render(database, 'more.xml', { numbering: false })), 'More S b');
  assert.equal(
    textOf(await render(database, 'book.xml', { division: 'doc-two', filter })),
    'Chapter 2. Two Part I, “P”; Chapter 1, One; Figure 1.2, “b”; Step 2.a; Appendix A, App; Figure 1.2 Figure 2.1. c Top Deep',
  );
});

test('a book is read a division at a time', async () => {
  const database = await kit.load(BOOK);
  const page = (division, options) => render(database, 'book.xml', { division, ...options });
  assert.equal(
    textOf(await page('')),
    'The Book Copyright © 2001, 2002 H Preface I. P 1. One II. Q 2. Draft 3. Two A. App Index',
  );
  const top = (await tableOfContents(database, 'book.xml')).children[2].children[1].children[0];
  const shown = await page(top.anchor, { linkUrl: (path, anchor) => `/${path}/${anchor}` });
  assert.equal(textOf(shown), 'Top t1 Deep d no title n');
  assert.ok(shown.includes(`data-page="${top.page}"`) && top.page === top.children[0].page);
  const [, footnote] = /<a href="\/book\.xml\/([^"]*)"/.exec(shown);
  assert.ok(shown.includes(`<li id="${footnote}"`));
  for (const anchor of ['doc-deep', footnote]) assert.equal(await page(anchor), await page(top.anchor));
});

test('the index of a book', async () => {
  const database = await kit.load(BOOK);
  const expected = 'Index B blade. See saw S Saw: More saw band: Top';
  assert.equal(textOf(await renderIndex(database, 'book.xml')), expected);
  const { anchor } = (await tableOfContents(database, 'book.xml')).children.at(-1);
  assert.equal(textOf(await render(database, 'book.xml', { division: anchor })), expected);
});

test('inclusions follow the paths of XPointers, and nothing else that a query could do', async () => {
  const include = (pointer) => `<xi:include href="lib.xml" xpointer="${pointer}"/> | `;
  const database = await kit.load({
    'lib.xml': `<section ${DOCBOOK} id="s"><title>T</title><para>one</para><para role="x">two (2)</para></section>`,
    'a.xml': `<article ${DOCBOOK}>${[
      'xmlns(d=http://docbook.org/ns/docbook) xpointer(/d:section/d:para)',
      "xpointer(//none)xpointer(id('s')/*[@role='x']/text())",
      "xpointer(//*[. = 'two ^(2^)'])",
      'element(/1/2)',
      "xpointer(doc('db0/a.xml')/*)",
    ]
      .map(include)
      .join('')}</article>`,
  });
  assert.equal(textOf(await render(database, 'a.xml')), 'one two (2) | two (2) | two (2) | one | |');
  assert.deepEqual(
    (await brokenLinks(database)).map((link) => link.reason),
    ['fragment'],
  );
});

const STYLESHEET = '/usr/share/xml/docbook/stylesheet/docbook-xsl/xhtml/docbook.xsl';
const lacking = !process.env.XYLARIUM_LONG || !existsSync(STYLESHEET) || !existsSync('/usr/bin/xsltproc');

test(
  'the GnuCash guide has the words, numbers and references that docbook-xsl gives it',
  lacking ? { skip: 'skipped: it needs --long, xsltproc, docbook-xml and docbook-xsl' } : needsData('docbook-gnucash'),
  async (t) => {
    const folder = path.join(shared, 'data/docbook-gnucash');
    const database = await kit.store.create('gnucash', { xinclude: false });
    const entries = readdirSync(folder).map((name) => ({ path: name, content: readFileSync(path.join(folder, name)) }));
    await database.putAll(entries, { dtd: true, createfilter: '*.docbook' });
    const flags = [
      '--nonet',
      '--xinclude',
      '--stringparam',
      'generate.toc',
      '',
      '--param',
      'glossentry.show.acronym',
      '"yes"',
    ];
    const options = { encoding: 'utf8', maxBuffer: 1 << 26, stdio: ['ignore', 'pipe', 'ignore'] };
    const theirs = textOf(
      execFileSync('xsltproc', [...flags, STYLESHEET, path.join(folder, 'index.docbook')], options).replace(
        /^[^]*?<body/,
        '<body',
      ),
    );
    const ours = textOf(await render(database, 'index.docbook'));

    const labels = (text) =>
      text.match(/\b(Part|Chapter|Appendix|Figure|Table|Example|Equation|Procedure) [\dA-Z.]+[.,] “?\w+/g);
    assert.deepEqual(labels(ours), labels(theirs));
    const words = (text) => text.replaceAll('the section called', '').match(/[\p{L}\p{N}]+/gu);
    const spare = new Map();
    for (const word of words(ours)) spare.set(word, (spare.get(word) ?? 0) + 1);
    const missing = words(theirs).filter((word) => spare.set(word, (spare.get(word) ?? 0) - 1).get(word) < 0);
    t.diagnostic(
      `${labels(ours).length} labels; ${missing.length} of ${words(theirs).length} words are missing: ${[...new Set(missing)].join(' ')}`,
    );
    assert.ok(missing.length < words(theirs).length / 400);
  },
);
