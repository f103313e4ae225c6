import assert from 'node:assert/strict';
import { test } from 'node:test';
import { publish, render, search } from '../../dist/docs.js';
import { DOCBOOK, keyText, map, refs, topic, useKitStore } from '../support/kit.js';

const kit = useKitStore();
const FILES = {
  'm.ditamap': map(keyText('product', 'Acme') + refs('keyed.dita')),
  'body.dita': topic(`<p>${'Install it. '.repeat(30)}</p>`, 'Overview'),
  'section.dita': topic('<section><title>Install</title><p>Install on a server.</p></section>', 'Servers'),
  'long.dita': topic('<p>Nothing more.</p>', 'How to install the program on a great many machines at the same time'),
  'prefix.dita': topic('<p>Read on.</p>', 'Installation'),
  'exact.dita': topic('<p>Short.</p>', 'Install'),
  'keyed.dita': topic('<p>Quit <ph keyref="product"/> <b>gently</b>.</p>', 'Leaving <ph keyref="product"/>'),
  'markup.dita': topic('<p>&lt;script>alert("payload\uE001")&lt;/script> &amp;amp;</p>', '&lt;b>Markup'),
  'far.dita': topic(`<p>${'before '.repeat(99)}Crème brûlée${' after'.repeat(99)}</p><p>東京都に行く</p>`, 'Dessert'),
  'indexed.dita': `<topic id="t"><title>Hidden</title><prolog><keyword>zeppelin</keyword></prolog><body><p>Lead.</p></body></topic>`,
  'book.xml': `<article ${DOCBOOK}><info><title>Backups</title></info><para>Copy <filename>data</filename> nightly.</para></article>`,
  'old.xml': '<chapter><title>Restoring</title><para>Backups come back.</para></chapter>',
};
let indexed, plain;

/** Each search is also a check that the index changes nothing. */
async function find(text, options) {
  indexed ??= await kit.load(FILES, { ftindex: true });
  plain ??= await kit.load(FILES);
  const hits = await search(indexed, text, options);
  assert.deepEqual(await search(plain, text, options), hits);
  return hits;
}
const paths = async (text, options) => (await find(text, options)).map(({ path }) => path);

test('titles come first, and scores fall', async () => {
  const hits = await find('install');
  assert.deepEqual(
    hits.map(({ path }) => path),
    ['exact.dita', 'long.dita', 'prefix.dita', 'section.dita', 'body.dita'],
  );
  assert.ok(hits.every(({ score }, at) => score > 0 && score < (hits[at - 1]?.score ?? 1)));
  assert.deepEqual(await find('INSTALL', { limit: 2 }), hits.slice(0, 2));
  assert.deepEqual(await paths('backups'), ['book.xml', 'old.xml']);
});

test('a title is found behind many better titles of sections', async () => {
  const sections = Array.from({ length: 300 }, (_, n) => [`${n}.dita`, FILES['section.dita']]);
  const database = await kit.load({ ...Object.fromEntries(sections), 'long.dita': FILES['long.dita'] });
  assert.equal((await search(database, 'install', { limit: 1 }))[0].path, 'long.dita');
});

test('two words must both be there, as prefixes or else with typos', async () => {
  assert.deepEqual(await paths('serv inst'), ['section.dita']);
  assert.deepEqual(await paths('install nightly'), []);
  assert.deepEqual(await paths('creme BRUL'), ['far.dita']);
  assert.deepEqual(await paths('cre\u0300me'), ['far.dita']);
  assert.deepEqual(await paths('京都'), ['far.dita']);
  assert.equal((await paths('instalation'))[0], 'prefix.dita');
  assert.equal((await find('nigthly dat'))[0].snippet, 'Copy <mark>data</mark> <mark>nightly</mark>.');
  assert.match((await find('nigthly'))[0].snippet, /^Copy data <mark>nightly<\/mark>\.$/);
});

