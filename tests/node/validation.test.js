// Validation through the package: its reports, where schemas come from, imports, XQuery and the command line.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, describe, test } from 'node:test';
import { open } from '../../dist/node.js';
import { root, scratch } from '../support/paths.js';

const xsd = (body, more = '') => `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" ${more}>${body}</xs:schema>`;
const rng = (body) => `<grammar xmlns="http://relaxng.org/ns/structure/1.0">${body}</grammar>`;
const holding = (particle) => xsd(`<xs:element name="r"><xs:complexType>${particle}</xs:complexType></xs:element>`);
const XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';

/** One vocabulary in each language. */
const SCHEMAS = {
  'note.dtd': `<!ELEMENT note (title, p*)> <!ATTLIST note id ID #REQUIRED kind (tip | fact) #IMPLIED see IDREF #IMPLIED>
    <!ELEMENT title (#PCDATA)> <!ELEMENT p (#PCDATA)>`,
  'note.xsd': xsd(`<xs:element name="note"><xs:complexType>
    <xs:sequence><xs:element name="title" type="xs:string"/>
      <xs:element name="p" type="xs:string" minOccurs="0" maxOccurs="unbounded"/></xs:sequence>
    <xs:attribute name="id" type="xs:ID" use="required"/><xs:attribute name="see" type="xs:IDREF"/>
    <xs:attribute name="kind"><xs:simpleType><xs:restriction base="xs:token">
      <xs:enumeration value="tip"/><xs:enumeration value="fact"/></xs:restriction></xs:simpleType></xs:attribute>
    </xs:complexType></xs:element>`),
  'note.rng': rng(`<start><element name="note" datatypeLibrary="http://www.w3.org/2001/XMLSchema-datatypes">
    <attribute name="id"><data type="ID"/></attribute>
    <optional><attribute name="see"><data type="IDREF"/></attribute></optional>
    <optional><attribute name="kind"><choice><value>tip</value><value>fact</value></choice></attribute></optional>
    <element name="title"><text/></element><zeroOrMore><element name="p"><text/></element></zeroOrMore>
    </element></start>`),
  'note.rnc': `element note { attribute id { xsd:ID }, attribute see { xsd:IDREF }?, attribute kind { "tip" | "fact" }?,
    element title { text }, element p { text }* }`,
};
const GOOD = '<note id="a" see="a"><title>T</title><p>P</p></note>';
const BAD = '<note kind="joke" see="b">\n<title/><title/>\n  <banana/> loose\n</note>';
const ALLOWED = 'Allowed here: <p>, or the end of <note>.';
const PROBLEMS = [
  [1, 1, '/note/@kind', 'The attribute "kind" of <note> cannot be "joke". It must be "fact" or "tip".'],
  [1, 1, '/note', '<note> must have the attribute "id".'],
  [1, 1, '/note/@see', 'No element has the ID "b", which is referred to here.'],
  [2, 9, '/note/title[2]', `<title> is not allowed here in <note>. ${ALLOWED}`],
  [3, 3, '/note/banana[1]', `<banana> is not allowed here in <note>. ${ALLOWED}`],
  [3, 13, '/note', `The text "loose" is not allowed here in <note>. ${ALLOWED}`],
].map(([line, column, location, message]) => ({ message, line, column, location }));

const messagesOf = ({ problems }) => problems.map(({ message }) => message);

