import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { open } from '../../dist/node.js';
import { bundleInternals } from '../support/internals.js';
import { root, scratch } from '../support/paths.js';

const cwd = scratch();
const at = (file) => path.join(cwd, file);
const store = await open('packs', { storage: 'memory' });
after(() => store.close());

for (const [file, content] of Object.entries({
  'My Guidé/a.dita': '<!DOCTYPE topic PUBLIC "-//T//EN" "topic.dtd"><topic>blue sky</topic>',
  'My Guidé/book.XML': `<!DOCTYPE book [<!ENTITY % e SYSTEM "names.ent">%e;]>
<book>&name;<include xmlns="http://www.w3.org/2001/XInclude" href="a.dita"/></book>`,
  'My Guidé/names.ent': '<!ENTITY name "Oak">',
  'My Guidé/images/logo.svg': '<svg',
  'My Guidé/samples.zip': 'PK',
  'My Guidé/.git/config.xml': '<',
  'My Guidé/.hidden.xml': '<',
  'common/c.dita': '<topic/>',
  'dtd/catalog.xml': `<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
    <public publicId="-//T//EN" uri="base/topic.dtd"/></catalog>`,
  'dtd/base/topic.dtd': '<!ATTLIST topic class CDATA "- topic/topic ">',
  'broken/bad.xml': '<a>\n<b></a>',
  'broken/good.xml': '<a/>',
  'hollow/.keep': '',
})) {
  mkdirSync(path.dirname(at(file)), { recursive: true });
  writeFileSync(at(file), content);
}
symlinkSync(at('common'), at('My Guidé/shared'));
symlinkSync(at('common'), at('common/loop'));

function pack(args, status = 0, stderr = /^/) {
  const command = [path.join(root, 'dist/cli.js'), 'pack', ...args];
  const result = spawnSync(process.execPath, command, { cwd, encoding: 'utf8' });
  assert.match(result.stderr, stderr);
  assert.equal(result.status, status, result.stderr);
  return result.stdout;
}

test('a folder is packed without further flags, and always to the same bytes', async () => {
  const said = pack(['My Guidé', '-o', 'My Guidé/all.pack'], 0, /Warning: a\.dita: .*topic\.dtd/);
  assert.match(said, /database 'My-Guide', 3 document\(s\), 3 other file\(s\), [\d,]+ bytes/);
  const first = readFileSync(at('My Guidé/all.pack'));
  utimesSync(at('My Guidé/a.dita'), 1, 1);
  pack(['My Guidé/', '-o', 'My Guidé/all.pack', '--store', 'kept']);
  assert.deepEqual(readFileSync(at('My Guidé/all.pack')), first);
  const kept = await open(at('kept'));
  assert.deepEqual(await kept.list().finally(() => kept.close()), []);

  const { database, added } = await store.install(at('My Guidé/all.pack'));
  assert.deepEqual(added, ['a.dita', 'book.XML', 'shared/c.dita', 'images/logo.svg', 'names.ent', 'samples.zip']);
  const query = '/book/string(), /book/*/@href/string(), ft:search("My-Guide", "sky")/string()';
  assert.deepEqual(await store.query(query, { database }), ['Oak', 'a.dita', 'blue sky']);
});

test('flags choose the name, the files, the DTDs and the options', async () => {
  const excluded = ['--exclude', 'images/', '--exclude', '**/*.zip', '--exclude', '*.pack', '--exclude', 'shared/c.*'];
  const flags = ['--name', 'n', '--filter', '*.dita', '--catalog', 'dtd/catalog.xml', '--option', 'STEMMING=true'];
  assert.equal(pack(['My Guidé', '-q', '-o', 'out/new/n.pack', ...excluded, ...flags], 0, /^$/), '');
  const { added } = await store.install(pathToFileURL(at('out/new/n.pack')));
  assert.deepEqual(added, ['a.dita', 'book.XML', 'names.ent']);
  assert.deepEqual(await store.query('*/@class/string()', { database: 'n' }), ['- topic/topic ']);
  const { documents, options } = await store.database('n').info();
  assert.deepEqual([documents, options.stemming, options.catfile], [1, 'true', undefined]);
});

