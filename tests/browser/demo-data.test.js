// The workbench's tree of databases, its imports and its panels.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { Workbench, folderOf } from '../support/workbench.js';

const chromium = useChromium();

test('importing', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  await bench.ended();

  await t.test('a dropped folder is stored, and its bad file is reported', async () => {
    const folder = folderOf('my notes', {
      ...Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`deep/${n}.xml`, `<note>${n}</note>`])),
      'bad.xml': '<a>\n<b></a>',
      'prices.csv': 'wood;price\noak;12\nash;9',
      'photo.png': Buffer.from([137, 80, 0, 255]),
      '.git/config': 'hidden',
    });
    await bench.drop(folder);
    await bench.sees('Import 123 files');
    await bench.answer('Import');
    await bench.sees('Stored 122 resources in “my-notes”. Skipped 1 file.');
    await bench.role('row', /Skipped bad.xml, line 2/).waitFor();
    await bench.answer('Close');
    const query = `sum(/note), //record[wood = 'oak']/price/string(), xs:string(xs:hexBinary(db:get-binary('my-notes', 'photo.png')))`;
    assert.deepEqual(await bench.items(query), ['7140', '12', '895000FF']);
  });

  await t.test('an exported ZIP comes back through the file button', async () => {
    const zip = await bench.downloaded(() => bench.choose('handbook', 'Export as ZIP'));
    await bench.press('Import');
    await bench.upload(() => bench.role('menuitem', /^Files/).click(), zip);
    await bench.role('combobox', 'Database', bench.dialog).fill('no good');
    await bench.press('Import', bench.dialog);
    await bench.has(bench.dialog.getByRole('alert'), 'no good');
    await bench.role('combobox', 'Database', bench.dialog).fill('copy');
    await bench.answer('Import');
    await bench.sees('Stored 14 resources in “copy”.');
    assert.deepEqual(await bench.items(`count(/*), db:type('copy', 'images/trunk.svg')`), ['13', 'binary']);
  });

  await t.test('a dropped pack is installed, and asks before it replaces an edit', async () => {
    const install = async () => {
      await bench.drop(await bench.downloaded(() => bench.choose('woods', 'Export as pack')));
      await bench.role('textbox', 'Database').fill('packed');
      await bench.answer('Install');
    };
    await install();
    await bench.sees('Installed “packed”: 3 added');
    await bench.run(`for $db in ('woods', 'packed') return insert node <by>{ $db }</by> into db:get($db)/loans`);
    await install();
    await bench.sees('The pack has other versions of loans.xml.');
    await bench.answer('Take the pack’s');
    await bench.sees('0 added, 1 replaced');
    assert.deepEqual(await bench.items(`db:get('packed')//by/string()`), ['woods']);
  });

  await t.test('a cancelled import stores nothing', async () => {
    // The import waits for the write lock, which this query holds until it is stopped.
    await bench.write(`prof:sleep(600000), db:create('slow')`);
    await bench.press('Run');
    await bench.tab('Jobs');
    await bench.role('row', /running.*prof:sleep/).waitFor();
    await bench.drop(folderOf('unwanted', { 'a.xml': '<a/>' }));
    await bench.answer('Import');
    await bench.role('progressbar', 'Importing').waitFor();
    await bench.answer('Cancel');
    await bench.sees('The import was cancelled.');
    assert.deepEqual(await bench.items(`db:exists('unwanted'), db:exists('slow')`), ['false', 'false']);
  });
});

