import assert from 'node:assert/strict';
import { test } from 'node:test';
import { search } from '../../dist/docs.js';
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

test('all words must be there, as prefixes or else with typos', async () => {
  assert.deepEqual(await paths('serv inst'), ['section.dita']);
  assert.deepEqual(await paths('install nightly'), []);
  assert.deepEqual(await paths('creme BRUL'), ['far.dita']);
  assert.deepEqual(await paths('cre\u0300me'), ['far.dita']);
  assert.deepEqual(await paths('京都'), ['far.dita']);
  assert.equal((await paths('instalation'))[0], 'prefix.dita');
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
