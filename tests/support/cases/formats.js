import { equal, ok, rejects } from '../expect.js';

const utf8 = (text) => new TextEncoder().encode(text);
const latin1 = (text) => Uint8Array.from(text, (c) => c.charCodeAt(0));
const utf16 = (text) => new Uint8Array(Uint16Array.from(`\ufeff${text}`, (c) => c.charCodeAt(0)).buffer);
const gzip = (text) => new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'));

async function zip(store, entries) {
  const bindings = { names: Object.keys(entries), contents: Object.values(entries) };
  return (await store.query('archive:create($names, $contents)', { bindings }))[0];
}

async function contents(db) {
  return Object.fromEntries(await Promise.all((await db.list()).map(async (path) => [path, await db.get(path)])));
}

export const cases = {
  async 'a file reads the same in any encoding and with any line ends, or is refused'(store) {
    const db = await store.create('d');
    const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>`;
    const check = async (content, expected, options) => {
      await db.put('a', content, options);
      equal(await db.get('a'), expected);
    };
    await check(utf16('<a>é\r\n</a>'), '<a>é\n</a>');
    await check(latin1(`${declared('ISO-8859-1')}<a>é\r</a>`), '<a>é\n</a>');
    await check(latin1(`${declared('Shift_JIS')}<a>\x93\xfa\x96\x7b</a>`), '<a>日本</a>');
    await check(latin1(`${declared('KOI8-R')}<a>\xc4\xc1</a>`), '<a>да</a>');
    await check(`${declared('Shift_JIS')}<a>é</a>`, '<a>é</a>');
    await check(utf16('["é"]'), '<json type="array"><_>é</_></json>', { parser: 'json' });
    const table = '<csv><record><a>é</a><b>1,5</b></record></csv>';
    await check(latin1('a;b\r\né;1,5\r\n'), table, { parser: 'csv', csvparser: { header: true, encoding: 'CP1252' } });
    await check(utf16('a\tb\ré\t1,5'), table, { parser: 'csv', csvparser: 'header=true' });

    const place = { code: 'FODC0002', path: 'a', line: 2, column: 4 };
    await rejects(db.put('a', latin1('\n<a>é</a>')), { ...place, message: /not valid UTF-8/ });
    await rejects(db.put('a', utf8(`${declared('ISO-8859-2')}\n<a>é</a>`)), { ...place, message: /are UTF-8/ });
    await rejects(db.put('a', latin1(`${declared('Shift_JIS')}\n<a>\x93<</a>`)), { ...place, message: /Shift_JIS/ });
    await rejects(db.put('a', '1,5;2,5', { parser: 'csv' }), { message: /comma or a semicolon/ });
    equal(await db.get('a'), table);
  },

  async 'each entry may have its own parser'(store) {
    const db = await store.create('d');
    await db.putAll([
      { path: 'h', content: '<title>T</title><p>a&nbsp;b', parser: 'html' },
      { path: 'j', content: '{"k":null}', parser: 'json' },
      { path: 't', content: 'one\ntwo', parser: 'text' },
      { path: 'x', content: '<x/>' },
    ]);
    equal(await contents(db), {
      h: '<html><head><title>T</title></head><body><p>a\u00a0b</p></body></html>',
      j: '<json type="object"><k type="null"/></json>',
      t: '<text><line>one</line><line>two</line></text>',
      x: '<x/>',
    });
    await rejects(db.put('y', '', { parser: 'yaml' }), { code: 'basex:options', message: /yaml/ });
  },

  async 'DTDs, catalogs and inclusions come from the file area'(first, { reopen }) {
    await first.files.put('dtd/catalog.xml', '<catalog><public publicId="-//T" uri="t.dtd"/></catalog>');
    await first.files.put('dtd/t.dtd', '<!ENTITY % m SYSTEM "m.ent">%m;<!ATTLIST t class CDATA "- t " id ID #IMPLIED>');
    await first.files.put('dtd/m.ent', '<!ENTITY nbsp "&#160;">');
    await first.files.put('topics/part.xml', '<part/>');
    const store = await reopen();
    const db = await store.create('d', { dtd: true, catfile: 'dtd/catalog.xml' });
    const include = '<include xmlns="http://www.w3.org/2001/XInclude" href="part.xml"/>';
    const topic = `<!DOCTYPE t PUBLIC "-//T" "t.dtd"><t id="i">&nbsp;${include}</t>`;
    const report = await db.putAll([
      { path: 'topics/a.dita', content: topic },
      { path: 'b.dita', content: '<!DOCTYPE t SYSTEM "https://example.invalid/t.dtd"><t/>' },
    ]);
    equal([report.added, report.warnings.map(({ path }) => path)], [2, ['b.dita']]);
    const found = await store.serialize('db:open("d", "topics")/id("i")');
    equal(found, '<t id="i" class="- t ">\u00a0<part xml:base="part.xml"/></t>');
    await rejects(db.put('c', topic, { dtd: false }), { path: 'c', column: 45, message: /&nbsp;.*file area/ });
    const outside = '<!DOCTYPE t [<!ENTITY e SYSTEM "../../absent.ent">]><t>&e;</t>';
    await rejects(db.put('c', outside), { message: /not in the file area/ });
  },

  async 'well-known entities, entity files of the import, and the paths of XPointers need no set-up'(store) {
    const db = await store.create('d');
    await db.put('x', '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.1//EN" "x.dtd"><html>&nbsp;</html>');
    const doctype =
      '<!DOCTYPE b PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "d.dtd" [<!ENTITY % n SYSTEM "É.ENT">%n;]>';
    const entries = [
      { path: 'm/b.xml', content: `${doctype}<b>&app;&mdash;</b>` },
      { path: 'm/e\u0301.ent', content: '<?xml encoding="ISO-8859-1"?><!ENTITY app "Säge">' },
    ];
    equal((await db.putAll(entries, { dtd: true })).added, 2);

    await store.files.put('lib/e\u0301.xml', '<s xmlns:p="u"><t>one</t><t id="i">two</t><p:t>three</p:t></s>');
    const including = (pointer) =>
      `<d><include xmlns="http://www.w3.org/2001/XInclude" href="lib/é.xml" xpointer="${pointer}"/></d>`;
    await db.put('p1', including('xpointer(/s/t[2])'));
    await db.put('p2', including("xpointer(//none) xmlns(q=u) xpointer(id('i')/text() | //q:t)"));
    equal(await store.query('db:get("d") ! string()'), ['\u00A0', 'Säge—', 'two', 'twothree']);
    await rejects(db.put('p3', including('xpointer(//@id)')), { code: 'FODC0002', message: /cannot be included/ });
    await rejects(db.put('p3', including("xpointer(doc('d/x'))")), { code: 'FODC0002', message: /XPointer/ });
  },

  async 'the default filter says that it leaves out the topics in an archive'(store) {
    const db = await store.create('d');
    const [packed] = await store.query(`archive:create(('a.dita', 'm.ditamap', 'i.png'), ('<a/>', '<map/>', 'png'))`);
    const { warnings } = await db.put('manual.zip', packed);
    equal(warnings.length, 1);
    ok(warnings[0].message.includes("'createfilter' to '*.xml,*.dita,*.ditamap'"), warnings[0].message);
    equal((await db.put('manual.zip', packed, { createfilter: '*.dita' })).warnings, []);
  },

  async 'archives are unpacked, filtered and kept in their folder'(store) {
    const db = await store.create('d');
    const packed = await zip(store, { 'a.xml': '<a/>', 'sub/bad.xml': '\n<b>', 'note.txt': 'note' });
    await rejects(db.put('in/p.zip', packed), { code: 'FODC0002', path: 'in/sub/bad.xml', line: 2 });
    await rejects(db.put('in/p.zip', await zip(store, { '../up.xml': '<a/>' })), { message: /outside/ });
    equal(await db.list(), []);

    const { added, skipped, filtered } = await db.put('in/p.zip', packed, { skipcorrupt: true });
    equal(
      [added, skipped.map(({ path, line }) => [path, line]), filtered],
      [1, [['in/sub/bad.xml', 2]], ['in/note.txt']],
    );
    await db.put('p.zip', packed, { archivename: true, addraw: true, createfilter: 'a.*' });
    await db.put('g.xml.gz', gzip('<g/>'));
    equal(await contents(db), {
      'in/a.xml': '<a/>',
      'g.xml': '<g/>',
      'p.zip/a.xml': '<a/>',
      'p.zip/sub/bad.xml': '\n<b>',
      'p.zip/note.txt': 'note',
    });
  },

  async "a database's filter applies to lists, and not to a file named alone"(store) {
    const db = await store.create('d', { createfilter: '*.dita' });
    const entries = ['a.dita', 'b.xml'].map((path) => ({ path, content: '<a/>' }));
    equal(await db.putAll(entries), { added: 1, skipped: [], warnings: [], filtered: ['b.xml'] });
    await db.put('c.xml', '<c/>');
    equal(await db.list(), ['a.dita', 'c.xml']);
  },

  async 'limits refuse input, and can be changed'(first, { reopen }) {
    const nested = (depth) => `${'<a>'.repeat(depth)}x${'</a>'.repeat(depth)}`;
    const db = await first.create('d');
    await db.put('deep', nested(10_000));
    equal(await first.query('count(//a), count(//text()/ancestor::*)', { database: 'd' }), [10_000, 10_000]);
    ok((await db.get('deep')) === nested(10_000), 'The deep document has changed.');
    await rejects(db.put('deeper', nested(1_000_000)), { code: 'input:limit', message: /limits\.depth/ });
    const levels = Array.from({ length: 9 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`).join('');
    const laughs = `<!DOCTYPE a [<!ENTITY e0 "${'ha'.repeat(500)}">${levels}]><a>&e9;</a>`;
    await rejects(db.put('laughs', laughs), { code: 'input:limit', message: /limits\.entityBytes/ });

    const store = await reopen({ limits: { depth: 30_000, nameBytes: 5, archiveBytes: 1000 } });
    const other = await store.create('e');
    await other.put('deeper', nested(30_000));
    await rejects(other.put('name', '<abcdef/>'), { code: 'input:limit', column: 2 });
    await rejects(store.query('parse-xml("<abcdef/>")'), { code: 'input:limit' });
    await rejects(other.put('b.xml.gz', gzip(`<a>${' '.repeat(5e6)}</a>`)), { message: /limits\.archiveBytes/ });
  },
};