test('a snippet is escaped text around the match, with keys resolved', async () => {
  const first = async (text) => (({ title, snippet }) => [title, snippet])((await find(text))[0]);
  assert.deepEqual(await first('payload'), [
    '<b>Markup',
    '&lt;script&gt;alert(&quot;<mark>payload</mark>&quot;)&lt;/script&gt; &amp;amp;',
  ]);
  assert.deepEqual(await first('gently quit'), ['Leaving Acme', '<mark>Quit</mark> Acme <mark>gently</mark>.']);
  assert.deepEqual(await first('installation'), ['Installation', '<mark>Installation</mark> — Read on.']);
  assert.deepEqual(await first('zeppelin'), ['Hidden', '<mark>zeppelin</mark> — Lead.']);
  assert.deepEqual(await first('server install'), ['Servers', '<mark>Install</mark> on a <mark>server</mark>.']);
  assert.match((await first('brulee'))[1], /^…(before ){5,9}Crème <mark>brûlée<\/mark>( after){15,25}…$/);
});

test('no text is syntax', async () => {
  for (const text of [
    '',
    '  ',
    '.*',
    '\\',
    '"',
    "'",
    '{',
    '(:',
    '&',
    '\0\u001b\uffff',
    '\ud800',
    '$db',
    'x'.repeat(1e6),
  ]) {
    assert.deepEqual(await paths(text), [], JSON.stringify(text.slice(0, 9)));
  }
  assert.deepEqual(await paths(`nightly' ftor 'install`), []);
  for (const text of ['"nightly"', 'night.*', '\\nightly\0', 'nightly '.repeat(1e5)]) {
    assert.deepEqual(await paths(text), ['book.xml']);
  }
  assert.deepEqual(await paths('install', { limit: 0 }), []);
  await assert.rejects(search(plain, 'a', { limit: -1 }), { code: 'input:option' });
  await assert.rejects(search(plain), { code: 'input:type' });
});

test('the options of the database apply, and so do its changes', async () => {
  const database = await kit.load(FILES, { ftindex: true, stemming: true, ftinline: 'b,ph,filename' });
  assert.equal((await search(database, 'copying'))[0].snippet, '<mark>Copy</mark> data nightly.');
  await database.put('book.xml', topic('<p>Un<b>break</b>able</p>'));
  assert.deepEqual(await search(database, 'nightly'), []);
  assert.equal((await search(database, 'unbreakable'))[0].snippet, '<mark>Unbreakable</mark>');
});

for (const ftindex of [true, false]) {
  test(`with stemming each keystroke finds the word, ${ftindex ? 'with' : 'without'} the index`, async () => {
    const files = { 'a.dita': topic('<p>Copying generalizations</p>'), 'b.dita': topic('<p>Cop genes</p>') };
    const database = await kit.load(files, { ftindex, stemming: true });
    const found = async (text) => (await search(database, text)).map((hit) => hit.path);
    const typed = 'copying generalizations';
    for (let length = 4; length <= typed.length; length++) {
      assert.deepEqual(await found(typed.slice(0, length)), ['a.dita'], typed.slice(0, length));
    }
    assert.deepEqual(await found('copyright'), []);
  });
}

/** Searches some topics, which are given as `{ name: body }` or `{ name: [body, title] }`, and gives their names. */
async function among(bodies, options = { ftindex: true }) {
  const files = Object.entries(bodies).map(([name, body]) => [`${name}.dita`, topic(...[body].flat())]);
  const database = await kit.load(Object.fromEntries(files), options);
  const names = async (text, more) =>
    (await search(database, text, more)).map(({ path }) => path.slice(0, -5)).join(' ');
  return Object.assign(names, { database });
}

test('a hit leads to its section, and a long page does not win by its length', async () => {
  const note = (n) =>
    `<section id="n${n}"><title>Release ${n}</title><p>The proxy was fixed, and the port of a printer.</p></section>`;
  const { database } = await among({
    notes: [Array.from({ length: 200 }, (_, n) => note(n)).join(''), 'Release notes'],
    network: [
      `<section id="dns"><title>Names</title><p>Ask the resolver.</p></section>
       <section id="proxy"><title>Behind a proxy</title><p>Give its host and its port.</p></section>
       <section><title>Firewalls</title><p id="open">Open the gate.</p></section>`,
      'Network',
    ],
  });
  const first = async (text) => (await search(database, text))[0];
  const { score, ...hit } = await first('proxy port');
  assert.ok(score > 0 && score < 1);
  assert.deepEqual(hit, {
    path: 'network.dita',
    title: 'Network',
    anchor: 'doc-t/proxy',
    section: 'Behind a proxy',
    snippet: 'Give its host and its <mark>port</mark>.',
    terms: ['proxy', 'port'],
  });
  const anchors = [await first('resolver'), await first('gate'), await first('network')].map(({ anchor }) => anchor);
  assert.deepEqual(anchors, ['doc-t/dns', 'doc-t/open', 'doc-t']);
  const html = await render(database, 'network.dita');
  for (const anchor of anchors) assert.ok(html.includes(` id="${anchor}"`), anchor);
  assert.equal((await search(database, 'printer')).length, 1);

  await publish(database, 'network.dita', 'published');
  assert.equal((await search(kit.store.database('published'), 'gate'))[0].anchor, 'doc-t/firewalls');
});

