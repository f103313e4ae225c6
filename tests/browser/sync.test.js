// Sync from Chromium, against real servers on other origins.

import assert from 'node:assert/strict';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { needsData, shared } from '../support/paths.js';
import { AUTHOR, couchServer, gitServer, readFiles, runGit } from '../support/remotes.js';
import { Workbench } from '../support/workbench.js';

const chromium = useChromium();
const servers = {};
before(async () => Object.assign(servers, { git: await gitServer(), couchdb: await couchServer() }));
after(() => Object.values(servers).forEach((server) => server.close()));

/** A tab with `db`, `remote`, and the exports of `xylarium/sync`. */
async function tab(context, kind, url) {
  const page = await context.newPage();
  await page.goto(new URL('/tests/support/blank.html', chromium.origin).href);
  await page.evaluate(
    async ([kind, url, author]) => {
      // The workbench has `git.js` bundled with its library.
      const modules = ['./expect.js', '/dist/sync.js', '/dist/demo/xylarium/git.js'];
      const all = Object.assign(globalThis, ...(await Promise.all(modules.map((name) => import(name)))));
      all.store = await (await import('/dist/index.js')).open('device');
      all.db = await store.ensure('manual', { sources: true });
      all.remote = kind === 'git' ? all.git({ url, author }) : kind === 'couchdb' && all.couchdb(url);
    },
    [kind, url, AUTHOR],
  );
  return page;
}

async function device(t, kind, url) {
  const context = await chromium.browser.newContext();
  t.after(() => context.close());
  return tab(context, kind, url);
}

const syncIn = (page) =>
  page.evaluate(() => globalThis.sync(globalThis.db, globalThis.remote).catch(({ code }) => code));

for (const kind of ['git', 'couchdb']) {
  test(`${kind}: two devices clone a manual, edit it offline and sync`, needsData('dita-ot-docs'), async (t) => {
    const [place, files] = [servers[kind].place(), readFiles(path.join(shared, 'data/dita-ot-docs'))];
    await place.write(files);
    const before = await place.read();
    const topic = 'topics/overriding-strings.dita';
    const devices = [await device(t, kind, place.url), await device(t, kind, place.url)];
    const edits = [`replace value of node $d/*/@id with 'renamed'`, `insert node <ph>new</ph> into ($d//cmd)[last()]`];
    for (const [index, page] of devices.entries()) {
      const { pulled, skipped } = await syncIn(page);
      assert.deepEqual([pulled.length, skipped], [Object.keys(files).length, []]);
      await page.context().setOffline(true);
      await page.evaluate(
        (query) => store.query(query),
        `let $d := db:get('manual', '${topic}') return ${edits[index]}`,
      );
      assert.equal(await syncIn(page), 'sync:network');
      await page.context().setOffline(false);
    }
    assert.deepEqual((await syncIn(devices[0])).pushed, [topic]);
    assert.deepEqual((await syncIn(devices[1])).merged, [topic]);
    assert.deepEqual((await syncIn(devices[0])).pulled, [topic]);
    const edited = before[topic]
      .replace(/ id="[^"]*"/, ' id="renamed"')
      .replace(/<\/cmd>(?![^]*<\/cmd>)/, '<ph>new</ph>$&');
    assert.deepEqual(await place.read(), { ...before, [topic]: edited });
    if (kind === 'git') assert.equal(runGit(place.bare, 'diff', '--numstat', 'main~2', 'main'), `2\t2\t${topic}\n`);

    servers[kind].cors = false;
    t.after(() => (servers[kind].cors = true));
    assert.equal(await syncIn(devices[0]), 'sync:cors');
  });
}

