// What rendering adds to DITA, and what it must not lose: formulas, drawings, flags, labels, Markdown.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseXmlDocument } from 'slimdom';
import { brokenLinks, render, renderIndex, tableOfContents, whereUsed } from '../../dist/docs.js';
import { markdownTopic } from '../../dist/markdown.js';
import { keyText, map, refs, textOf, topic, useKitStore } from '../support/kit.js';

const kit = useKitStore();
const MATH = 'xmlns:m="http://www.w3.org/1998/Math/MathML"';
const SVG = 'xmlns="http://www.w3.org/2000/svg" xmlns:x="http://www.w3.org/1999/xlink"';

async function page(body, files, options) {
  const html = await render(await kit.load({ 'a.dita': topic(body, ''), ...files }), 'a.dita', options);
  parseXmlDocument(html);
  return html;
}
const part = (html, name) => new RegExp(`<${name}\\b[^]*</${name}>`).exec(html)[0].replace(/ xmlns="[^"]*"/, '');

test('a fraction stays a fraction, also in a title', async () => {
  const half = `<mathml><m:math ${MATH}><m:mfrac><m:mn>1</m:mn><m:mn>2</m:mn></m:mfrac></m:math></mathml>`;
  assert.equal(part(await page(`<p>${half} cup</p>`), 'math'), '<math><mfrac><mn>1</mn><mn>2</mn></mfrac></math>');
  const database = await kit.load({ 'm.ditamap': map(refs('a.dita')), 'a.dita': topic('', `1${half} cups`) });
  assert.equal((await tableOfContents(database, 'm.ditamap')).children[0].title, '1 1/2 cups');
});

test('MathML that browsers lack is spelt out, and nothing in it runs', async () => {
  const math = async (content) => part(await page(`<foreign><m:math ${MATH}>${content}</m:math></foreign>`), 'math');
  assert.equal(
    textOf(await math('<m:mfenced open="[" separators=";"><m:mi>a</m:mi><m:mi>b</m:mi></m:mfenced>')),
    '[a;b)',
  );
  assert.equal(
    textOf(await math('<m:apply><m:plus/><m:cn>1</m:cn><m:apply><m:sin/><m:ci>x</m:ci></m:apply></m:apply>')),
    '(1+sin(x))',
  );
  assert.equal(
    await math(`<m:semantics><m:mi href="javascript:1" onclick="1" style="a:b" mathvariant="bold">x<img src="x"/></m:mi>
      <m:annotation-xml encoding="text/html"><script>1</script></m:annotation-xml></m:semantics>`),
    '<math><mi mathvariant="bold">x</mi></math>',
  );
  const file = { 'f.mml': '<math xmlns="http://www.w3.org/1998/Math/MathML"><mi>y</mi></math>' };
  assert.equal(part(await page('<mathml><mathmlref href="f.mml"/></mathml>', file), 'math'), '<math><mi>y</mi></math>');
});

test('a drawing keeps its shapes and colours, and loses all that could run or reach out', async () => {
  const html = await page(
    `<svg-container><svg ${SVG} viewBox="0 0 9 9" onload="1"><style>.a { fill: red; position: fixed }</style><script>1</script>
     <linearGradient id="g"/><rect class="a" style="stroke: url(#g)" mask="url(https://example.org/m)"/>
     <use x:href="#g"/><use href="other.svg#g"/><a x:href="javascript:1"><text>Hi</text></a><set attributeName="href"/>
     <foreignObject><p>x</p></foreignObject><image x:href="i.png"/></svg></svg-container>`,
    { 'i.png': 'png' },
    { imageUrl: (path) => `/${path}` },
  );
  assert.equal(
    part(html, 'svg')
      .replace(/doc--svg-\d+-\d+-/g, '~')
      .replace(/><\/\w+>/g, '/>'),
    '<svg viewBox="0 0 9 9"><linearGradient id="~g"/><rect fill="red" stroke="url(#~g)"/><use href="#~g"/><use/>' +
      '<g><text>Hi</text/><image href="/i.png" data-path="i.png"/></svg>',
  );
});