test('each chapter and top section of a book is a hit of its own', async () => {
  const section = (title, text, more = '') => `<section><title>${title}</title><para>${text}</para>${more}</section>`;
  const database = await kit.load({
    'b.xml': `<book ${DOCBOOK}><title>Book</title><chapter xml:id="c"><title>Loans</title>
      ${section('Cars', 'Pay interest.', section('Leasing', 'Return the car.'))}${section('Houses', 'Pay more interest.')}</chapter></book>`,
  });
  assert.deepEqual((await search(database, 'interest')).map(({ title }) => title).sort(), ['Cars', 'Houses']);
  const [{ title, section: inner, anchor }, ...rest] = await search(database, 'loans return');
  assert.deepEqual([title, inner, rest], ['Cars', 'Leasing', []]);
  assert.match(await render(database, 'b.xml'), new RegExp(` id="${anchor}"[^>]*><h\\d[^>]*>Leasing`));
});

test('short descriptions, index terms and keywords count for more than text, and links and drafts for nothing', async () => {
  const rest = '<body><p>Other words.</p></body>';
  const database = await kit.load({
    'a.dita': topic('<p>A kayak, and other words.</p>'),
    'b.dita': `<topic id="t"><title>T</title><shortdesc>A kayak.</shortdesc>${rest}</topic>`,
    'c.dita': `<topic id="t"><title>T</title><prolog><metadata><keywords><keyword>kayak</keyword></keywords></metadata></prolog>${rest}</topic>`,
    'd.dita': topic('<p><indexterm>kayak</indexterm>Other words.</p>'),
    'e.dita': `<topic id="t"><title>T</title><body><draft-comment>kayak</draft-comment><xref href="b.dita">B<desc>kayak</desc></xref></body>
      <related-links><link href="b.dita"><linktext>kayak</linktext></link></related-links></topic>`,
  });
  const found = (await search(database, 'kayak')).map(({ path }) => path);
  assert.deepEqual([found.length, found[3]], [4, 'a.dita']);
});

test('a question need not have all its words in the answer, nor in the same form', async () => {
  const names = await among({
    reset: ['<p>Choose a new one.</p>', 'Resetting passwords'],
    chatter: '<p>How do I know what it is that I do? My, my.</p>',
    forgot: '<p>He forgot the cake.</p>',
  });
  assert.equal((await names('How do I reset the password that I forgot?')).split(' ')[0], 'reset');
  assert.equal(await names('how can I wipe my password'), 'reset');
  assert.equal(await names('how do I'), 'chatter');
});

for (const options of [{ ftindex: true }, { ftindex: true, ftinline: 'b' }, {}]) {
  test(`quotes ask for a phrase, also across tags, with ${JSON.stringify(options)}`, async () => {
    const names = await among(
      {
        plain: '<p>Choose save as now.</p>',
        tagged: '<p>Choose <b>Save</b> <b>As</b>.</p>',
        apart: '<p>As you save, choose.</p>',
      },
      options,
    );
    for (const text of ['"choose save as"', '“save as” choose', '"choose sa']) {
      assert.deepEqual((await names(text)).split(' ').sort(), ['plain', 'tagged'], text);
    }
    assert.equal(await names('"as choose"'), '');
    assert.equal(await names('"choose sa"'), '');
  });
}

