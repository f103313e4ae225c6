// XSLT through the package: `store.transform`, its modules and errors, XQuery's ways in, and the command line.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { after, describe, test } from 'node:test';
import { open } from '../../dist/node.js';
import { root, scratch } from '../support/paths.js';

const NAMESPACES =
  `xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:f="urn:f"
  xmlns:exsl="http://exslt.org/common" xmlns:str="http://exslt.org/strings" xmlns:set="http://exslt.org/sets"
  xmlns:dyn="http://exslt.org/dynamic" xmlns:date="http://exslt.org/dates-and-times"
  xmlns:math="http://exslt.org/math" exclude-result-prefixes="#all"`.replaceAll('\n', '');
const sheet = (body, version = '3.0') => `<xsl:stylesheet version="${version}" ${NAMESPACES}>${body}</xsl:stylesheet>`;
const TEXT = '<xsl:output method="text"/>';
const main = (body, more = '', version) =>
  sheet(`${TEXT}<xsl:template match="/">${body}</xsl:template>${more}`, version);
const value = (select, version) => main(`<xsl:value-of select="${select}"/>`, '', version);

const store = await open('xslt', { storage: 'memory', workers: 1 });
after(() => store.close());
const output = async (stylesheet, options) =>
  (await store.transform(stylesheet, { source: '<a/>', ...options })).output;
const failure = (stylesheet, options) => output(stylesheet, options).then(assert.fail, (error) => error);

describe('store.transform', () => {
  test('takes a source as text, bytes, a blob, a node or a URI', async () => {
    const xml = '<a>é</a>';
    await (await store.create('sources')).put('a.xml', xml);
    const [node] = await store.query('doc("sources/a.xml")');
    const latin = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${xml}`, 'latin1');
    for (const source of [xml, latin, new Blob([xml]), node]) assert.equal(await output(value('a'), { source }), 'é');
    const stored = { source: undefined, sourceUri: 'sources/a.xml' };
    assert.equal(await output(value('db:name(.), db:path(.)'), stored), 'sources a.xml');
    assert.equal(await output(value('db:node-id(a)'), { source: node }), String(node.id + 1));
  });

  test('binds parameters, static ones too, and casts them', async () => {
    const params = `<xsl:param name="n" as="xs:integer"/><xsl:param name="f:s"/><xsl:param name="on" static="yes" as="xs:boolean" select="false()"/>`;
    const stylesheet = sheet(
      `${TEXT}${params}<xsl:template match="/"><xsl:value-of select="$n + 1, $f:s"/><xsl:text use-when="$on">!</xsl:text></xsl:template>`,
    );
    assert.equal(await output(stylesheet, { params: { n: 1, 'Q{urn:f}s': ['<a', 'b'] } }), '2 <a b');
    assert.equal(await output(stylesheet, { params: { n: '4', 'Q{urn:f}s': 'c', on: 'true' } }), '5 c!');
    assert.equal((await failure(stylesheet)).code, 'XTDE0700');
  });

  test('starts with a template or a mode, and lets the caller choose the serialization', async () => {
    const stylesheet = sheet(`<xsl:template name="xsl:initial-template"><first/></xsl:template>
      <xsl:template name="other"><other/></xsl:template><xsl:template match="a" mode="m"><br/></xsl:template>`);
    assert.equal(await output(stylesheet, { source: undefined }), '<?xml version="1.0" encoding="UTF-8"?><first/>');
    assert.equal(
      await output(stylesheet, { template: 'other', serialization: { 'omit-xml-declaration': true } }),
      '<other/>',
    );
    assert.equal(await output(stylesheet, { mode: 'm', serialization: { method: 'html' } }), '<br>');
    assert.equal((await failure(stylesheet, { template: 'none' })).code, 'XTDE0040');
    assert.equal((await failure(stylesheet, { serialization: { colour: 'red' } })).code, 'SEPM0017');
    assert.equal((await failure(stylesheet, { parameters: {} })).code, 'input:option');
  });

  test('returns further results and messages, and writes nothing', async () => {
    const stylesheet =
      main(`<xsl:for-each select="1 to 2"><xsl:message>at <n><xsl:value-of select="."/></n></xsl:message>
      <xsl:result-document href="out/{.}.txt"><xsl:value-of select=". * 2"/></xsl:result-document></xsl:for-each>`);
    const heard = [];
    assert.deepEqual(await store.transform(stylesheet, { source: '<a/>', onMessage: (text) => heard.push(text) }), {
      output: '',
      documents: { 'out/1.txt': '2', 'out/2.txt': '4' },
      messages: ['at <n>1</n>', 'at <n>2</n>'],
    });
    assert.deepEqual(heard, ['at <n>1</n>', 'at <n>2</n>']);
    assert.deepEqual(await store.files.list('out'), []);
  });

  test('sees a change in any module, stored or not, and in an entity', async () => {
    const part = (text) => sheet(`<xsl:variable name="stored">${text}</xsl:variable>`);
    const styles = await store.create('styles');
    await styles.put('lib/part.xsl', part('one'));
    await store.files.put('words.ent', '<!ENTITY word "a">');
    const imports = '<xsl:import href="/styles/lib/part.xsl"/>';
    await store.files.put(
      'top.xsl',
      `<!DOCTYPE x SYSTEM "words.ent">${main('&word;<xsl:value-of select="$stored"/>', imports)}`,
    );
    assert.equal(await output('top.xsl'), 'aone');
    await styles.put('lib/part.xsl', part('two'));
    assert.equal(await output('top.xsl'), 'atwo');
    await store.files.put('words.ent', '<!ENTITY word "b">');
    assert.equal(await output('top.xsl'), 'btwo');
    await styles.put('top.xsl', main('<xsl:value-of select="$stored"/>', '<xsl:include href="lib/part.xsl"/>'));
    assert.equal(await output('styles/top.xsl'), 'two');
    await styles.delete('lib/part.xsl');
    assert.equal((await failure('top.xsl')).code, 'XTSE0165');
  });

  test('reads the store with its indexes, and does not update', async () => {
    await (await store.create('words', { ftindex: true })).put('w.xml', '<w><p id="y">yew trees</p><p>oak</p></w>');
    const found = `collection('words')//p[text() contains text 'yew']/@id, db:attribute('words', 'y')/..`;
    assert.equal(await output(value(found)), 'y yew trees');
    assert.equal((await failure(value(`db:drop('words')`))).code, 'XUST0001');
    assert.equal(await output(value(`doc('urn:given')`), { resources: { 'urn:given': '<g>given</g>' } }), 'given');
  });

  test('never reaches a server that a query can', async (t) => {
    let requests = 0;
    const server = createServer((_, response) => response.end(`<a>${++requests}</a>`));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    t.after(() => server.close().closeAllConnections());
    const url = `http://127.0.0.1:${server.address().port}/a.xml`;
    assert.match((await failure(value(`doc('${url}')`))).message, /none is fetched/);
    assert.equal((await failure(sheet(`<xsl:import href="${url}"/>`))).code, 'XTSE0165');
    const fetching = [
      `Q{http://basex.org/modules/fetch}text('${url}')`,
      `Q{http://basex.org/modules/xquery}eval('fetch:xml(&quot;${url}&quot;)')`,
    ];
    for (const select of fetching) assert.match((await failure(value(select))).message, /cannot reach the network/);
    assert.deepEqual(await store.query(`fetch:text('${url}')`), ['<a>1</a>']);
  });
});