test('a malformed file is named, and leaves the last pack as it was', async () => {
  writeFileSync(at('broken.pack'), 'earlier');
  pack(['broken', '-o', 'broken.pack'], 1, /FODC0002.*bad\.xml, line 2/);
  assert.equal(readFileSync(at('broken.pack'), 'utf8'), 'earlier');
  pack(['broken', '-o', 'broken.pack', '--skip-corrupt', '-q'], 0, /Skipped bad\.xml, line 2/);
  assert.deepEqual((await store.install(at('broken.pack'))).added, ['good.xml']);
  assert.ok(!readdirSync(cwd).some((name) => name.endsWith('.tmp')));
});

test('an entity of a missing DTD is refused with advice for this command', () => {
  mkdirSync(at('entities'));
  writeFileSync(at('entities/book.xml'), '<!DOCTYPE book SYSTEM "docbookx.dtd"><book>&nbsp;</book>');
  pack(
    ['entities', '-o', 'entities.pack'],
    1,
    /'docbookx\.dtd' was not read: .* in the folder, .*--catalog.*book\.xml/,
  );
});

test('wrong command lines', () => {
  pack(['broken'], 2, /-o FILE/);
  pack(['missing', '-o', 'x'], 2, /missing/);
  pack(['broken/good.xml', '-o', 'x'], 2, /not a directory/);
  pack(['broken', '-o', 'dtd'], 2, /is a directory/);
  pack(['hollow', '-o', 'x'], 1, /no files/);
  pack(['common', '-o', 'x', '--option', 'frob=1'], 1, /frob/);
  assert.ok(!existsSync(at('x')));
});

test('a pack comes over HTTP, and a download that fails changes nothing', async (t) => {
  const source = await store.create('web');
  await source.put('a.xml', '<a>new</a>');
  const bytes = new Uint8Array(await (await source.pack()).arrayBuffer());
  await source.put('a.xml', '<a>old</a>');
  let abandoned;
  const server = createServer(({ url }, response) => {
    if (url === '/whole') return response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(bytes));
    if (url === '/gone') return response.writeHead(503).end();
    response.writeHead(200, { 'content-length': bytes.length });
    response.write(bytes.subarray(0, 100), () => url === '/cut' && response.destroy());
    abandoned = once(response, 'close');
  }).listen(0, '127.0.0.1');
  t.after(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const install = (file, more) =>
    store.install(`http://127.0.0.1:${server.address().port}/${file}`, { overwrite: true, ...more });

  await assert.rejects(install('gone'), { code: 'input:read', message: /gone": The HTTP status is 503/ });
  await assert.rejects(install('cut'), { code: 'input:read' });
  await assert.rejects(install('stalled', { timeout: 300 }), { code: 'xquery:timeout' });
  await abandoned;
  await assert.rejects(store.install(at('missing.pack')), { code: 'input:read', message: /missing\.pack/ });
  assert.equal(await source.get('a.xml'), '<a>old</a>');
  assert.deepEqual((await install('whole')).replaced, ['a.xml']);
});

test("--exclude reads a glob as the engine's filters do", async () => {
  const cases = JSON.parse(readFileSync(path.join(root, 'tests/cases/globs.json'), 'utf8'));
  const { matcher } = await import(await bundleInternals(`export * from './cli/sources';`, 'node'));
  const db = await store.create('globs');
  for (const [createfilter, name, matches] of cases) {
    const { added } = await db.putAll([{ path: name, content: '<a/>' }], { createfilter });
    assert.deepEqual([added === 1, matcher(createfilter).test(name)], [matches, matches], `${createfilter} on ${name}`);
  }
});