test('a directory handle', async (t) => {
  const page = await device(t);
  await page.evaluate(async () => {
    const { db, sync, folder } = globalThis;
    const root = await navigator.storage.getDirectory();
    const [handle, other] = [await root.getDirectoryHandle('docs', { create: true }), await store.create('other')];
    await db.putAll(['a.xml', 'b.xml', 'f/g/c.xml'].map((path) => ({ path, content: "<a  b='1'/>" })));
    await sync(db, folder(handle));
    equal((await sync(other, folder(handle))).pulled, ['a.xml', 'b.xml', 'f/g/c.xml']);
    await store.query(`replace value of node db:get('other', 'a.xml')//@b with 2, db:delete('other', 'f')`);
    await sync(other, folder(handle));
    equal((await sync(db, folder(handle))).pulled, ['a.xml', 'f/g/c.xml']);
    equal(await (await (await handle.getFileHandle('a.xml')).getFile()).text(), "<a  b='2'/>");
    equal((await Array.fromAsync(handle.keys())).sort(), ['a.xml', 'b.xml']);
    for (let round = 0; round < 10; round++) {
      const stream = await (await handle.getFileHandle('b.xml')).createWritable();
      await stream.write(`<b>${round}</b>`).then(() => stream.close());
      equal((await sync(db, folder(handle))).pulled, ['b.xml']);
    }
    await root.removeEntry('docs', { recursive: true });
    await rejects(sync(db, folder(handle), { allowDeletions: true }), { code: 'sync:missing' });
  });
});

test('keepInSync runs in one tab, and notices its commits and the network', async (t) => {
  const place = servers.couchdb.place();
  const first = await device(t, 'couchdb', place.url);
  const second = await tab(first.context(), 'couchdb', place.url);
  const reaches = (page, state) =>
    page.waitForFunction((state) => globalThis.link.status.state === state, state, { polling: 20 });
  const put = (path) => second.evaluate((path) => globalThis.db.put(path, '<a/>'), path);
  const arrival = async (path) => {
    while (!(path in (await place.read()))) await new Promise((resolve) => setTimeout(resolve, 50));
  };
  for (const page of [first, second]) {
    await page.evaluate(
      () => void (globalThis.link = globalThis.keepInSync(globalThis.db, globalThis.remote, { interval: 1e9 })),
    );
    await reaches(first, 'synced');
  }
  await put('a.xml');
  await arrival('a.xml');
  await first.context().setOffline(true);
  await put('b.xml');
  await reaches(first, 'offline');
  await reaches(second, 'standby');
  await first.close();
  await reaches(second, 'offline');
  await second.context().setOffline(false);
  await arrival('b.xml');
});

test('the workbench connects, lists pending changes, shows a conflict side by side, and opens a folder', async (t) => {
  const place = servers.git.place();
  await place.write({ 'a.xml': '<a>\n<b>old</b>\n</a>\n' });
  const picker = () =>
    (globalThis.showDirectoryPicker = async () =>
      (await navigator.storage.getDirectory()).getDirectoryHandle('picked', { create: true }));
  const bench = await Workbench.visit(t, chromium, undefined, { prepare: (context) => context.addInitScript(picker) });
  await bench.ended();
  await bench.tab('Sync');
  await bench.press('Connect…');
  const answers = {
    URL: place.url,
    'Database, new or existing': 'manual',
    'Your name': AUTHOR.name,
    'Your email': AUTHOR.email,
  };
  for (const [label, text] of Object.entries(answers)) await bench.role('textbox', label).fill(text);
  await bench.answer('Connect');
  await bench.sees('Synced: 1 pulled');

  await bench.run(`replace value of node //b with 'ours'`);
  await place.write({ 'a.xml': '<a>\n<b>theirs</b>\n</a>\n' });
  await bench.tab('Sync');
  await bench.has(bench.role('group', 'Pending changes'), 'a.xml');
  await bench.page.reload();
  await bench.press('Sync now');
  await bench.has(bench.role('group', 'In this database').locator('mark'), '<b>ours</b>');
  await bench.has(bench.role('group', 'At the remote').locator('mark'), '<b>theirs</b>');
  await bench.press('Keep this one');
  await bench.sees('No conflicts.');
  await bench.press('Sync now');
  await bench.sees('Synced: 0 pulled, 1 pushed');
  assert.deepEqual(place.read(), { 'a.xml': '<a>\n<b>ours</b>\n</a>\n' });

  await bench.press('Open a folder…');
  await bench.role('textbox', 'Database, new or existing').fill('manual');
  await bench.answer('Open');
  await bench.sees('The folder “picked”');
  await bench.sees('Synced: 0 pulled, 1 pushed');
});