describe('errors', () => {
  test('have the module, the line and the chain of templates', async () => {
    await store.files.put(
      'inner.xsl',
      sheet('\n\n<xsl:template name="t">\n<xsl:value-of select="f:f(0)"/></xsl:template>'),
    );
    const rest =
      '<xsl:include href="inner.xsl"/>\n<xsl:function name="f:f"><xsl:param name="n"/>\n<xsl:sequence select="1 idiv $n"/></xsl:function>';
    await store.files.put('outer.xsl', main('<xsl:call-template name="t"/>', rest));
    const { code, module, line, calls } = await failure('outer.xsl');
    assert.deepEqual([code, module, line], ['FOAR0001', 'file:///outer.xsl', 3]);
    assert.deepEqual(
      calls.map((call) => [call.function, call.module, call.line]),
      [
        ['f:f', 'file:///inner.xsl', 4],
        ['template name="t"', 'file:///outer.xsl', 1],
        ['template match="/"', 'file:///outer.xsl', 1],
      ],
    );
  });

  test('in a template that never runs are found too', async () => {
    const { code, line, message } = await failure(
      main('', '\n<xsl:template name="unused"><xsl:if test="$missing"/></xsl:template>'),
    );
    assert.deepEqual([code, line], ['XPST0008', 2]);
    assert.match(message, /\$missing/);
    assert.equal((await failure('<xsl:stylesheet')).code, 'XTSE0165');
  });

  const countdown = (after) =>
    main(
      '<xsl:call-template name="down"><xsl:with-param name="n" select="$n"/></xsl:call-template>',
      `<xsl:param name="n"/><xsl:template name="down"><xsl:param name="n"/><xsl:choose><xsl:when test="$n = 0">end</xsl:when><xsl:otherwise>
      <xsl:call-template name="down"><xsl:with-param name="n" select="$n - 1"/></xsl:call-template>${after}</xsl:otherwise></xsl:choose></xsl:template>`,
    );

  test('calls nest deeply, tail calls without bound, and endless ones end', async () => {
    assert.equal(await output(countdown('<xsl:text/>'), { params: { n: 2000 } }), 'end');
    assert.equal(await output(countdown(''), { params: { n: 200_000 } }), 'end');
    const sum = `<xsl:function name="f:sum" as="xs:integer"><xsl:param name="n"/><xsl:param name="all"/>
      <xsl:sequence select="if ($n = 0) then $all else f:sum($n - 1, $all + $n)"/></xsl:function>`;
    assert.equal(await output(main('<xsl:value-of select="f:sum(100000, 0)"/>', sum)), '5000050000');
    assert.equal((await failure(countdown('<xsl:text/>'), { params: { n: -1 } })).code, 'XPDY0130');
    assert.equal((await failure(countdown(''), { params: { n: -1 }, timeout: 100 })).code, 'xquery:timeout');
    const stop = new AbortController();
    const endless = main(
      '<xsl:message>on</xsl:message><xsl:for-each select="1 to 10000000000"><xsl:text/></xsl:for-each>',
    );
    assert.equal(
      (await failure(endless, { signal: stop.signal, onMessage: () => stop.abort() })).code,
      'store:aborted',
    );
  });
});