for (const suspend of [true, false]) {
  describe(suspend ? 'validation' : 'validation where the engine cannot wait', async () => {
    // The cache is too small to hold much, so that reads say "not yet".
    const store = await open('validation', { storage: 'memory', suspend, workers: 1, cacheBytes: 1 << 16 });
    after(() => store.close());
    for (const [name, text] of Object.entries(SCHEMAS)) await store.files.put(`schemas/${name}`, text);
    const isValid = async (content, options) => (await store.validate(content, options)).valid;

    for (const name of Object.keys(SCHEMAS)) {
      test(`${name} gives all problems alike for text, bytes, a tree and a stored document`, async () => {
        const schema = `schemas/${name}`;
        assert.deepEqual(await store.validate(GOOD, { schema }), { valid: true, problems: [] });
        for (const content of [BAD, Buffer.from(`\ufeff${BAD}`, 'utf16le'), new Blob([BAD.replaceAll('\n', '\r\n')])]) {
          assert.deepEqual(await store.validate(content, { schema }), { valid: false, problems: PROBLEMS });
        }
        const [tree] = await store.query('parse-xml($text)/*', { bindings: { text: BAD } });
        assert.deepEqual(
          messagesOf(await store.validate(tree, { schema })).sort(),
          messagesOf({ problems: PROBLEMS }).sort(),
        );

        const database = await store.create('notes');
        await database.putAll([
          { path: 'a/good.xml', content: GOOD },
          { path: 'b/bad.xml', content: BAD },
        ]);
        assert.equal((await database.validate('a', { schema })).valid, true);
        const { problems } = await database.validate('', { schema });
        assert.equal(problems.length, PROBLEMS.length);
        for (const { path, id, location } of problems) {
          assert.deepEqual(
            [path, id],
            ['b/bad.xml', ...(await store.query(`db:node-id(doc('notes/b/bad.xml')${location})`))],
          );
        }
        assert.equal(problems.find(({ message }) => message.startsWith('<banana>')).line, 3);
      });
    }

    test('a stream is validated as it comes, and each problem keeps its place', async () => {
      const [schema, filler] = ['schemas/note.xsd', '<p>é€😀</p>\n'.repeat(40_000)];
      const text = GOOD.replace('</note>', `${filler}<p>é€😀</p><banana/></note>`);
      async function* pieces(whole) {
        for (let at = 0; at < whole.length; at += 99_999) yield whole.slice(at, at + 99_999);
      }
      for (const content of [text, new Blob([text]), pieces(text), pieces(Buffer.from(text))]) {
        const { problems } = await store.validate(content, { schema });
        assert.deepEqual(
          problems.map(({ line, column }) => [line, column]),
          [[40_001, 11]],
        );
      }
      async function* broken() {
        yield '<note>';
        throw new Error('The network is gone.');
      }
      await assert.rejects(store.validate(broken(), { schema }), { code: 'input:read', message: /network is gone/ });
    });

    test('an import that is validated keeps its source', async () => {
      const database = await store.create('strict', { dtdvalidation: true, sources: true });
      const file = `<!DOCTYPE note SYSTEM 'schemas/note.dtd'>\r\n<note  id='n'><title>&#84;</title></note>`;
      await database.put('a.xml', file);
      await assert.rejects(database.put('a.xml', file.replaceAll('title', 'p')), { code: 'validate:error' });
      await store.query(`replace value of node db:get('strict', 'a.xml')/note/@id with 'm'`);
      assert.equal(Buffer.from(await database.getSource('a.xml')).toString(), file.replace("'n'", "'m'"));
    });

    test('a document names its schema, from where it stands', async () => {
      const database = await store.create('named');
      const spellings = [
        (note) => `<!DOCTYPE note SYSTEM "../schemas/note.dtd">${note}`,
        (note) => `<?xml-model href="rules.sch"?><?xml-model href="../schemas/note.rng"?>${note}`,
        (note) => `<!DOCTYPE note [<!ENTITY e "">]><?xml-model href="../schemas/note.rnc"?>${note}`,
        (note) => note.replace('<note', `<note ${XSI} xsi:noNamespaceSchemaLocation="../schemas/note.xsd"`),
      ];
      for (const named of spellings) {
        assert.equal(await isValid(named(GOOD), { path: 'in/a.xml' }), true);
        await database.put('in/a.xml', named(BAD));
        const [stored] = await store.query('doc("named/in/a.xml")');
        const reports = [store.validate(named(BAD), { path: 'in/a.xml' }), database.validate(), store.validate(stored)];
        for (const { problems } of await Promise.all(reports)) assert.equal(problems.length, PROBLEMS.length);
      }
      assert.match(messagesOf(await store.validate(GOOD))[0], /names no schema/);
    });

    test('a compiled schema is used until a file that it includes changes, comes or goes', async () => {
      const database = await store.create('grammars');
      const part = (type) => xsd(`<xs:element name="n" type="xs:${type}"/>`);
      for (const [place, schema] of [
        [store.files, 'main.xsd'],
        [database, 'grammars/main.xsd'],
      ]) {
        await place.put('main.xsd', xsd('<xs:include schemaLocation="sub/part.xsd"/>'));
        assert.match(messagesOf(await store.validate('<n>1</n>', { schema }))[0], /sub\/part.xsd' was not found/);
        for (const [type, verdict] of [
          ['int', true],
          ['date', false],
          ['byte', true],
        ]) {
          await place.put('sub/part.xsd', part(type));
          assert.equal(await isValid('<n>1</n>', { schema }), verdict);
        }
        await place.delete('sub');
        assert.equal(await isValid('<n>1</n>', { schema }), false);
      }
      for (const [model, verdict] of [
        ['EMPTY', true],
        ['(n)', false],
      ]) {
        await store.files.put('n.dtd', `<!ELEMENT n ${model}>`);
        assert.equal(await isValid('<!DOCTYPE n SYSTEM "n.dtd"><n/>'), verdict);
        assert.equal(
          await isValid('<n/>', { schema: 'given', resources: { given: `<!ELEMENT n ${model}>` } }),
          verdict,
        );
      }
    });

    test('a faulty or missing schema is told apart from an invalid document', async () => {
      const faults = {
        'f.xsd': [xsd('\n<xs:element name="a" type="nope"/>'), /no type "nope"/],
        'f.rng': [rng('<start>\n<ref name="nope"/></start>'), /no definition "nope"/],
        'f.rnc': ['element a {\n text, empty | text }', /cannot be mixed/],
        'f.dtd': ['<!ELEMENT a EMPTY>\n<!ELEMENT a ANY>', /declared twice/],
        'g.dtd': ['<!ELEMENT a EMPTY>\n<!ELEMENT b (a', /not closed/],
        'g.rng': [
          rng('\n<include href="http://localhost/x.rng"/>'),
          /x.rng' was not found, and nothing is fetched.*catalog/,
        ],
      };
      for (const [schema, [text, message]] of Object.entries(faults)) {
        await store.files.put(schema, text);
        await assert.rejects(store.validate('<a/>', { schema }), {
          code: 'validate:schema',
          path: schema,
          line: 2,
          message,
        });
      }
      const [lost, missing] = [
        '<!DOCTYPE a SYSTEM "lost.dtd"><a/>',
        { code: 'validate:schema', message: /'lost.dtd'/ },
      ];
      await assert.rejects(store.validate(lost), missing);
      const database = await store.create('lost');
      await database.put('a.xml', lost);
      await assert.rejects(database.validate(), missing);
      await database.put('b.xml', '<!DOCTYPE b [<!ELEMENT b EMPTY>]><b>text</b>');
      const { problems } = await database.validate();
      assert.deepEqual(
        problems.map(({ path, code }) => [path, code]),
        [
          ['a.xml', 'validate:schema'],
          ['b.xml', undefined],
        ],
      );

      const [last] = (await store.validate('<note id="a">\n<title></note>', { schema: SCHEMAS['note.xsd'] })).problems;
      assert.deepEqual([last.line, last.message], [2, 'Expected </title>, but found </note>.']);
      await assert.rejects(store.validate(GOOD, { shema: 'x' }), { code: 'input:option' });
    });

    test('an import that is not valid changes nothing', async () => {
      const named = {
        dtdvalidation: (note) => `<!DOCTYPE note SYSTEM "schemas/note.dtd">${note}`,
        xsdvalidation: (note) => note.replace('<note', `<note ${XSI} xsi:noNamespaceSchemaLocation="schemas/note.xsd"`),
      };
      const long = GOOD.replace('<p>P</p>', '<p>P</p>\n'.repeat(30_000));
      for (const [option, name] of Object.entries(named)) {
        const database = await store.create('strict', { [option]: true });
        const entries = [long, long.replace('</note>', '<title/></note>'), GOOD].map((note, index) => ({
          path: `${index}.xml`,
          content: name(note),
        }));
        await assert.rejects(database.putAll(entries), { code: 'validate:error', path: '1.xml', line: 30_001 });
        await assert.rejects(database.put('plain.xml', GOOD), { code: 'validate:error', message: /names no/ });
        await assert.rejects(store.query(`db:add('strict', $text, 'q.xml')`, { bindings: { text: name(BAD) } }), {
          code: 'validate:error',
        });
        assert.deepEqual(await database.list(), []);
        const { added, skipped } = await database.putAll(entries, { skipcorrupt: true });
        assert.deepEqual([added, skipped.map(({ path }) => path)], [2, ['1.xml']]);
      }
    });

    test('DITA that names a RELAX NG grammar gets its default attributes', async () => {
      await store.files.put(
        'rng/topic.rnc',
        `namespace a = "http://relaxng.org/ns/compatibility/annotations/1.0"
        namespace arch = "urn:arch"
        element topic { [a:defaultValue = "- topic/topic "] attribute class { text }?,
          [a:defaultValue = "1.3"] attribute arch:version { text }?,
          element p { [a:defaultValue = "- topic/p "] attribute class { text }? }* }`,
      );
      await store.files.put(
        'catalog.xml',
        `<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
        <uri name="urn:topic" uri="rng/topic.rnc"/></catalog>`,
      );
      const database = await store.create('dita', { dtd: true, catfile: 'catalog.xml' });
      await database.put('t.dita', '<?xml-model href="urn:topic"?><topic><p/><p class="own"/></topic>');
      const values = await store.query('(//@class, //@Q{urn:arch}version) ! string()', { database: 'dita' });
      assert.deepEqual(values, ['- topic/topic ', '- topic/p ', 'own', '1.3']);
      assert.equal((await database.validate()).valid, true);
      const { warnings } = await database.put('u.dita', '<?xml-model href="urn:other.rng"?><topic/>');
      assert.match(warnings[0].message, /not applied.*urn:other.rng/);
    });

    test('the validate: module', async () => {
      const bindings = { good: GOOD, bad: BAD, compact: SCHEMAS['note.rnc'] };
      const ask = (query) => store.query(query, { bindings });
      assert.deepEqual(
        await ask(`validate:dtd($good, 'schemas/note.dtd'), validate:rng($good, $compact, true()),
        validate:xsd(parse-xml($good), doc('schemas/note.xsd')), validate:xsd-version()`),
        ['1.0'],
      );
      await assert.rejects(ask(`validate:xsd($bad, 'schemas/note.xsd')`), {
        code: 'validate:error',
        message: /banana/,
      });
      assert.deepEqual(
        await ask(`validate:rng-info($bad, 'schemas/note.rng')`),
        PROBLEMS.map((it) => `${it.line}:${it.column}: ${it.message}`),
      );
      assert.deepEqual(
        await ask(`validate:dtd-report($bad, 'schemas/note.dtd') ! (status, message[4]/(@level, @line)) ! string()`),
        ['invalid', 'Error', '2'],
      );
      assert.deepEqual(await ask(`validate:xsd-report($good, '<x/>')/message/@level/string()`), ['Fatal']);
      await assert.rejects(ask(`validate:xsd($good, 'nope.xsd')`), { code: 'FODC0002' });
      await assert.rejects(ask(`validate:xsd(1, 2)`), { code: 'XPTY0004' });
    });

    test('a compiled schema is of no use to a caller who may not read it', async () => {
      const query = `validate:xsd-info('<note/>', 'schemas/note.xsd')`;
      const twice = `count(${query}), xquery:eval($query, (), map { 'permission': 'read' })`;
      await assert.rejects(store.query(twice, { bindings: { query } }), { code: /permission/ });
    });
  });
}

describe('schemas that could take long', async () => {
  const store = await open('hard', { storage: 'memory' });
  after(() => store.close());
  const verdict = (content, schema, resources) =>
    store.validate(content, { schema, resources }).then(
      ({ valid }) => valid,
      ({ code }) => code,
    );
  const children = (count) => `<r>${'<a/>'.repeat(count)}</r>`;
  const range = (length, make) => Array.from({ length }, (_, index) => make(index));

  test('large counts are counted, not unrolled', async () => {
    const schema = holding('<xs:sequence><xs:element name="a" minOccurs="50000" maxOccurs="1000000"/></xs:sequence>');
    assert.deepEqual([await verdict(children(49_999), schema), await verdict(children(50_000), schema)], [false, true]);
    const nested = (min, max) =>
      holding(
        `<xs:sequence minOccurs="${min}" maxOccurs="${max}"><xs:element name="a" minOccurs="${min}" maxOccurs="${max}"/></xs:sequence>`,
      );
    assert.equal(await verdict(children(20_000), nested(1, 1_000_000)), true);
    const verdicts = await Promise.all(range(11, (count) => verdict(children(count), nested(2, 3))));
    assert.deepEqual(
      verdicts,
      range(11, (count) => count >= 4 && count <= 9),
    );
  });

  test('groups that double at each level are refused', async () => {
    const groups = range(
      60,
      (at) =>
        `<xs:group name="g${at}"><xs:sequence>${`<xs:group ref="g${at + 1}"/>`.repeat(2)}</xs:sequence></xs:group>`,
    );
    const last = '<xs:group name="g60"><xs:sequence><xs:element name="a"/></xs:sequence></xs:group>';
    assert.equal(await verdict('<r/>', xsd(groups.join('') + last)), 'validate:limit');
  });

  test('long chains of definitions are refused, and deep documents are not', async () => {
    const types = range(
      5000,
      (at) =>
        `<xs:complexType name="t${at}"><xs:complexContent><xs:extension base="t${at + 1}"/></xs:complexContent></xs:complexType>`,
    );
    assert.equal(await verdict('<r/>', xsd(`${types.join('')}<xs:complexType name="t5000"/>`)), 'validate:limit');
    const chain = `start = element r { d0 }\n${range(5000, (at) => `d${at} = d${at + 1}, text`).join('\n')}\nd5000 = empty`;
    assert.equal(await verdict('<r/>', 's', { s: chain }), 'validate:limit');
    assert.equal(
      await verdict('<r/>', 's', { s: `element r { ${'('.repeat(5000)} empty ${')'.repeat(5000)} }` }),
      'validate:limit',
    );
    const ambiguous = 'start = x | y\nx = element a { (x | y)?, element b { empty }? }\ny = element a { (y | x)* }';
    assert.equal(await verdict('<a>'.repeat(900) + '</a>'.repeat(900), 's', { s: ambiguous }), true);
  });

  test('a pattern that backtracks without end is stopped', async () => {
    const schema = xsd(
      '<xs:element name="r"><xs:simpleType><xs:restriction base="xs:string"><xs:pattern value="(a+)+b"/></xs:restriction></xs:simpleType></xs:element>',
    );
    assert.ok([false, 'validate:limit'].includes(await verdict(`<r>${'a'.repeat(60)}</r>`, schema)));
  });

  test('files may include each other in XML Schema, and not in RELAX NG', async () => {
    const a = xsd('<xs:include schemaLocation="b"/><xs:element name="r"/>');
    assert.equal(await verdict('<r/>', 'a', { a, b: xsd('<xs:include schemaLocation="a"/>') }), true);
    assert.equal(
      await verdict('<r/>', 'a', { a: rng('<include href="b"/>'), b: rng('<include href="a"/>') }),
      'validate:schema',
    );
  });
});

test('a stream of several times the memory limit is validated', async (t) => {
  const store = await open('small', { storage: 'memory', limits: { memoryBytes: 16 << 20 } });
  t.after(() => store.close());
  async function* content() {
    yield '<note id="n"><title/>';
    for (let count = 0; count < 200; count++) yield `<p>${'text '.repeat(50_000)}</p>`;
    yield '</note>';
  }
  assert.deepEqual(await store.validate(content(), { schema: SCHEMAS['note.xsd'] }), { valid: true, problems: [] });
});

test('the compact syntax', async () => {
  const store = await open('compact', { storage: 'memory' });
  const resources = {
    'main.rnc': String.raw`default namespace d = "urn:d" namespace x = "urn:x" datatypes t = "http://www.w3.org/2001/XMLSchema-datatypes"
      x:note [ a = "1" x:inner [ "text" ] ]
      ## The root.
      include "base.rnc" { item = element \x{69}tem { list { t:int { maxExclusive = "1" ~ '0' }+ } } >> x:why [ "so" ] }
      div { \element |= element x:* - x:no { (token - ("""a""" | string 'b')) } }`,
    'base.rnc': String.raw`start = element r { item* & \element? & attribute * - id { text }* } item = notAllowed
      \element = grammar { start = element g { parent item, external "more.rnc" } }`,
    'more.rnc': 'mixed { element m { empty }? }',
  };
  const verdicts = {
    '<item>1 9</item><x:y>c</x:y><item>2</item>': true,
    '<g><item>1</item>text<m/></g>': true,
    '<item>1 10</item>': false,
    '<item xmlns="">1</item>': false,
    '<x:no>c</x:no>': false,
    '<x:y> a </x:y>': false,
    '<x:y>c</x:y><x:y>c</x:y>': false,
  };
  for (const [content, verdict] of Object.entries(verdicts)) {
    const report = await store.validate(`<r xmlns="urn:d" xmlns:x="urn:x" any="1">${content}</r>`, {
      schema: 'main.rnc',
      resources,
    });
    assert.equal(report.valid, verdict, content);
  }
  await store.close();
});

test('xylarium validate', () => {
  const top = scratch();
  const files = {
    'note ü.rnc': SCHEMAS['note.rnc'],
    'f.xsd': xsd('\n<xs:nope/>'),
    'work/in/good.xml': GOOD,
    'work/in/bad one.dita': BAD,
  };
  mkdirSync(path.join(top, 'work/in'), { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(path.join(top, file), text);
  const run = (...args) =>
    spawnSync(process.execPath, [path.join(root, 'dist/cli.js'), ...args, '-q'], {
      cwd: path.join(top, 'work'),
      encoding: 'utf8',
    });
  const outcome = (...args) =>
    (({ status, stdout }) => [status, stdout])(run('validate', '-s', '../note ü.rnc', ...args));

  assert.deepEqual(outcome('in/good.xml'), [0, '']);
  assert.deepEqual(outcome('in'), [
    1,
    PROBLEMS.map((it) => `in/bad one.dita:${it.line}:${it.column}: ${it.message}\n`).join(''),
  ]);
  assert.deepEqual(outcome('in', '-x', '*.dita', '--json'), [0, '{\n  "valid": true,\n  "problems": []\n}\n']);
  assert.deepEqual([outcome('nowhere')[0], outcome()[0]], [2, 2]);
  assert.match(run('validate', '-s', '../f.xsd', 'in').stderr, /validate:schema.*f\.xsd, line 2/);
  run('query', '--store', '../store', `db:create('d', <note/>, 'n.xml')`);
  assert.match(outcome('--store', '../store', '-d', 'd')[1], /^n.xml:1:1: <note> must have the attribute "id"/);
});
