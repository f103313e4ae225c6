// What tests/browser/engines.test.js runs in the page.

import { render, search, whereUsed } from '/dist/docs.js';
import * as xylarium from '/dist/index.js';
import { runBackendCase } from '../backend-cases.js';
import { runCase } from '../cases/index.js';
import { bigDocument } from '../cases/resources.js';
import { equal, ok, rejects, sleep, until } from '../expect.js';
import { WEBAPP, faultsOf } from '../http.js';
import { audit } from '../ledger.js';
import { connect, installChat, receives } from '../sockets.js';

async function withStore(name, use) {
  const store = await xylarium.open(name);
  await use(store).finally(() => store.close());
}

/** A frame has workers and locks of its own, as a tab has, and removing it ends them as a reload does. */
export async function frame() {
  const element = Object.assign(document.createElement('iframe'), { src: 'frame.html' });
  document.body.append(element);
  await new Promise((loaded) => (element.onload = loaded));
  return element;
}

export const sharedCase = (title, name, options) => runCase(title, xylarium, name, options);

export async function backendCase(title) {
  const { default: init, IndexedDbBackend } = await import('/internals/internals.mjs');
  await init({ module_or_path: '/dist/xylarium.wasm' });
  await runBackendCase(title, () => new IndexedDbBackend(title, () => {}));
}

export const refusesToOpen = () => rejects(xylarium.open('refused'), { code: 'store:wasm' });

export function evaluatesStrings() {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}

/** It leaves the store open, as a person who quits the browser does. */
export async function createImportAndUpdate() {
  const store = await xylarium.open('life');
  const docs = await store.create('docs', { ftindex: true });
  await docs.put('intro.xml', '<topic id="intro"><title>Hello</title></topic>');
  await docs.put('big.xml', new Response(new Blob([bigDocument(5000)]).stream()));
  await store.query(`insert node <p>Written before the restart</p> into db:get('docs')/topic`);
  await installChat(store);
}

export const query = () =>
  withStore('life', async (store) => {
    const found = `//topic[@id = 'intro']/title/string(), count(//p[text() contains text 'restart'])`;
    equal(await store.query(found, { database: 'docs' }), ['Hello', 1]);
    ok((await store.database('docs').get('big.xml')) === bigDocument(5000), 'The large document has changed.');
  });

export const job = () =>
  withStore('life', async (store) => {
    const source = `rename node db:get('docs')//title as 'heading', update:output('renamed')`;
    const id = await store.jobs.eval(source, { cache: true });
    await store.jobs.wait(id);
    equal(
      [await store.jobs.result(id), await store.query(`db:get('docs')//heading/string()`)],
      [['renamed'], ['Hello']],
    );
  });

export const twoTabs = () =>
  withStore('life', async (store) => {
    const tab = await frame();
    const other = await tab.contentWindow.xylarium.open('life');
    let lines;
    store.live(`db:get('chat')//line/string()`, {}, (items) => (lines = items));
    const ann = await connect(store, '/chat?ann');
    await receives(ann, 'welcome');
    (await connect(other, '/chat?bob')).send('hello');
    await receives(ann, 'bob joined', 'bob: hello');
    await until(() => lines?.includes('bob: hello'));
    tab.remove();
    await receives(ann, 'bob left');
  });

export const documentation = () =>
  withStore('manual', async (store) => {
    const source = await store.create('source', { ftindex: true });
    const topic = (id, title, text) => `<topic id="${id}"><title>${title}</title><body><p>${text}</p></body></topic>`;
    await source.put('save.dita', topic('save', 'Saving', 'Choose a folder.'));
    await source.put('quit.dita', topic('quit', 'Quitting', 'See <xref href="save.dita"/> first.'));
    await store.install(new Response(await source.pack()), { name: 'manual' });
    const manual = store.database('manual');
    const paths = (found) => found.map(({ path }) => path);
    equal(paths(await search(manual, 'foldr')), ['save.dita']);
    equal(paths(await whereUsed(manual, 'save.dita')), ['quit.dita']);
    const html = new DOMParser().parseFromString(await render(manual, 'quit.dita'), 'text/html');
    equal(html.querySelector('a').textContent, 'Saving');
  });

