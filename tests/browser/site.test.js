// A site as its readers meet it. With --long, also the sites of three real manuals.

import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { serve } from '../../scripts/server.js';
import { useChromium } from '../support/fixture.js';
import { refs, topic } from '../support/kit.js';
import { needsData, scratch, shared } from '../support/paths.js';
import { heading, isOffline, overflows, seriousFindings, site, visit, writeFolder } from '../support/site.js';

const chromium = useChromium();

const POLICY =
  "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src 'self' data: https:; media-src 'self' blob: https:";
const PHONE = { width: 360, height: 700 };
const FILLER = '<p>Keep the teeth clean and dry.</p>'.repeat(60);

const MANUAL = {
  'm.ditamap': `<map xml:lang="en"><title>Saws &amp; axes</title>${refs('intro.dita')}
    <topicref href="t/saws.dita">${refs('t/care.dita')}<topicref href="t/kerf.md" format="markdown"/></topicref></map>`,
  'intro.dita': topic(
    '<p>See <xref href="t/care.dita#t/oil"/> and <xref href="list.pdf" format="pdf">the list</xref>.</p><image href="i.svg"><alt>A saw</alt></image>',
    'Welcome',
  ),
  't/saws.dita': topic(
    `<p platform="new">Flagged<indexterm>teeth</indexterm></p><codeblock>${'wide '.repeat(60)}</codeblock>
     <mathml><math xmlns="http://www.w3.org/1998/Math/MathML"><mfrac><mn>1</mn><mn>2</mn></mfrac></math></mathml>`,
    'Saws',
  ),
  't/care.dita': topic(
    `${FILLER}<section id="oil"><title>Oil</title><p>Use camellia oil.<fn>Or wax.</fn></p></section>${FILLER}`,
    'Care',
  ),
  't/kerf.md': '# Kerf\n\nThe width of the cut. See [care](care.dita).',
  'i.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"/>',
  'list.pdf': '%PDF',
  'f.ditaval': '<val><prop att="platform" val="new" action="flag" color="#a00000"/></val>',
};

function build(folder, output, ...args) {
  const { status, stderr, stdout } = site(folder, '.', '-o', output, ...args);
  assert.equal(status, 0, stderr);
  return stdout.trim();
}