describe('XSLT 1.0', () => {
  const source = '<a><n>3</n><n>1</n><n>3</n></a>';
  const cases = {
    'a/n': '3',
    "'2' &lt; '10'": 'true',
    'a/n + a/none': 'NaN',
    "count(exsl:node-set('x'))": '1',
    'exsl:object-type(1)': 'number',
    "str:tokenize('a, b;c', ',; ')[2]/following-sibling::token": 'c',
    "count(str:split('a--b--c', '--'))": '3',
    "str:align('ab', str:padding(5, '.'), 'right')": '...ab',
    "str:replace('a cat', 'cat', 'dog')": 'a dog',
    'str:concat(a/n)': '313',
    "str:encode-uri('a b/é', false())": 'a%20b/%C3%A9',
    'count(set:distinct(a/n))': '2',
    'set:trailing(a/n, a/n[1])': '1',
    'count(set:difference(a/n, a/n[2]))': '2',
    'set:has-same-node(a/n, a)': 'false',
    'math:min(a/n)': '1',
    "dyn:evaluate(concat('count(', name(a/*), ') + count(a/n)'))": '3',
    "date:day-in-week('2024-03-03')": '1',
    "date:month-abbreviation('2024-03-03T10:00:00Z')": 'Mar',
    'count(math:highest(a/n))': '2',
    "math:power(2, '3')": '8',
    "function-available('f:none') and f:none()": 'false',
  };
  test('converts as XPath 1.0 does, and has EXSLT', async () => {
    for (const [select, expected] of Object.entries(cases)) {
      assert.equal(await output(value(select, '1.0'), { source }), expected, select);
    }
  });

  test('disables escaping', async () => {
    const stylesheet = sheet(
      '<xsl:template match="/"><html><xsl:value-of select="a" disable-output-escaping="yes"/>&lt;</html></xsl:template>',
      '1.0',
    );
    assert.equal(
      await output(stylesheet, { source: '<a>&lt;b>&amp;nbsp;&lt;/b></a>' }),
      '<html><b>&nbsp;</b>&lt;</html>',
    );
  });
});

test('a query calls a stylesheet with fn:transform and the xslt: module', async () => {
  const stylesheet = sheet(
    `<xsl:param name="p" select="0"/><xsl:template match="/a"><xsl:message>hi</xsl:message><b n="{$p}"/></xsl:template>`,
  );
  const run = (query) => store.serialize(query, { bindings: { stylesheet }, onTrace() {} });
  assert.equal(
    await run(`transform(map { 'stylesheet-text': $stylesheet, 'source-node': document { <a/> } })?output`),
    '<b n="0"/>',
  );
  assert.equal(await run(`xslt:transform(<a/>, parse-xml($stylesheet)/*, map { 'p': 7 })`), '<b n="7"/>');
  assert.match(await run(`xslt:transform-text('<a/>', $stylesheet)`), /^<\?xml.*<b n="0"\/>$/);
  assert.equal(
    await run(`xslt:transform-report(<a/>, $stylesheet) ! (?result, string(?messages?1))`),
    '<b n="0"/>\nhi',
  );
  await assert.rejects(run(`xslt:transform(<a/>, <wrong/>)`), { code: 'xslt:error' });
});

test('xylarium transform', () => {
  const folder = scratch();
  const cli = (args, input) =>
    spawnSync(process.execPath, [path.join(root, 'dist/cli.js'), 'transform', ...args], { cwd: folder, input });
  const body = `<xsl:output method="text" encoding="ISO-8859-1"/><xsl:param name="to" select="'more.txt'"/>
    <xsl:template match="/"><xsl:value-of select="a"/><xsl:result-document href="{$to}">more</xsl:result-document></xsl:template>`;
  writeFileSync(path.join(folder, 'a.xsl'), sheet(body));
  writeFileSync(path.join(folder, 'a.xml'), '<a>é</a>');

  assert.deepEqual([...cli(['a.xsl', '-'], '<a>ü</a>').stdout], [0xfc]);
  assert.equal(cli(['a.xsl', 'a.xml', '-o', 'site/a.txt']).status, 0);
  assert.equal(readFileSync(path.join(folder, 'site/a.txt'), 'latin1'), 'é');
  assert.equal(readFileSync(path.join(folder, 'site/more.txt'), 'utf8'), 'more');

  const escaping = cli(['a.xsl', 'a.xml', '-o', 'other/a.txt', '-p', 'to=../a.xml']);
  assert.match(String(escaping.stderr), /is outside/);
  assert.deepEqual([escaping.status, existsSync(path.join(folder, 'other'))], [1, false]);
  assert.equal(cli(['none.xsl']).status, 2);
});