export const transcript = (name) =>
  withStore(name, async (store) => {
    for (const file of WEBAPP) await store.files.put(file, await fetch(`/tests/http/${file}`));
    const lines = await (await fetch(`/tests/http/${name}`)).text();
    equal(await faultsOf(lines, ({ target, ...init }) => store.fetch(target, init)), []);
  });

export async function serviceWorker() {
  const tab = await frame();
  const { navigator, fetch, xylarium } = tab.contentWindow;
  const controlled = new Promise((resolve) => (navigator.serviceWorker.oncontrollerchange = resolve));
  const registration = await navigator.serviceWorker.register('sw.js', { type: 'module' });
  await controlled;
  const store = await xylarium.open('web');
  const put = await fetch('app/rest/notes', {
    method: 'PUT',
    headers: { 'content-type': 'text/xml' },
    body: '<a>é</a>',
  });
  equal([put.status, await (await fetch('app/rest/notes?query=string(a)')).text()], [201, 'é']);
  await Promise.all([store.close(), registration.unregister()]);
  tab.remove();
}

export async function endTabsWhileTheyWrite(rounds) {
  for (let round = 0; round < rounds; round++) {
    const tab = await frame();
    let acknowledged;
    await tab.contentWindow.keepBusy('busy', (number) => (acknowledged = number));
    await until(() => acknowledged);
    await sleep((round * 7) % 40);
    tab.remove();
    await withStore('busy', async (store) => {
      await store.files.put('still-writable', '');
      await store.files.delete('still-writable');
      ok((await audit(store)) >= acknowledged, `Write ${acknowledged} was acknowledged, and is lost.`);
    });
  }
}

export const overflowQuota = () =>
  withStore('full', async (store) => {
    const db = await store.create('db');
    const noise = () => new Uint8Array(500_000).map(() => Math.random() * 256);
    const stored = new Map();
    const fill = async () => {
      for (let bytes; stored.size < 200; stored.set(`${stored.size}.bin`, bytes)) {
        await db.put(`${stored.size}.bin`, (bytes = noise()), { parser: 'raw' });
      }
    };
    await rejects(fill(), { code: 'store:quota' });
    ok(stored.size > 4, `Only ${stored.size} resources fit.`);
    equal((await db.list()).sort(), [...stored.keys()].sort());
    for (const [path, bytes] of stored) {
      ok(
        (await db.getBytes(path)).every((byte, index) => byte === bytes[index]),
        `${path} has changed.`,
      );
    }
    await store.execute('OPEN db; INSPECT; CLOSE');
    await store.drop('db');
    await (await store.create('again')).put('a.bin', noise(), { parser: 'raw' });
  });

export const depth = () =>
  withStore('deep', async (store) => {
    const levels = 19_999;
    const xml = `${'<a>'.repeat(levels)}x${'</a>'.repeat(levels)}`;
    const db = await store.create('deep');
    await db.put('a.xml', xml);
    await db.put('a.json', `${'['.repeat(levels)}${']'.repeat(levels)}`, { parser: 'json' });
    ok((await db.get('a.xml')) === xml, 'The deep document has changed.');
    const copy = `let $a := doc('deep/a.xml')/a return (count($a//text()/ancestor::a), deep-equal(<b>{ $a }</b>/a, $a))`;
    equal(await store.query(copy), [levels, true]);

    const identity = `declare function local:copy($a) { <a>{ $a/a ! local:copy(.) }</a> };`;
    const runaway = `declare function local:down($n) { sum(for $m in $n + 1 order by $m return 1 + local:down($m)) };`;
    // How deep a browser's stack goes is its own matter. Running out of it must be an error like any other.
    const outcome = await store
      .query(`${identity} count(local:copy(doc('deep/a.xml')/a)//a)`)
      .catch(({ code }) => code);
    ok(outcome === 'XPDY0130' || outcome[0] === levels - 1, `The recursive copy gave ${outcome}.`);
    await rejects(store.query(`${runaway} local:down(0)`), { code: 'XPDY0130' });
    await rejects(store.query(`${runaway} db:put('deep', <n>{ local:down(0) }</n>, 'n.xml')`), { code: 'XPDY0130' });
    await db.put('b.xml', '<b/>');
    equal(await db.list(), ['a.xml', 'a.json', 'b.xml']);
  });