test('a small site', async (t) => {
  const [sources, output] = [writeFolder(MANUAL), scratch()];
  const deploy = () => build(sources, output, '--ditaval', 'f.ditaval');
  deploy();
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const pack = `${readdirSync(output).find((name) => name.startsWith('content-'))}/manual.pack`;
  const bytes = readFileSync(path.join(output, pack));
  const routes = { [`/a/b/${pack}`]: (_, response) => held.then(() => response.end(bytes)) };
  const server = await serve({ '/a/b/': output }, { routes, headers: { 'content-security-policy': POLICY } });
  t.after(server.close);
  const url = `${server.origin}/a/b/`;
  const page = await visit(t, chromium, url);
  const role = (kind, name) => page.getByRole(kind, { name, exact: true });
  const shows = async (selector) => {
    const isShown = () =>
      page
        .locator(selector)
        .first()
        .evaluate((element) => {
          const { top, bottom } = element.getBoundingClientRect();
          return top > 40 && bottom < innerHeight;
        });
    for (let tries = 0; !(await isShown()); tries++) assert.ok(tries < 2000, `${selector} is out of view`);
  };
  const hasImage = async () =>
    assert.equal(await page.locator('img[src]').evaluate((image) => image.decode().then(() => image.naturalWidth)), 40);

  await t.test('shows its first page without a script', async (t) => {
    const plain = await visit(t, chromium, url, { javaScriptEnabled: false });
    await heading(plain, 'Welcome');
  });

  await t.test('is read while the pack is on its way, and searched once it has come', async () => {
    await role('treeitem', 'Saws').waitFor();
    await hasImage();
    await role('link', 'Oil').click();
    await heading(page, 'Care');
    await shows('h2');
    assert.equal(page.url(), `${url}#/t/care.dita?at=doc-t/oil`);
    assert.equal(await page.title(), 'Care · Saws & axes');
    assert.deepEqual(await role('navigation', 'Breadcrumbs').getByRole('link').allTextContents(), [
      'Saws & axes',
      'Saws',
    ]);
    await page.getByRole('link', { name: /^Next/ }).click();
    await heading(page, 'Kerf');
    await page.keyboard.press('/');
    await page.keyboard.type('camel');
    await page.getByText('Searching…').waitFor();
    release();
    await role('list', 'Hits').locator('mark').waitFor();
    await page.keyboard.press('Enter');
    await heading(page, 'Care');
    assert.deepEqual(await page.locator('main mark').allTextContents(), ['camellia']);
    await shows('main mark');
    assert.deepEqual(await seriousFindings(page), []);
    await page.keyboard.press('Escape');
    await page.locator('main mark').waitFor({ state: 'detached' });
  });

  await t.test('goes back to where the visitor was, and by keyboard through the contents', async () => {
    await page.locator('.doc-fn-mark a').click();
    await shows('.doc-footnotes');
    await page.keyboard.press('[');
    await heading(page, 'Saws');
    assert.equal(await page.evaluate(() => scrollY), 0);
    await page.goBack();
    await shows('.doc-footnotes');
    await role('treeitem', 'Care').focus();
    for (const key of ['ArrowLeft', 'ArrowLeft', 'ArrowUp', 's', 'Enter']) await page.keyboard.press(key);
    await heading(page, 'Saws');
    await page.getByRole('treeitem', { name: 'Saws', selected: true, expanded: true }).waitFor();
  });

  await t.test('shows flags and formulas, in dark, on a phone and in print', async () => {
    const style = (selector, name) => page.locator(selector).evaluate((it, name) => getComputedStyle(it)[name], name);
    assert.equal(await style('.doc-flagged', 'color'), 'rgb(160, 0, 0)');
    const [over, under] = await Promise.all([0, 1].map((at) => page.locator('mn').nth(at).boundingBox()));
    assert.ok(over.y + over.height <= under.y);
    await role('button', 'Switch between light and dark').click();
    assert.equal(await style('xylarium-reader', 'backgroundColor'), 'rgb(23, 25, 28)');
    await page.setViewportSize(PHONE);
    await page.locator('pre[tabindex]').waitFor();
    assert.deepEqual([await overflows(page), await seriousFindings(page)], [false, []]);
    await role('button', 'Contents and search').click();
    await role('link', 'Index').click();
    await page.getByText('teeth: Saws').waitFor();
    await page.emulateMedia({ media: 'print' });
    assert.deepEqual(
      [await page.getByRole('searchbox').count(), await style('xylarium-reader', 'backgroundColor')],
      [0, 'rgb(255, 255, 255)'],
    );
    await page.emulateMedia({ media: 'screen' });
    await page.setViewportSize({ width: 1280, height: 800 });
  });

  await t.test('offers a new build to an open tab, and shows one at the next visit', async () => {
    await isOffline(page);
    writeFolder({ 'intro.dita': MANUAL['intro.dita'].replace('Welcome', 'Hello') }, sources);
    deploy();
    await page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));
    await role('button', 'Load the new version').click();
    await role('treeitem', 'Hello').waitFor();
    writeFolder({ 't/kerf.md': '# Kerf\n\nA dozuki cuts finely.' }, sources);
    deploy();
    await page.goto(`${url}index.html#/t/kerf.md`);
    await page.getByText('A dozuki').waitFor();
    await isOffline(page);
  });

  await t.test('works with the server stopped', async () => {
    server.close();
    await page.goto(`${url}?from=bookmark`);
    await heading(page, 'Hello');
    await hasImage();
    await role('link', 'the list').click();
    const [download] = await Promise.all([page.waitForEvent('download'), role('link', 'Download list.pdf').click()]);
    assert.equal(download.suggestedFilename(), 'list.pdf');
    await page.getByRole('searchbox').fill('dozuki');
    await role('list', 'Hits').getByRole('link').click();
    await heading(page, 'Kerf');
    await page.goto(`${url}#/none.dita`);
    await page.getByRole('alert').getByText('none.dita').waitFor();
  });
});

for (const [corpus, map, words, title] of [
  ['dita-ot-docs', 'userguide.ditamap', 'installing plug-ins', /Installing plug-ins/],
  ['docbook-gnucash', 'index.docbook', 'depreciation schemes', /Depreciation|Estimating Valuation/],
  ['dita-oxygen', 'UserManual.ditamap', 'xpath builder view', /XPath Builder View/],
]) {
  test(
    `the site of ${corpus}`,
    process.env.XYLARIUM_LONG ? needsData(corpus) : { skip: 'skipped: it needs --long' },
    async (t) => {
      const output = scratch();
      t.diagnostic(build(path.join(shared, 'data', corpus), output, '--map', map));
      const server = await serve({ '/docs/': output });
      t.after(server.close);
      const page = await visit(t, chromium, `${server.origin}/docs/`);
      await isOffline(page);
      server.close();
      await page.reload();
      await page.getByRole('searchbox').pressSequentially(words);
      await page.getByRole('searchbox').press('Enter');
      await heading(page, title);
      await page.locator('main mark').first().waitFor();
      const findings = await seriousFindings(page);

      const content = readdirSync(output).find((name) => name.startsWith('content-'));
      const flat = (entry) => [entry, ...entry.children.flatMap(flat)];
      const entries = flat(JSON.parse(readFileSync(path.join(output, content, 'site.json'))).contents).filter(
        (it) => it.path,
      );
      for (let at = 0; at < 24; at++) {
        const { path, anchor, keyscope } = entries[Math.floor((at * entries.length) / 24)];
        await page.emulateMedia({ colorScheme: at % 2 ? 'dark' : 'light' });
        await page.setViewportSize(at % 3 ? { width: 1280, height: 800 } : PHONE);
        await page.evaluate(
          (place) => {
            const reader = document.querySelector('xylarium-reader');
            reader.go(place);
            return new Promise((resolve) => reader.addEventListener('show', () => resolve()));
          },
          { path, anchor, keyscope },
        );
        findings.push(
          ...(await seriousFindings(page)),
          ...((await overflows(page)) ? [`${page.url()} is too wide`] : []),
        );
      }
      assert.deepEqual(findings, []);
    },
  );
}