test('the tree of databases', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  const { page } = bench;
  const tree = bench.role('tree', 'Databases');
  const name = async (value, verb) => {
    await bench.dialog.getByRole('textbox').fill(value);
    await bench.press(verb, bench.dialog);
  };
  await bench.ended();

  await t.test('makes a database and a resource, and replaces none', async () => {
    await bench.press('New database');
    await name('woods', 'Create');
    await bench.sees('There is a database named “woods” already.');
    await name('drafts', 'Create');
    await bench.choose('drafts', 'New resource…');
    await name('in/a.xml', 'Create');
    await bench.has(bench.role('textbox', 'Content'), '<root/>');
  });

  await t.test('saves an edit, marks a fault in it, and guards what is not saved', async () => {
    await bench.write('<a>\n<b></a>', 'Content');
    await bench.press('Save');
    await bench.sees(/Not saved.*line 2/);
    await page.locator('.resource .cm-lintRange-error').waitFor();
    await bench.role('treeitem', 'woods.xml').click();
    await bench.sees('Your changes to “in/a.xml” are not saved.');
    await bench.answer('Cancel');
    await bench.write('<a>mine</a>', 'Content');
    await bench.run(`db:put('drafts', <a>theirs</a>, 'in/a.xml')`);
    await bench.tab('Resource');
    await bench.role('textbox', 'Content').press('ControlOrMeta+s');
    await bench.sees('It was changed or deleted after you opened it.');
    await bench.answer('Overwrite');
    await bench.sees(/^Saved$/);
    assert.equal(readFileSync(await bench.downloaded(() => bench.choose('a.xml', 'Download')), 'utf8'), '<a>mine</a>');
  });

  await t.test('marks what is not valid while one types', async () => {
    const marks = page.locator('.resource .cm-lintRange-error');
    const doctype = '<!DOCTYPE a [<!ELEMENT a (b)><!ELEMENT b EMPTY>]>';
    await bench.write(`${doctype}<a><b/><banana/></a>`, 'Content');
    await marks.filter({ hasText: 'banana' }).first().hover();
    await bench.sees('<banana> is not allowed here in <a>.');
    await bench.write('<a>mine</a>', 'Content');
    await marks.first().waitFor({ state: 'detached' });
  });

  await t.test('renames, and deletes only when that is confirmed', async () => {
    await bench.choose('in', 'Rename…');
    await name('out', 'Rename');
    await bench.role('heading', 'drafts / out/a.xml').waitFor();
    await bench.choose('drafts', 'Rename…');
    await name('final', 'Rename');
    await bench.role('heading', 'final / out/a.xml').waitFor();
    await bench.choose('final', 'Delete…');
    await bench.answer('Cancel');
    assert.deepEqual(await bench.items(`db:list('final')`), ['out/a.xml']);
    await bench.choose('final', 'Delete…');
    await bench.answer('Delete');
    assert.deepEqual(await bench.items('db:list()'), ['handbook', 'woods']);
  });

  await t.test('keeps a module in the file area, with its line ends', async () => {
    const folder = folderOf('modules', { 'm.xqm': `module namespace m = 'm';\r\ndeclare variable $m:n := 4` });
    await bench.upload(() => bench.choose('File area', 'Import files…'), path.join(folder, 'm.xqm'));
    await bench.answer('Import');
    await bench.role('treeitem', 'File area').click();
    await bench.choose('m.xqm', 'Rename…');
    await name('lib/n.xqm', 'Rename');
    await bench.role('treeitem', 'lib').click();
    await bench.role('treeitem', 'n.xqm').click();
    await page.locator('.resource .cm-lintRange-error').waitFor();
    await bench.role('textbox', 'Content').press('ControlOrMeta+End');
    await page.keyboard.type('2;');
    await bench.press('Save');
    await bench.sees(/^Saved$/);
    assert.deepEqual(await bench.items(`import module namespace m = 'm' at 'lib/n.xqm'; $m:n`), ['42']);
    assert.match(
      readFileSync(await bench.downloaded(() => bench.choose('n.xqm', 'Download')), 'utf8'),
      /;\r\ndeclare.*42;$/,
    );
    await bench.tab('Resource');
    await bench.choose('lib', 'Delete…');
    await bench.answer('Delete');
    await bench.sees('There is no resource “lib/n.xqm”.');
  });

  await t.test('holds few rows of 5,000, and finds one by its path', async () => {
    await bench.run(`db:create('many', (1 to 5000) ! <n/>, (1 to 5000) ! ('n' || . || '.xml'))`);
    await bench.role('treeitem', 'many').click();
    await bench.role('treeitem', 'n10.xml').waitFor();
    await bench.keys('End');
    await bench.role('treeitem', 'n5000.xml').waitFor();
    await bench.keys('h');
    await page.getByRole('treeitem', { name: 'handbook', selected: true }).waitFor();
    assert.ok((await tree.getByRole('treeitem').count()) < 60);
    await bench.role('searchbox', 'Filter by path').fill('PORES');
    await bench.role('treeitem', 'pores.dita').waitFor();
    assert.equal(await bench.role('treeitem', /^n\d/).count(), 0);
  });
});

