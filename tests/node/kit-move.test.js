import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brokenLinks, move } from '../../dist/docs.js';
import { DOCBOOK, map, topic, useKitStore } from '../support/kit.js';

const kit = useKitStore();
const FILES = {
  'm.ditamap': `<!DOCTYPE map>\n${map(`<topicref  href='t/a.dita' copy-to="t/copy.dita"/><keydef keys="a" href="/t/a.dita#t"/>
    <topicref href="t/b.dita"/><topicref href="t/a.dita" scope="external"/>`)}`,
  't/a.dita':
    topic(`<p id="p"><xref href="b.dita"/><xref href="a.dita#t/p"/><xref href="#t/p"/><image href="../i/x%20y.png"/>
    <xref href="https://example.com/a.dita"/></p><p id="q"/>`),
  't/b.dita': topic('<p conref="./a.dita#t/p" conrefend="a.dita#t/q"/><xref href="copy.dita"/><xref keyref="a"/>'),
  'v.ditaval': '<val><prop action="flag"><startflag imageref="i/x y.png"/></prop></val>',
  'i/x y.png': 'picture',
};

const addresses = (database, path) =>
  kit.store.query(
    `db:get('${database.name}', '${path}')//@*[not(name() = ('id', 'keys', 'keyref', 'scope', 'action'))] ! string()`,
  );

test('references to a topic and from it are mended, and its file is otherwise as it was', async () => {
  const database = await kit.load(FILES, { sources: true });
  assert.deepEqual(await move(database, 't/a.dita', 'new/deep/a b.dita'), {
    changed: ['m.ditamap', 'new/deep/a b.dita', 't/b.dita'],
  });
  assert.deepEqual(await brokenLinks(database), []);
  assert.equal(
    new TextDecoder().decode(await database.getSource('m.ditamap')),
    FILES['m.ditamap'].replace("'t/a.dita'", "'new/deep/a%20b.dita'").replace('/t/a.dita#', '/new/deep/a%20b.dita#'),
  );
  assert.deepEqual(await addresses(database, 'new/deep/a b.dita'), [
    '../../t/b.dita',
    'a%20b.dita#t/p',
    '#t/p',
    '../../i/x%20y.png',
    'https://example.com/a.dita',
  ]);
});

test('a map, a picture and a folder can move', async () => {
  const database = await kit.load(FILES);
  assert.deepEqual((await move(database, 'm.ditamap', 'maps/m.ditamap')).changed, ['maps/m.ditamap']);
  assert.deepEqual((await move(database, 'i/x y.png', 'x.png')).changed, ['t/a.dita', 'v.ditaval']);
  assert.deepEqual((await move(database, 't', 'topics')).changed, ['maps/m.ditamap']);
  assert.deepEqual(await brokenLinks(database), []);
  assert.deepEqual((await addresses(database, 'maps/m.ditamap')).slice(0, 2), [
    '../topics/a.dita',
    '../topics/copy.dita',
  ]);
});

test('DocBook and Markdown are mended too', async () => {
  const database = await kit.load({
    'book.xml': `<book ${DOCBOOK}><xi:include href="c.xml"/></book>`,
    'c.xml': `<chapter ${DOCBOOK}><imagedata fileref="x.png"/><link xlink:href="book.xml"/></chapter>`,
    'x.png': 'picture',
  });
  const markdown = (to) =>
    `# É\r\n[a](${to}#x "T") ![](<x.png>) \`[a](c.xml)\`\n\n[r]: ${to}\n\n~~~\n[a](c.xml)\n~~~\n`;
  await database.put('n.md', markdown('c.xml'), { parser: 'raw' });
  await move(database, 'c.xml', 'é/c.xml');
  assert.deepEqual(await addresses(database, 'book.xml'), ['é/c.xml']);
  assert.deepEqual(await addresses(database, 'é/c.xml'), ['../x.png', '../book.xml']);
  assert.equal(await database.get('n.md'), markdown('%C3%A9/c.xml'));
});

test('a move that fails changes nothing', async () => {
  const database = await kit.load(FILES);
  const { token } = await database.changes();
  await assert.rejects(move(database, 't/a.dita', 't/b.dita'), { code: 'db:conflict' });
  await assert.rejects(move(database, 't/no.dita', 'x.dita'), { code: 'docs:missing' });
  await assert.rejects(move(database, 't/a.dita', '../a.dita'), { code: 'input:type' });
  await assert.rejects(move(database, '', 'all'), { code: 'input:type' });
  await assert.rejects(move(database, 't/a.dita', 'x.dita', { signal: AbortSignal.abort() }), {
    code: 'store:aborted',
  });
  assert.deepEqual((await database.changes(token)).changes, []);
});