test('the elements of DITA 2.0', async () => {
  const html = await page(
    `<video href="v.mp4"><desc>Sawing</desc><fallback>No video</fallback><video-poster href="i.png"/>
     <media-source href="v.webm"/><media-track href="v.vtt" kind="captions" srclang="en">English</media-track></video>
     <p><strong>s</strong> <hwcontrol>On</hwcontrol> <partno>7</partno></p><pre><include href="c.txt" parse="text"/></pre>
     <p><include href="no.txt"><fallback>gone</fallback></include></p>
     <simpletable><title>S</title><strow><stentry colspan="2">w</stentry></strow></simpletable>`,
    { 'c.txt': 'a < b' },
    { imageUrl: (path) => `/${path}` },
  );
  assert.equal(textOf(html), 'No video Sawing s On 7 a < b gone Table 1. S w');
  assert.deepEqual(html.match(/<\w+ (src|poster)="[^"]*"/g), [
    ...['<video poster="/i.png"', '<source src="/v.mp4"', '<source src="/v.webm"', '<track src="/v.vtt"'],
  ]);
});

test('syntax diagrams keep their signs, and properties their columns', async () => {
  const html = await page(
    `<syntaxdiagram><groupseq><kwd>copy</kwd><kwd importance="optional">-r</kwd><groupchoice><var>a</var><var>b</var></groupchoice>
     <groupseq importance="optional"><repsep>,</repsep><var>f</var></groupseq></groupseq></syntaxdiagram>
     <properties><property><proptype>t</proptype><propdesc>d</propdesc></property><property><propvalue>v</propvalue></property></properties>`,
  );
  assert.equal(textOf(html), 'copy [-r] {a | b} [f,...] Type Value Description t d v');
  assert.match(html, /t<\/td><td><\/td><td[^>]*>d/);
});

test('the parts of a task have labels, in the language of the topic or as the caller says', async () => {
  const task = (lang) => `<task id="t" xml:lang="${lang}"><title>T</title><taskbody><prereq>a</prereq><context/>
    <steps><step><cmd>b</cmd></step></steps><result>c</result><example><title>Own</title></example></taskbody></task>`;
  const database = await kit.load({ 'en.dita': task('en-GB'), 'fr.dita': task('fr') });
  const text = async (...args) => textOf(await render(database, ...args));
  assert.equal(await text('en.dita'), 'T Before you begin a Procedure b Results c Own');
  assert.equal(await text('fr.dita', { labels: { result: 'Fin' } }), 'T Avant de commencer a Procédure b Fin c Own');
  assert.equal(await text('en.dita', { taskLabels: false }), 'T a b c Own');
});

test('every language has every label', async () => {
  const { modules } = await import('../../dist/docs.js');
  const query = `import module namespace labels = 'urn:xylarium:docs:labels';
    distinct-values((count($labels:names), $labels:lists?* ! count(tokenize(., '\\|'))))`;
  assert.equal((await kit.store.query(query, { resources: modules })).length, 1);
});

test('generated links are grouped by their roles', async () => {
  const link = (role, text) =>
    `<link href="${text}.dita" role="${role}"><linktext>${text}</linktext><desc>on ${text}</desc></link>`;
  const links = `<linkpool>${link('parent', 'Up')}${link('friend', 'Pal')}${link('friend', 'Pal')}${link('child', 'Down')}</linkpool>`;
  const database = await kit.load({
    'a.dita': `<topic id="t"><title>T</title><related-links>${links}</related-links></topic>`,
  });
  assert.equal(
    textOf(await render(database, 'a.dita')),
    'T Down on Down Parent topic: Up Related information Pal on Pal',
  );
});

