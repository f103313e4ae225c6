import assert from 'node:assert/strict';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { DOCBOOK, keyText, map, refs, topic } from '../support/kit.js';

const chromium = useChromium();

const URLS = ['javascript:alert(1)', ' JaVaScRiPt:alert(1)', 'java&#9;script:alert(1)', 'java&#10;script:alert(1)'];
URLS.push(
  'data:text/html,x',
  'vbscript:x',
  'blob:x',
  'javascript%3Aalert(1)',
  './javascript:alert(1)',
  '&#x2028;data:,',
);
const BREAKOUT = '&quot;&gt;&lt;img src=x onerror=alert(1)&gt;';
const ATTRIBUTES = [
  'id',
  'outputclass',
  'xml:lang',
  'dir',
  'width',
  'align',
  'type',
  'onclick',
  'style',
  'name',
  'url',
  'path',
]
  .map((name) => `${name}="${BREAKOUT}"`)
  .join(' ');
const FOREIGN = `<script>alert(1)</script><style>*{}</style><iframe src="javascript:alert(1)"/><form id="body"/>
  <svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"><script>alert(1)</script></svg>
  <img xmlns="http://www.w3.org/1999/xhtml" src="x" onerror="alert(1)"/><![CDATA[<script>alert(1)</script>]]>
  <!--><script>alert(1)</script>--><?x ><script>alert(1)</script>?>`;
const each = (write) => URLS.map(write).join('');

const HOSTILE = {
  'a.dita': topic(
    `${FOREIGN}<foreign>${FOREIGN}</foreign><p id="cookie" ${ATTRIBUTES.replace(/^id="[^"]*"/, '')}/><ph keyref="text"/>
    ${['p', 'note', 'image', 'xref', 'fn', 'entry', 'table'].map((name) => `<${name} ${ATTRIBUTES}>x</${name}>`).join('')}
    ${each(
      (url, n) => `<xref href="${url}"/><xref href="${url}" scope="external"/><image href="${url}" scope="external"/>
      <object data="${url}"/><lq href="${url}">q</lq><ph keyref="k${n}">k</ph><image keyref="k${n}"/>`,
    )}`,
    BREAKOUT,
  ),
  'm.ditamap': map(
    keyText('text', FOREIGN) + each((url, n) => `<topicref keys="k${n}" href="${url}" scope="external"/>${refs(url)}`),
  ),
  'b.xml': `<article ${DOCBOOK}><title>${BREAKOUT}</title>${FOREIGN}<para ${ATTRIBUTES}/>
    ${each((url) => `<link xlink:href="${url}"/><imagedata fileref="${url}"/><phrase xlink:href="${url}">p</phrase>`)}</article>`,
};

test("nothing that is stored becomes script, style or a page's id", async () => {
  const page = await chromium.tabWithStore('hostile');
  const faults = await page.evaluate(async (files) => {
    const { render, search } = await import('/dist/docs.js');
    const database = await store.create('docs');
    await database.putAll(Object.entries(files).map(([path, content]) => ({ path, content })));
    const pieces = await Promise.all(Object.keys(files).map((path) => render(database, path)));
    const hits = await search(database, 'alert');
    equal(hits.map(({ path }) => path).sort(), ['a.dita', 'b.xml']);
    const parsed = new DOMParser().parseFromString(
      [...pieces, ...hits.map((hit) => hit.snippet)].join(''),
      'text/html',
    );
    ok(parsed.body.textContent.includes('"><img src=x onerror=alert(1)>'), 'Text stays text.');
    const isSafe = ({ name, value }) => {
      if (name === 'href' || name === 'src') return new URL(value, location.href).protocol === 'http:';
      if (name === 'id' || name === 'class') return value.split(' ').every((word) => word.startsWith('doc-'));
      return /^(data-\w+|alt|lang|role|rel|referrerpolicy)$/.test(name);
    };
    const tags = /^(article|h1|div|p|span|a|img|aside|strong|sup|ol|ul|li|nav|table|blockquote|mark)$/;
    return [...parsed.querySelectorAll('head *, body *')]
      .filter((element) => !tags.test(element.localName) || ![...element.attributes].every(isSafe))
      .map((element) => element.cloneNode().outerHTML);
  }, HOSTILE);
  assert.deepEqual(faults, []);
});

test('the kit sees the commits of another tab at once', async () => {
  const [reader, writer] = [await chromium.tabWithStore('tabs'), await chromium.tabWithStore('tabs')];
  await writer.evaluate(async (text) => {
    await (await store.create('docs')).put('a.dita', text);
  }, topic());
  for (const name of ['one', 'two', 'three']) {
    const path = `${name}.ditamap`;
    await writer.evaluate(
      async ([path, text]) => {
        const database = store.database('docs');
        for (const old of await database.list()) if (old.endsWith('.ditamap')) await database.delete(old);
        await database.put(path, text);
      },
      [path, map(refs('a.dita'))],
    );
    await reader.evaluate(async (path) => {
      const { render, rootMaps, search, whereUsed } = await import('/dist/docs.js');
      const database = store.database('docs');
      equal(await rootMaps(database, 'a.dita'), [path]);
      equal((await whereUsed(database, 'a.dita'))[0].path, path);
      ok((await render(database, path)).includes('data-path="a.dita"'));
      equal((await search(database, 't'))[0].path, 'a.dita');
    }, path);
  }
});
