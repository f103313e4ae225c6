// The workbench's reader, and the workbench as a site: offline, by keyboard, on a phone, and with hostile text.

import assert from 'node:assert/strict';
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { writeServiceWorker } from '../../scripts/build-demo.js';
import { serve } from '../../scripts/server.js';
import { useChromium } from '../support/fixture.js';
import { DOCBOOK } from '../support/kit.js';
import { root, scratch } from '../support/paths.js';
import { Workbench, folderOf } from '../support/workbench.js';

const chromium = useChromium();

const VIEWS = [
  'Query',
  'Resource',
  'Structure',
  'Reader',
  'Console',
  'Jobs',
  'Bus',
  'Log',
  'Storage',
  'Backups',
  'Sync',
];

const title = (bench, name) => bench.main.getByRole('heading', { name, level: 1 }).waitFor();

test('the reader', async (t) => {
  const bench = await Workbench.visit(t, chromium, '/dist/demo/#/reader');
  const { page } = bench;
  const sheet = bench.role('group', 'Document');

  await t.test('opens the first topic, with its image from the database and its keys', async () => {
    await title(bench, 'What a xylarium is');
    await bench.sees('10× hand lens');
    assert.equal(await sheet.getByRole('img').evaluate((image) => image.decode().then(() => image.naturalWidth)), 460);
  });

  await t.test('follows the contents, links and uses, and goes back and forward', async () => {
    await bench.role('treeitem', 'Working with specimens').click();
    await bench.role('treeitem', 'Preparing the end grain').click();
    await bench.sees('Cut away from your fingers');
    await bench.role('link', 'Identifying a specimen', bench.role('region', 'Where used')).click();
    await bench.has(bench.role('region', 'Root maps'), /field-card.ditamap/);
    await bench.role('link', 'patterns').click();
    await title(bench, 'Pores');
    assert.match(page.url(), /#\/reader\/handbook\/anatomy\/pores.dita\?at=/);
    await page.goBack();
    await title(bench, 'Identifying a specimen');
    await page.goForward();
    await page.reload();
    await title(bench, 'Pores');
    await page.getByRole('treeitem', { name: 'Pores', selected: true }).waitFor();
    await bench.role('link', /^Next/).click();
    await title(bench, 'Density and moisture');
  });

  await t.test('searches with a typo, and reports the broken link', async () => {
    await bench.role('searchbox', 'Search the documentation').pressSequentially('beetels');
    await bench.has(bench.role('list', 'Hits').locator('mark'), 'beetles');
    await bench.keys('Enter');
    await title(bench, 'Storing specimens');
    await bench.role('link', 'Broken links').click();
    await bench.role('row', /labels.dita.*vouchers.dita.*No such resource/).waitFor();
    assert.equal(await sheet.getByRole('row').count(), 2);
  });

  await t.test('follows an edit, and shows one variant of conditional text', async () => {
    await bench.run(
      `insert node (<p audience="novice">Ask first.</p>, <p audience="expert">Trust yourself.</p>) into //*[@id = 'welcome']/conbody`,
    );
    await page.goto(page.url().replace(/#.*/, '#/reader/handbook/welcome.dita'));
    await bench.sees('Trust yourself.', sheet);
    await bench.role('combobox', 'Variant').selectOption('audience:novice');
    await sheet.getByText('Trust yourself.').waitFor({ state: 'detached' });
    await bench.sees('Ask first.', sheet);
  });

  await t.test('shows a DocBook book that was dropped as files', async () => {
    const chapter = (id, title, text) =>
      `<chapter ${DOCBOOK} xml:id="${id}"><title>${title}</title><para>${text}</para></chapter>`;
    await bench.tab('Query');
    await bench.drop(
      folderOf('joinery', {
        'book.xml': `<book ${DOCBOOK}><title>Joinery</title><xi:include href="saws.xml"/><xi:include href="glue.xml"/></book>`,
        'saws.xml': chapter('saws', 'Saws', 'Cut the tenon, then see <xref linkend="glue"/>.'),
        'glue.xml': `<!DOCTYPE chapter [<!ENTITY % n SYSTEM "names.ent">%n;]>${chapter('glue', 'Glue', 'Clamp &long;.')}`,
        'names.ent': '<!ENTITY long "overnight">',
      }),
    );
    await bench.answer('Import');
    await bench.sees('Stored 4 resources');
    await page.goto(page.url().replace(/#.*/, '#/reader/joinery'));
    await bench.role('treeitem', 'Saws').click();
    await title(bench, 'Saws');
    await bench.role('link', 'Chapter 2, Glue', sheet).click();
    await title(bench, 'Glue');
    await bench.sees('Clamp overnight.');
    await bench.role('link', 'Saws', bench.role('region', 'Where used')).waitFor();
    await bench.has(bench.role('region', 'Root maps'), /book.xml/);
    await bench.role('searchbox', 'Search the documentation').pressSequentially('teno');
    await bench.has(bench.role('list', 'Hits').locator('mark'), 'tenon');
  });

  await t.test('says what is missing at an address', async () => {
    await page.goto(page.url().replace(/#.*/, '#/reader/handbook/none%.dita'));
    await bench.has(sheet.getByRole('alert'), 'none%.dita');
    await page.goto(page.url().replace(/#.*/, '#/reader/none/a.dita'));
    await bench.sees('There is no database “none”.');
  });
});

test('a copy in a subfolder takes a new build when asked, and then works offline', async (t) => {
  const folder = scratch();
  cpSync(path.join(root, 'dist/demo'), folder, { recursive: true });
  const server = await serve({ '/some/where/': folder });
  t.after(server.close);
  const bench = await Workbench.visit(t, chromium, `${server.origin}/some/where/#/storage`);
  const { page } = bench;
  const build = () => page.evaluate(() => globalThis.build);
  await bench.sees('starts without a network');

  const script = path.join(folder, 'main.js');
  const old = readFileSync(script);
  const deploy = () => writeFileSync(script, `globalThis.build = 2;${old}`);
  deploy();
  await writeServiceWorker(folder);
  appendFileSync(script, '// Not the file that the service worker lists.');
  const outcome = await page.evaluate(async () => {
    const { installing } = await (await navigator.serviceWorker.ready).update();
    await new Promise((changed) => (installing ? (installing.onstatechange = changed) : changed()));
    return (await navigator.serviceWorker.ready).waiting;
  });
  assert.equal(outcome, null);

  deploy();
  await page.reload();
  await page.evaluate(async () => void (await (await navigator.serviceWorker.ready).update()));
  await bench.sees('A new version of the workbench is ready.');
  assert.equal(await build(), undefined);
  await Promise.all([page.waitForEvent('load'), bench.press('Reload')]);
  await bench.sees('starts without a network');
  assert.equal(await build(), 2);
  assert.equal((await page.evaluate(() => caches.keys())).length, 1);

  server.close();
  await page.goto(`${server.origin}/some/where/index.html?from=bookmark`);
  assert.deepEqual(await bench.items('count(//wood)'), ['20']);
  await bench.write('');
  await page.keyboard.type('tokeni');
  await bench.role('option', /^tokenize/).waitFor();
  await bench.tab('Reader');
  await title(bench, 'What a xylarium is');
});

test('the keyboard alone reaches the tabs, the tree, its menu, the editor and the result', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  const { page } = bench;
  const tabTo = async (locator, key = 'Tab') => {
    for (let presses = 0; !(await locator.evaluate((element) => element.matches(':focus'))); presses++) {
      assert.ok(presses < 40, `${key} does not lead to ${locator}`);
      await bench.keys(key);
    }
  };
  const tree = bench.role('tree', 'Databases');
  const active = async () => page.locator(`#${await tree.getAttribute('aria-activedescendant')}`);
  await bench.ended();

  await tabTo(bench.role('tab', 'Query'));
  for (const view of [...VIEWS.slice(1), 'Query']) {
    await bench.keys('ArrowRight');
    await bench.role('tabpanel', view).waitFor();
  }
  await tabTo(tree);
  await bench.keys('Home', 'ArrowRight');
  await bench.role('treeitem', 'anatomy').waitFor();
  await bench.keys('ArrowRight', 'ArrowRight', 'ArrowDown');
  assert.equal(await (await active()).textContent(), 'density.dita');
  assert.equal(await (await active()).evaluate((row) => getComputedStyle(row).outlineStyle), 'solid');
  await bench.keys('Shift+F10', 'ArrowDown', 'Enter');
  await bench.role('dialog', 'Rename the resource').waitFor();
  await page.keyboard.type('weight.dita');
  await bench.keys('Enter');
  await bench.role('treeitem', 'weight.dita').waitFor();
  await bench.dialog.waitFor({ state: 'hidden' });
  await bench.keys('Delete');
  await bench.role('dialog', /^Delete/).waitFor();
  await bench.keys('Enter');

  await tabTo(bench.role('textbox', 'Query'));
  await bench.keys('ControlOrMeta+a');
  await page.keyboard.type(`count(db:list('handbook', 'anatomy')) * 111`);
  await bench.keys('ControlOrMeta+Enter');
  await bench.has(bench.result, '333');
  await tabTo(bench.role('tab', 'Table'));
  await bench.keys('Home');
  await tabTo(bench.role('group', 'Result as text'));
  await tabTo(tree, 'Shift+Tab');
});

test('every view fits a phone, in dark and in light', async (t) => {
  const phone = { viewport: { width: 340, height: 680 }, hasTouch: true, colorScheme: 'dark' };
  const bench = await Workbench.visit(t, chromium, undefined, phone);
  const { page } = bench;
  // Only these may scroll sideways, within themselves.
  const overflowing = () =>
    page.evaluate(() =>
      [...document.querySelectorAll('body *')]
        .filter((element) => !element.parentElement.closest('.tabs, .table, .diagram, .scroller, .transcript'))
        .filter((element) => element.getBoundingClientRect().right > innerWidth + 0.5)
        .map((element) => element.outerHTML.slice(0, 80)),
    );
  await bench.ended();
  await bench.press('Databases and examples');
  assert.deepEqual(await overflowing(), []);
  await bench.role('treeitem', 'woods.xml').tap();
  const signs = ['Boxwood', 'Balsa', 'Query this path', 'Where used', 'BaseX commands', 'No jobs.'];
  signs.push('Socket 2', 'XQUERY', 'Stored pages', 'No backups yet.', 'This database is not connected.');
  for (const [index, view] of VIEWS.entries()) {
    await bench.tab(view);
    await bench.sees(signs[index], bench.main);
    assert.deepEqual(await overflowing(), [], view);
  }
  await bench.tab('Reader');
  await bench.press('Contents and search');
  await bench.role('treeitem', 'What a label says').tap();
  await title(bench, 'What a label says');
  assert.deepEqual(await overflowing(), []);

  const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  assert.ok((await red()) < 60);
  await bench.press('Switch between light and dark');
  await page.reload();
  await title(bench, 'What a label says');
  assert.ok((await red()) > 240);
});

test('stored text stays text, even without the Content Security Policy', async (t) => {
  const trap = '<img src=x onerror=alert(1) data-trap>';
  const escaped = trap.replace('<', '&lt;');
  const folder = folderOf('traps', {
    [`${trap}.xml`]: `<a b="${escaped}">${escaped}<img src="x" onerror="alert(1)" data-trap=""/></a>`,
    [`${trap}-bad.xml`]: trap,
    'page.txt': `<script data-trap>alert(1)</script>`,
    'i.svg': `<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)" data-trap=""><script>alert(1)</script></svg>`,
    'm.ditamap': `<map><title>${escaped}</title><topicref href="t.dita"/></map>`,
    't.dita': `<topic id="t"><title>${escaped}</title><body><p onclick="alert(1)" outputclass="${escaped}">needle ${escaped}
      <xref href="javascript:alert(1)" scope="external">go</xref><image href="i.svg"/><xref href="${escaped}"/>
      <foreign><script data-trap="">alert(1)</script></foreign></p></body></topic>`,
  });
  const bench = await Workbench.visit(t, chromium, undefined, { bypassCSP: true });
  const { page, main } = bench;
  const alerts = [];
  page.on('dialog', (dialog) => alerts.push(dialog.message()) && dialog.dismiss());
  const inert = async (within = main, text = trap) => {
    await bench.sees(text, within);
    assert.equal(await page.locator('[data-trap], [onerror], [onclick], [href^="javascript"]').count(), 0);
  };

  await bench.drop(folder);
  await bench.answer('Import');
  await inert(bench.role('dialog', 'Import finished'));
  await bench.answer('Close');
  await bench.role('treeitem', 'traps').click();
  await bench.role('treeitem', `${trap}.xml`).click();
  await inert();
  await bench.role('treeitem', 'page.txt').click();
  await inert(main, 'alert(1)</script>');
  await bench.role('treeitem', 'i.svg').click();
  assert.match(await bench.role('img', 'i.svg').getAttribute('src'), /^data:/);
  await bench.tab('Structure');
  await bench.role('treeitem', '@b, 1').click();
  await inert();
  await bench.tab('Reader');
  await inert(bench.role('group', 'Document'));
  await bench.role('searchbox', 'Search the documentation').fill('needle');
  await inert(bench.role('list', 'Hits'));
  await bench.tab('Bus');
  await bench.sees(/^open$/, bench.role('region', 'Socket 1'));
  const query = `/a, '${trap}', map { '${trap}': 1 }, ws:emit('${trap}'), admin:write-log('${trap}'),
    db:backups(), prof:void(jobs:eval('"${trap}"', (), map { 'cache': true() })), error((), trace('${trap}'))`;
  await bench.run(query);
  for (const form of ['Text', 'Tree', 'Table', 'Plan']) {
    await bench.tab(form);
    await inert(bench.role('tabpanel', form));
  }
  for (const view of ['Bus', 'Log', 'Jobs']) {
    await bench.tab(view);
    await inert();
  }
  await bench.tab('Console');
  await bench.role('textbox', 'Command').fill(`CREATE BACKUP traps "${trap}"; XQUERY '${trap}'`);
  await bench.keys('Enter');
  await inert(main, 'Done in');
  await bench.tab('Backups');
  await inert();
  assert.deepEqual(alerts, []);
});

test('without storage the page says so and can go on in memory, under a policy that runs no inline script', async (t) => {
  const prepare = (context) =>
    context
      .addInitScript(() => {
        delete Navigator.prototype.locks;
        delete Navigator.prototype.serviceWorker;
        Object.defineProperty(globalThis, 'localStorage', {
          get: () => {
            throw new DOMException('Blocked', 'SecurityError');
          },
        });
        const { Worker } = globalThis;
        // The store opens IndexedDB in a worker, which has globals of its own.
        globalThis.Worker = class extends Worker {
          constructor(url, options) {
            super(`${url}?no-storage`, options);
          }
        };
      })
      .then(() =>
        context.route('**/worker.js?no-storage', async (route) => {
          const script = readFileSync(path.join(root, 'dist/worker.js'), 'utf8');
          const body = `Object.defineProperty(globalThis, 'indexedDB', { value: undefined });${script}`;
          await route.fulfill({ body, contentType: 'text/javascript' });
        }),
      );
  const bench = await Workbench.visit(t, chromium, undefined, { prepare });
  await bench.sees('Storage is not available');
  await bench.has(bench.page.getByRole('alert'), 'IndexedDB');
  await bench.press('Go on without saving');
  await bench.sees('Nothing is saved');
  await bench.has(bench.result, 'African blackwood');

  const refused = await bench.page.evaluate(() => {
    const violation = new Promise((resolve) => (document.onsecuritypolicyviolation = resolve));
    document.body.append(Object.assign(document.createElement('script'), { textContent: 'document.title = "ran"' }));
    return document.title === 'ran' || violation.then(({ effectiveDirective }) => effectiveDirective);
  });
  assert.equal(refused, 'script-src-elem');
});