test('flags give colours, styles and signs, also to rows and lists', async () => {
  const flagged = (content, style = '') =>
    `<ditaval-startprop class="+ topic/foreign ditaot-d/ditaval-startprop "><prop action="flag" ${style}>
     <startflag><alt-text>»</alt-text></startflag></prop></ditaval-startprop>${content}
     <ditaval-endprop><prop><endflag imageref="i.png"><alt-text>end</alt-text></endflag></prop></ditaval-endprop>`;
  const html = await page(
    `<p>${flagged('a', 'color="red" backcolor="url(x)" style="bold"')}</p><ul>${flagged('<li>b</li>')}</ul>
     <simpletable><strow>${flagged('<stentry>c</stentry><stentry>d</stentry>', 'backcolor="#ff0"')}</strow></simpletable>`,
    { 'i.png': 'png' },
  );
  assert.equal(textOf(html.replace(/<img src="i.png"[^>]*alt="end"[^>]*>/g, '«')), '»a « » b « »c d«');
  assert.match(html, /<p class="doc-p doc-flagged doc-flag-bold" data-flag-color="red">/);
  assert.match(html, /<tr [^>]*data-flag-backcolor="#ff0">(<td.*?<\/td>){2}<\/tr>/);
});

test('a term shows its definition, and an abbreviation is spelt out once', async () => {
  const html = await page(
    '<p><abbreviated-form keyref="api"/>, <abbreviated-form keyref="api"/>, <term keyref="api">it</term></p>',
    {
      'm.ditamap': map(`<glossref keys="api" href="g.dita"/>${refs('a.dita')}`),
      'g.dita': `<glossentry id="g"><glossterm>Interface</glossterm><glossdef>What an <term keyref="api"/> offers.</glossdef><glossBody>
      <glossSurfaceForm>Interface (API)</glossSurfaceForm><glossAlt><glossAcronym>API</glossAcronym></glossAlt></glossBody></glossentry>`,
    },
  );
  assert.equal(textOf(html), 'Interface (API), API, it');
  assert.match(html, /title="What an Interface offers\."><a href="g.dita"[^>]*>it</);
});

test('the text of a link into a key scope has the keys of that scope', async () => {
  const html = await page('<p><xref keyref="A.t"/></p>', {
    'm.ditamap': map(
      `${refs('a.dita')}<topicgroup keyscope="A">${keyText('p', 'Alpha')}<topicref keys="t" href="l.dita"/></topicgroup>`,
    ),
    'l.dita': topic('', 'Using <ph keyref="p"/>'),
  });
  assert.equal(textOf(html), 'Using Alpha');
});

test('the index of a map', async () => {
  const database = await kit.load({
    'm.ditamap': map(`${keyText('k', 'Acme')}${refs('a.dita')}<topicref href="b.dita" toc="no"/>`),
    'empty.ditamap': map(''),
    'a.dita': topic(
      '<p><indexterm>saws<indexterm>band</indexterm></indexterm><indexterm audience="x">secret</indexterm></p>',
      'A',
    ),
    'b.dita': topic(
      `<p><indexterm>saws<index-see-also>axes</index-see-also></indexterm><indexterm><ph keyref="k"/></indexterm>
       <indexterm>Éclat</indexterm><indexterm>3D<index-sort-as>three</index-sort-as><index-see>space</index-see></indexterm></p>`,
      'B',
    ),
  });
  assert.equal(
    textOf(await renderIndex(database, 'm.ditamap', { filter: { audience: 'y' } })),
    'Index A Acme: B E Éclat: B S saws: B. See also axes band: A T 3D. See space',
  );
  assert.equal(await renderIndex(database, 'empty.ditamap'), undefined);
});

test('contents have no blank rows', async () => {
  const database = await kit.load({
    'm.ditamap': map(`<topichead navtitle=" ">${refs('a.dita')}</topichead>`),
    'a.dita':
      '<topic id="a"><title>A</title><topic id="b"><title/><topic id="c"><title>C</title></topic></topic></topic>',
  });
  for (const [path, title] of [
    ['m.ditamap', 'A'],
    ['a.dita', 'C'],
  ]) {
    assert.deepEqual(
      (await tableOfContents(database, path)).children.map((entry) => entry.title),
      [title],
    );
  }
});

