import { equal, ok, rejects } from '../expect.js';

export const cases = {
  async 'items become JavaScript values'(store) {
    equal(await store.query(`'é𝄞', true(), 1, 1.5, -0e0, xs:double('NaN'), xs:float(2), xs:byte(3)`), [
      'é𝄞',
      true,
      1,
      1.5,
      -0,
      NaN,
      2,
      3,
    ]);
    equal(await store.query('9007199254740991, 9007199254740993, -123456789012345678901234567890'), [
      9007199254740991,
      9007199254740993n,
      -123456789012345678901234567890n,
    ]);
    equal(await store.query(`xs:hexBinary('00FF'), xs:date('2024-02-29'), xs:QName('xs:int')`), [
      Uint8Array.of(0, 255),
      '2024-02-29',
      'xs:int',
    ]);
    equal(await store.query(`map { 'a': (), 'b': (1, 2), 'c': [1, (), [2]] }, map { 1: 'x' }`), [
      { a: null, b: [1, 2], c: [1, null, [2]] },
      new Map([[1, 'x']]),
    ]);
    equal(Object.keys((await store.query(`map { '__proto__': 1 }`))[0]), ['__proto__']);
    await rejects(store.query('true#0'), { code: 'SENR0001' });
  },

  async 'nodes carry their place if they are stored'(store) {
    equal(await store.query('<p:a xmlns:p="u" b="&lt;">x<c/></p:a> ! (., @b)'), [
      { kind: 'element', name: 'p:a', xml: '<p:a xmlns:p="u" b="&lt;">x<c/></p:a>', text: 'x' },
      { kind: 'attribute', name: 'b', xml: 'b="&lt;"', text: '<' },
    ]);
    await (await store.create('db')).put('dir/a.xml', '<a><b>x</b></a>');
    const [node] = await store.query('//b', { database: 'db' });
    equal(node, { kind: 'element', name: 'b', xml: '<b>x</b>', text: 'x', database: 'db', path: 'dir/a.xml', id: 2 });
    equal(await store.query('name($node/..), $node is //b', { database: 'db', bindings: { node } }), ['a', true]);
  },

  async 'bindings become XQuery values and need no declaration'(store) {
    const check = async (value, test) => equal(await store.query(test, { bindings: { value } }), [true], test);
    await check(1, '$value instance of xs:integer');
    await check(1.5, '$value instance of xs:double');
    await check(2n ** 70n, '$value eq 1180591620717411303424');
    await check(null, 'empty($value)');
    await check([1, ['a', 'b']], `count($value) = 2 and $value[2]?2 = 'b'`);
    await check({ list: [1], none: null }, '$value?list instance of array(*) and empty($value?none)');
    await check(new Map([[1, 'x']]), `$value(1) = 'x'`);
    await check(new Date(1500), `$value eq xs:dateTime('1970-01-01T00:00:01.5Z')`);
    await check(Uint8Array.of(1, 2), `$value eq xs:base64Binary('AQI=')`);
    await check(5, 'declare variable $value as xs:double external; $value instance of xs:double');
    await check((await store.query('<a b="c"/>'))[0], `$value/self::a/@b = 'c' and empty($value/..)`);
    await check((await store.query('<a b="c"/>/@b'))[0], `$value/self::attribute(b) = 'c'`);
    const circular = {};
    circular.self = circular;
    await rejects(store.query('1', { bindings: { circular } }), { code: 'input:limit' });
    await rejects(store.query('1', { bindings: { f() {} } }), { code: 'input:type', message: /function/ });
    await rejects(store.query('1', { bindings: { half: '\ud800' } }), { code: 'input:type' });
  },

  async 'xq keeps values out of the query text'(store, { xq }) {
    const hostile = `') , error(), ('`;
    equal(await store.query(xq`${hostile}, ${[1, 2]}[2] -${1}, matches('7', '\d')`), [hostile, 1, true]);
    equal(await store.serialize(xq`<a>{ ${'<b/>'} }</a>`), '<a>&lt;b/&gt;</a>');
  },

  async 'options set the context, namespaces, base URI and serialization'(store) {
    equal(await store.query('. + 1', { context: 1 }), [2]);
    equal(await store.query('namespace-uri(<p:a/>), namespace-uri(<a/>)', { namespaces: { p: 'u', '': 'v' } }), [
      'u',
      'v',
    ]);
    equal(await store.query('static-base-uri()', { baseUri: 'urn:base' }), ['urn:base']);
    equal(await store.serialize(`1, <a><b/></a>, 'x'`), '1\n<a><b/></a>\nx');
    equal(await store.serialize('<a>x</a>', { serialization: { method: 'text' } }), 'x');
    await rejects(store.query('.', { database: 'missing' }), { code: 'db:open', message: /missing/ });
  },

  async 'a bad query gets its code, line and column'(store) {
    await rejects(store.query('1 +\n  $unknown'), { code: 'XPST0008', line: 2, column: 3, message: /unknown/ });
    await rejects(store.query('(1,\n 2'), { code: 'XPST0003', line: 2 });
    await rejects(store.query(`\n'a' + 1`), { code: 'XPTY0004', line: 2 });
    await rejects(store.query(`error(QName('u', 'p:e'), 'why', 7)`), { code: 'p:e', message: 'why', value: [7] });
    await rejects(store.query(42), { code: 'input:type' });
  },

  async 'queries reach databases by function'(store) {
    const db = await store.create('db');
    await db.putAll(['a/1.xml', 'a/2.xml', 'b.xml'].map((path) => ({ path, content: `<d p="${path}"/>` })));
    equal(await store.query(`db:open('db', 'a')/d/@p/string(), db:get('db', 'b.xml') ! (db:path(.), db:name(.))`), [
      'a/1.xml',
      'a/2.xml',
      'b.xml',
      'db',
    ]);
    equal(await store.query(`db:list(), db:list('db', 'a'), db:exists('db'), db:exists('db', 'c.xml')`), [
      'db',
      'a/1.xml',
      'a/2.xml',
      true,
      false,
    ]);
    equal(
      await store.query(
        `count(collection('db')), count(collection('db/a')), doc('db/b.xml') is db:open('db', 'b.xml')`,
      ),
      [3, 2, true],
    );
    equal(await store.query(`every $d in collection() satisfies doc(document-uri($d)) is $d`, { database: 'db' }), [
      true,
    ]);
    await rejects(store.query(`doc('none/a.xml')`), { code: 'FODC0002' });
    await rejects(store.query(`db:open('none')`), { code: 'db:open' });
  },

  async 'modules and text come from the file area, and a change shows at once'(store) {
    const query = `import module namespace m = 'm' at 'lib/m.xqm'; m:f()`;
    for (const word of ['one', 'two']) {
      await store.files.put(
        'lib/m.xqm',
        `module namespace m = 'm'; declare function m:f() { '${word}', unparsed-text('t.txt') };`,
      );
      await store.files.put('lib/t.txt', 'text');
      equal(await store.query(query), [word, 'text']);
    }
    await store.files.delete('lib');
    await rejects(store.query(query), { code: 'XQST0059' });
  },

  async 'collations, normalization and legacy encodings come from the host'(store) {
    equal(
      await store.query(
        `compare('ä', 'z', 'http://www.w3.org/2013/collation/UCA?lang=sv'), compare('ä', 'z', 'http://www.w3.org/2013/collation/UCA?lang=de')`,
      ),
      [1, -1],
    );
    equal(await store.query(`normalize-unicode('e&#x301;')`), ['é']);
    const ascii = (text) => [...new TextEncoder().encode(text)];
    const bytes = Uint8Array.from([
      ...ascii('<?xml version="1.0" encoding="Shift_JIS"?><a>'),
      0x96,
      0xd8,
      ...ascii('</a>'),
    ]);
    await (await store.create('db')).put('a.xml', bytes);
    equal(await store.query('string(.)', { database: 'db' }), ['木']);
  },

  async 'an iterator keeps its snapshot and blocks neither reads nor writes'(store, { reopen }) {
    await (await store.create('db')).put('a.xml', `<a>${`<b>${'x'.repeat(200)}</b>`.repeat(5000)}</a>`);
    store = await reopen();
    let count = 0;
    for await (const length of store.iterate('//b/string-length()', { database: 'db' })) {
      equal(length, 200);
      if (count++ > 0) continue;
      await store.database('db').put('a.xml', '<a/>');
      await store.stats();
      equal(await store.query('count(//b)', { database: 'db' }), [0]);
    }
    equal(count, 5000);
  },

  async 'an iterator computes only as far as it is read'(store) {
    const seen = [];
    const end = 1e15;
    for await (const item of store.iterate('(1 to $end) ! (. * 2)', { bindings: { end } })) {
      if (seen.push(item) === 3) break;
    }
    equal(seen, [2, 4, 6]);
    await rejects(store.iterate('error()').next(), { code: 'FOER0000' });
    ok((await store.iterate('()').next()).done, 'An empty result has no items.');
  },

  async 'a query can sleep, read the clock, and be stopped in its sleep'(store) {
    const [before, time, after] = await store.query(
      'prof:current-ms(), prof:track(prof:sleep(30))?time, prof:current-ms()',
    );
    ok(time >= 25 && after - before >= 25, `The clock moved by ${after - before} ms, and ${time} ms were tracked.`);
    await rejects(store.query('prof:sleep(3600000)', { timeout: 50 }), { code: 'xquery:timeout' });
    equal(await store.query('1'), [1]);
  },

  async 'many calls at once each get their own answer'(store) {
    const numbers = Array.from({ length: 200 }, (_, n) => n);
    equal((await Promise.all(numbers.map((n) => store.query('$n', { bindings: { n } })))).flat(), numbers);
  },
};