test('names with signs are found as they are typed', async () => {
  const names = await among({
    cpp: '<p>Write it in C++ today</p>',
    sharp: '<p>Write it in C#.</p>',
    plan: ['<p>Plan C works</p>', 'C'],
    name: '<p>Call regexp_replace(text), or give --replace.</p>',
    words: ['<p>Replace a regexp.</p>', 'Regexp replace'],
  });
  assert.deepEqual([await names('C++'), await names('c#'), await names('(C++?)')], ['cpp', 'sharp', 'cpp']);
  assert.deepEqual([await names('regexp_replace()'), await names('regexp_rep')], ['name', 'name']);
  assert.deepEqual([await names('regexp replace'), await names('replace_regexp')], ['words name', 'words name']);
  assert.equal(await names('--replace'), 'name');
  const [{ snippet, terms }] = await search(names.database, 'c++');
  assert.deepEqual([snippet, terms], ['Write it in <mark>C++</mark> today', ['c++']]);
});

test('soft hyphens, widths and normalization forms do not matter', async () => {
  for (const spellings of [
    ['Gesamtplan', 'Ge\u00ADsamt\u00ADplan', 'Gesamt\u200Cplan', 'Ｇｅｓａｍｔｐｌａｎ'],
    ['Größe', 'Größe'.normalize('NFD')],
    ['ガイド', 'ｶﾞｲﾄﾞ', 'ガイド'.normalize('NFD')],
    ['설치', '설치'.normalize('NFD')],
    ['Настройки', 'Настройки'.normalize('NFD')],
  ]) {
    const names = await among(Object.fromEntries(spellings.map((word, at) => [at, `<p>${word}</p>`])));
    for (const typed of spellings) {
      assert.equal((await names(typed)).split(' ').length, spellings.length, typed);
      for (const { snippet } of await search(names.database, typed)) assert.match(snippet, /^<mark>.*<\/mark>$/, typed);
    }
  }
  const query = `'Ge&#xAD;samt&#xAD;plan' contains text 'Gesamtplan', 'Auf&#x200C;lage' contains text 'Auflage' using diacritics sensitive`;
  assert.deepEqual(await kit.store.query(query), [true, true]);
});

test('the exact spelling comes first', async () => {
  for (const words of [
    ['schon', 'schön'],
    ['résumé', 'resume'],
    ['table', 'tables', 'tablespace'],
    ['Polish', 'polish'],
    ['Maße', 'Masse'],
  ]) {
    const names = await among(Object.fromEntries(words.map((word, at) => [at, `<p>It is ${word}.</p>`])));
    for (const [at, word] of words.entries()) assert.equal((await names(word))[0], String(at), word);
  }
});

test('what a filter hides is neither found nor quoted', async () => {
  const files = {
    'm.ditamap': map(`${refs('a.dita')}<mapref href="s.ditamap" audience="staff"/>
      <keydef keys="k" href="keyed.dita"/><topicref keyref="k" audience="staff"/>`),
    's.ditamap': map(refs('staff.dita', 'a.dita')),
    'a.dita': topic(
      `<section audience="staff"><title>Override 4711</title><p>The override is 4711</p></section>
       <p>Press the button<ph audience="x(staff)"> or type 4711 to unlock</ph>.</p>`,
      'Doors<ph audience="staff"> 4711</ph>',
    ),
    'staff.dita': topic('<p>The button is 4711.</p>'),
    'keyed.dita': topic('<p>The button is 4711.</p>'),
  };
  for (const options of [{ ftindex: true }, { ftindex: true, ftinline: 'ph' }, {}]) {
    const database = await kit.load(files, options);
    const filtered = (text) => search(database, text, { filter: { audience: ['user'] } });
    for (const text of ['override', 'unlock', '"to unlock"', '471']) assert.deepEqual(await filtered(text), [], text);
    for (const text of ['button', 'doors']) {
      const hits = await filtered(text);
      assert.deepEqual(
        hits.map(({ path }) => path),
        ['a.dita'],
      );
      assert.doesNotMatch(JSON.stringify(hits.map((hit) => ({ ...hit, score: 0 }))), /4711/);
    }
    assert.equal((await search(database, 'button')).length, 3);
  }
});

test('a title is found with the text of its key', async () => {
  assert.equal((await paths('leaving acme'))[0], 'keyed.dita');
});