test('references find files whose names another system has spelt differently', async () => {
  const [composed, decomposed] = ['Größe-é'.normalize('NFC'), 'Größe-é'.normalize('NFD')];
  const database = await kit.load({
    'a.dita': topic(`<xref href="${composed}.dita"/> <xref href="Sub\\Setup.DITA"/><image href="i.png"/>`),
    [`${decomposed}.dita`]: topic('', 'Size'),
    'sub/setup.dita': topic('', 'Setup'),
    'I.png': 'png',
  });
  assert.equal(textOf(await render(database, 'a.dita')), 'T Size Setup');
  assert.deepEqual(await brokenLinks(database), []);
  for (const path of [`${decomposed}.dita`, 'I.png']) assert.equal((await whereUsed(database, path)).length, 1, path);
});

const MARKDOWN = `\uFEFF---\r
id: saws\r
keywords: [blade, kerf]\r
---\r
# Saws &amp; *blades*

See [setup](../b.md#first-steps), [below](#care) and <version>.[^n] Press <kbd>On</kbd>.<script>alert(1)</script>

> [!WARNING]
> Sharp.

| A | B |
|---|--:|
| 1 | \`2\` |

3. three

Kerf
: The cut

## Care {#care}

\`\`\`sh
oil <blade>
\`\`\`

<table><tr><td>x<td>y</table>

[^n]: A note.
`;

test('Markdown is read as a topic', async () => {
  const database = await kit.load({
    'm.ditamap': map('<topicref href="d/a.md" format="markdown"/>'),
    'd/a.md': MARKDOWN,
  });
  const html = await render(database, 'd/a.md');
  assert.equal(
    textOf(html),
    'Saws & blades See setup, below and <version>.1 Press On. Warning: Sharp. A B 1 2 three Kerf The cut Care oil <blade> x y A note.',
  );
  assert.deepEqual(html.match(/(?<=href=")[^"]*/g), ['../b.md#doc-first-steps', '#doc-care', '#doc--fn-1']);
  assert.match(html, /^<article[^>]* id="doc-saws".*<ol [^>]*start="3".*<section [^>]*id="doc-care"/s);
  assert.equal((await tableOfContents(database, 'm.ditamap')).children[0].title, 'Saws & blades');
  assert.match(markdownTopic(MARKDOWN), /<keyword>kerf<\/keyword>/);
});

test('any Markdown gives a well-formed topic with a title', () => {
  const title = (...args) => parseXmlDocument(markdownTopic(...args)).documentElement.firstChild.textContent;
  assert.deepEqual(
    [title('', 'a'), title('x\n\n# B'), title('---\ntitle: "C"\n---\n## D'), title('## E\0')],
    ['a', 'B', 'C', 'E\uFFFD'],
  );
  const pieces = [
    '<b>',
    '</b>',
    '<td>',
    '</table>',
    '<h2>',
    '*',
    '\n',
    '\n\n',
    '# ',
    '> ',
    '- ',
    '[^a]',
    '[^a]: ',
    '|',
    '&#1;',
    ': ',
    'x',
  ];
  for (let seed = 1, round = 0; round < 300; round++) {
    const next = () => pieces[(seed = (seed * 48271) % 2147483647) % pieces.length];
    parseXmlDocument(markdownTopic(Array.from({ length: 30 }, next).join('')));
  }
  parseXmlDocument(markdownTopic('<div>'.repeat(20_000)));
});

test('Markdown is read in the encodings that editors save', async () => {
  const files = { 'a.md': Buffer.from('\uFEFF# Säge', 'utf16le'), 'b.md': Buffer.from('# Säge', 'latin1') };
  const database = await kit.load(files);
  for (const path of Object.keys(files)) assert.equal(textOf(await render(database, path)), 'Säge');
});
