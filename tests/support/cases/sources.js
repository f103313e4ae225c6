import { equal, ok, rejects } from '../expect.js';

const bytes = (text) => new TextEncoder().encode(text);
const sourceOf = async (db, path) => new TextDecoder('utf-8', { ignoreBOM: true }).decode(await db.getSource(path));

const DOCTYPE = `<!DOCTYPE n PUBLIC "-//X//N"\r\n  "n.dtd" [<!ENTITY app "Xylarium"><!ATTLIST p class CDATA "p"><!-- ${'long '.repeat(120)}-->]>`;
const FILE = `\uFEFF<?xml version='1.0'?>\r\n${DOCTYPE}\r\n<n  id='1'\r\n    lang="en">\r\n  <p>&app; &#169;</p><![CDATA[<]]>\r\n</n>\r\n`;

/** Gives the paths that `work` has changed. A deleted one has a minus. */
async function changedBy(db, work) {
  const { token } = await db.changes();
  await work();
  return (await db.changes(token)).changes.map(({ path, deleted }) => (deleted ? '-' : '') + path);
}

export const cases = {
  async 'a source comes back byte for byte, and after an update with only that'(store, { reopen }) {
    let db = await store.create('d', { sources: true });
    await db.put('a.xml', bytes(FILE));
    await (await store.create('plain')).put('a.xml', bytes(FILE));
    equal(await db.get('a.xml'), await store.database('plain').get('a.xml'));
    equal(await sourceOf(store.database('plain'), 'a.xml'), await db.get('a.xml'));
    store = await reopen();
    db = store.database('d');
    equal([await sourceOf(db, 'a.xml'), await db.getSource('none.xml')], [FILE, undefined]);

    await store.query(`db:get('d')/n ! (replace value of node @lang with 'de', insert node '&#10;é' into p)`);
    await db.rename('a.xml', 'b/a.xml');
    const edited = FILE.replace('"en"', '"de"').replace('</p>', '\r\né</p>');
    store = await reopen();
    equal(await sourceOf(store.database('d'), 'b/a.xml'), edited);

    await store.query(`db:export('d', 'out'), db:export('d', 'indented', map { 'indent': true() })`);
    equal(await store.files.getBytes('out/b/a.xml'), bytes(edited));
    ok((await store.files.get('indented/b/a.xml')).includes('class="p"'), 'parameters ask for a serialization');
    const unzipped = await store.create('unzipped', { sources: true });
    await unzipped.put('all.zip', await store.database('d').export());
    await store.install(await store.database('d').pack(), { name: 'packed' });
    await store.restore(await store.backup());
    for (const name of ['d', 'unzipped', 'packed'])
      equal(await sourceOf(store.database(name), 'b/a.xml'), edited, name);
    ok(/No inconsistencies/.test(await store.execute('OPEN d; INSPECT; CLOSE')), 'INSPECT passes');
  },

  async 'a copy of a document takes its DOCTYPE and its source along'(store) {
    const [db, other, plain] = [
      await store.create('d', { sources: true }),
      await store.create('e', { sources: true }),
      await store.create('f'),
    ];
    await db.put('a.xml', bytes(FILE));
    await store.files.put('file.xml', '<!DOCTYPE m SYSTEM "m.dtd"><m/>');
    await store.query(`let $a := db:get('d', 'a.xml') return (
      db:put('e', $a, 'same.xml'), db:put('f', $a, 'same.xml'), db:put('f', $a/n, 'root.xml'), db:put('f', $a//p, 'part.xml'),
      db:put('e', $a update { replace value of node n/@id with 2 }, 'edited.xml'),
      db:put('d', <n id="1" lang="fr">{ $a/n/node() }</n>, 'a.xml'),
      db:put('f', doc('file.xml') update { insert node <x/> into m }, 'file.xml'))`);
    equal(await sourceOf(other, 'same.xml'), FILE);
    equal(await sourceOf(other, 'edited.xml'), FILE.replace("'1'", "'2'"));
    equal(await sourceOf(db, 'a.xml'), FILE.replace('"en"', '"fr"'));
    for (const path of ['same.xml', 'root.xml']) ok((await plain.get(path)).startsWith('<!DOCTYPE n PUBLIC'), path);
    ok((await plain.get('part.xml')).startsWith('<p'), 'a part has no DOCTYPE');
    ok((await plain.get('file.xml')).startsWith('<!DOCTYPE m SYSTEM "m.dtd">'), 'a parsed file keeps its own');
    await store.query(`declare option db:writeback 'true'; insert node <x/> into doc('file.xml')/m`);
    ok(/^<!DOCTYPE m SYSTEM "m.dtd">\s*<m><x\/><\/m>/.test(await store.files.get('file.xml')), 'so does WRITEBACK');
    await store.query(`db:put('d', <other/>, 'a.xml')`);
    equal(await sourceOf(db, 'a.xml'), '<other/>');
  },

  async 'sources of other formats and encodings'(store) {
    const db = await store.create('d', { sources: true });
    const japanese = (...text) =>
      Uint8Array.of(...bytes('<?xml version="1.0" encoding="Shift_JIS"?><a >'), ...text, ...bytes('</a>'));
    const json = '{\n  "a" : 1.0,\n  "b": "x"\n}\n';
    await db.put('j.xml', japanese(0x93, 0xfa, 0x95, 0x5c));
    await db.put('a.json', json, { parser: 'json' });
    await db.put('a.csv', 'x;"y"\r\n1;2\r\n', { parser: 'csv', csvparser: { header: true } });
    await store.query(
      `db:get('d') ! (a ! (replace value of node . with '表日本'), (json/b, csv//y) ! (replace value of node . with 'z'))`,
    );
    equal(await db.getSource('j.xml'), japanese(0x95, 0x5c, 0x93, 0xfa, ...bytes('&#x672C;')));
    equal([await sourceOf(db, 'a.json'), await sourceOf(db, 'a.csv')], [json.replace('x', 'z'), 'x;"y"\r\n1;z\r\n']);
    await store.query(`insert node <x/> into db:get('d')/json/b`);
    await rejects(db.getSource('a.json'), { code: 'json:serialize', path: 'a.json' });
    ok((await db.export()).size > 0, 'an export falls back on XML');

    const plain = await store.create('plain');
    await plain.put('a.json', json, { parser: 'json' });
    equal(JSON.parse(await sourceOf(plain, 'a.json')), JSON.parse(json));
  },

  async 'every way of writing shows among the changes'(store, { reopen }) {
    const db = await store.create('d');
    const packed = await store.create('packed');
    await packed.put('p.xml', '<p/>');
    const pack = await packed.pack();
    for (const [work, expected] of [
      [() => db.putAll(['a.xml', 'f/b.xml'].map((path) => ({ path, content: '<r/>' }))), ['a.xml', 'f/b.xml']],
      [() => store.query(`insert node <x/> into db:get('d', 'a.xml')/r`), ['a.xml']],
      [() => store.query(`db:put-binary('d', xs:hexBinary('00'), 'c.bin')`), ['c.bin']],
      [() => db.rename('f', 'g'), ['-f/b.xml', 'g/b.xml']],
      [() => store.execute('OPEN d\nADD TO e.xml <e/>\nDELETE c.bin\nCLOSE'), ['-c.bin', 'e.xml']],
      [() => store.fetch('/rest/d/rest.xml', { method: 'PUT', body: '<r/>' }), ['rest.xml']],
      [() => store.install(pack, { name: 'd' }), ['p.xml']],
      [() => store.query(`db:optimize('d', true()), db:create-backup('d')`), []],
      [
        () =>
          rejects(
            store.transaction((tx) =>
              tx
                .database('d')
                .delete('g')
                .then(() => tx.query('error()')),
            ),
            {},
          ),
        [],
      ],
    ]) {
      equal(await changedBy(db, work), expected, String(work));
    }
    const { changes, token } = await db.changes();
    equal(
      changes.map(({ path }) => path),
      ['a.xml', 'e.xml', 'g/b.xml', 'p.xml', 'rest.xml'],
    );
    store = await reopen();
    equal(await store.database('d').changes(token), { changes: [], token });
    await rejects(store.database('packed').changes(token), { code: 'db:token', message: /another database/ });
    for (const replace of [
      () => store.backups.restore('d'),
      async () => store.restore(await store.backup()),
      () => store.create('d'),
    ]) {
      const { token } = await store.database('d').changes();
      await replace();
      await rejects(store.database('d').changes(token), { code: 'db:token', message: /replaced or restored/ });
    }
  },
};