test('the panels', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  const { page, main } = bench;
  await bench.ended();

  await t.test('the structure shows paths and values, and leads to a query', async () => {
    await bench.run(`db:put('woods', <book xmlns="urn:b"><title>T</title></book>, 'book.xml')`);
    await bench.tab('Structure');
    await bench.role('treeitem', '@density, 20').click();
    await bench.sees('from 150 to 1250');
    await bench.role('treeitem', 'title, 1').click();
    await bench.press('Query this path');
    await bench.has(bench.result, '<title xmlns="urn:b">T</title>');
  });

  await t.test('the console runs commands on the current database, and recalls them', async () => {
    const input = bench.role('textbox', 'Command');
    const says = async (command, output) => {
      await input.fill(command);
      await input.press('Enter');
      await bench.has(
        page
          .locator('.entry')
          .last()
          .filter({ hasText: /Done in|\]$/ }),
        output,
      );
    };
    await bench.tab('Console');
    await says('XQUERY count(//wood) * 1000', '20000');
    await says('CREATE DB made <made/>\nXQUERY name(*) || 1', 'made1');
    await says('NONSENSE', /made> NONSENSE.*basex:command/);
    await bench.keys('ArrowUp', 'ArrowUp');
    assert.match(await input.inputValue(), /^CREATE DB/);
    await bench.choose('made', 'Delete…');
    await bench.answer('Delete');
    assert.deepEqual(await bench.items('1 + 1'), ['2']);
  });

  await t.test('a job gives its result, and a service is removed', async () => {
    await bench.tab('Jobs');
    await bench.role('textbox', 'Query').fill('sum(1 to 100)');
    await bench.press('Start job');
    await bench.press('Result');
    await bench.sees('5050');
    await bench.role('textbox', 'Repeat every').fill('often');
    await bench.press('Start job');
    await bench.has(main.getByRole('alert'), 'often');
    await bench.role('textbox', 'Repeat every').fill('PT1H');
    await bench.role('checkbox', 'Resume after a restart').check();
    await bench.press('Start job');
    await bench.role('row', /scheduled.*every 3600 s, service/).waitFor();
    await bench.press('Remove…');
    await bench.answer('Remove');
    await bench.sees('No jobs.');
  });

  await t.test('the bus carries messages between sockets, and from a query', async () => {
    await bench.tab('Bus');
    const [first, second] = ['Socket 1', 'Socket 2'].map((name) => bench.role('region', name));
    await bench.sees(/^open$/, second);
    await first.getByRole('textbox').fill('knock knock');
    await bench.press('Send', first);
    await bench.has(second.getByRole('log'), /Received.*knock knock/);
    await bench.run(`ws:emit(map { 'from': 'a query' })`);
    await bench.tab('Bus');
    await bench.has(first.getByRole('log'), '{"from":"a query"}');
  });

  await t.test('the log has the queries of the user, and none of the workbench', async () => {
    await bench.run('error(xs:QName("mine"), "It went wrong")');
    await bench.tab('Log');
    await bench.role('row', /OK.*ws:emit/).waitFor();
    assert.equal(await bench.role('row', /xquery:parse|admin:logs|index:facets/).count(), 0);
    await bench.role('checkbox', 'Errors only').check();
    await bench.role('row', /ERROR.*It went wrong/).waitFor();
    assert.equal(await bench.role('row', /ws:emit/).count(), 0);
  });

  await t.test('a backup is made, downloaded, deleted, uploaded and restored', async () => {
    await bench.tab('Backups');
    await bench.role('combobox', /Database/).selectOption('woods');
    await bench.role('textbox', 'Comment').fill('before the purge');
    await bench.press('Back up');
    await bench.role('row', /woods.*before the purge/).waitFor();
    const file = await bench.downloaded(() => bench.press('Download'));
    await bench.press('Delete…');
    await bench.answer('Delete');
    await bench.sees('No backups yet.');
    await bench.run('delete node //wood');
    await bench.tab('Backups');
    await bench.upload(() => bench.press('Upload…'), file);
    await bench.press('Restore…');
    await bench.answer('Restore');
    assert.deepEqual(await bench.items('count(//wood)'), ['20']);
  });

  await t.test('storage shows its use, asks for protection, and deletes everything', async () => {
    await bench.tab('Storage');
    await bench.sees(/[\d.]+ [kM]B of [\d.]+ [MGT]B/);
    await bench.role('row', /^woods 4 /).waitFor();
    await bench.press('Ask for protection');
    await bench.sees(/^Protected|refused protection/);
    await bench.press('Delete everything…');
    await Promise.all([page.waitForEvent('load'), bench.press('Delete everything', bench.dialog)]);
    await bench.ended();
    assert.deepEqual(await bench.items(`count(db:list('woods')), count(db:backups())`), ['3', '0']);
  });
});
