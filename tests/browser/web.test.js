import assert from 'node:assert/strict';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { Chromium, serveProject } from '../support/chromium.js';
import { checkConditions } from '../support/conditions.js';
import { root } from '../support/paths.js';

const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);
let server, otherSite, chromium;

before(async () => {
  const app = {
    '/some/folder/xylarium/': path.join(root, 'dist'),
    '/some/folder/': path.join(root, 'tests/http/guestbook'),
  };
  [server, otherSite] = [await serveProject(app), await serveProject(app)];
  chromium = await new Chromium(server.origin).start();
  chromium.context.setDefaultTimeout(60_000);
});
after(async () => {
  await chromium.kill();
  server.close();
  otherSite.close();
});

describe('store.fetch', () => {
  for (const transcript of ['rest.txt', 'restxq.txt']) {
    test(transcript, async () => {
      const page = await chromium.tabWithStore(transcript);
      const faults = await page.evaluate(async (transcript) => {
        const { WEBAPP, faultsOf } = await import('./http.js');
        for (const file of WEBAPP) await store.files.put(file, await fetch(`../http/${file}`));
        const lines = await (await fetch(`../http/${transcript}`)).text();
        return faultsOf(lines, ({ target, ...init }) => store.fetch(target, init));
      }, transcript);
      assert.deepEqual(faults, []);
      await page.close();
    });
  }

  test('takes a Request, a signal and a limit', async () => {
    const page = await chromium.tabWithStore('limits', { limits: { requestBytes: 100 } });
    await page.evaluate(async () => {
      const put = (body) => store.fetch(new Request('/rest/d', { method: 'PUT', body, duplex: 'half' }));
      const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(60)) });
      equal([(await put('x'.repeat(101))).status, (await put(endless)).status, await store.list()], [413, 413, []]);
      equal((await put('x'.repeat(100))).status, 201);
      equal((await store.fetch('http://admin:wrong@localhost/rest')).status, 401);
      const slow = store.fetch('/rest?query=prof:sleep(600000)', { signal: AbortSignal.timeout(50) });
      equal(await slow.catch((error) => error.name), 'TimeoutError');
    });
    await page.close();
  });
});

describe('a RESTXQ application in a subfolder, with its server stopped', () => {
  let page, app;
  const opened = () => page.evaluate(() => import('./open.js').then(() => {}));
  const fetched = (url, init) =>
    page.evaluate(
      async ([url, init]) => {
        const response = await fetch(url, init);
        return `${response.status} ${await response.text()}`;
      },
      [url, init],
    );

  test('has a form, a redirect, a session and a stored image', async () => {
    app = `${server.origin}/some/folder/`;
    page = await chromium.visit(app);
    await page.waitForSelector('a');
    server.close();
    await assert.rejects(fetch(app));

    await page.click('a');
    assert.equal(await page.textContent('h1'), 'Hello, stranger');
    await opened();
    await page.fill('[name=name]', 'Zoë <b>');
    await page.setInputFiles('[name=picture]', { name: 'me.png', mimeType: 'image/png', buffer: PIXEL });
    await page.click('button');
    await page.waitForFunction(() => document.querySelector('img')?.naturalWidth === 1);
    assert.deepEqual([page.url(), await page.textContent('h1')], [`${app}entries`, 'Hello, Zoë <b>']);
  });

  test('answers plain fetch, with cookies', async () => {
    await opened();
    assert.equal(await fetched('rest/book?query=string(entry)'), '200 Zoë <b>');
    assert.equal(await fetched('rest?query=request:context-path()'), '200 /some/folder');
    assert.match(await fetched('missing', { method: 'POST', body: 'x' }), /^404 No function/);
    assert.deepEqual([await fetched('visits'), await fetched('visits')], ['200 0', '200 1']);
  });

  test('has entity tags and preconditions', async () => {
    await opened();
    const inPage = async ({ target, ...init }) => {
      const response = await fetch(target, init);
      return [(await response.text()) || null, { status: response.status, headers: [...response.headers] }];
    };
    await checkConditions(async (request) => new Response(...(await page.evaluate(inPage, request))));
  });

  test('runs nothing for a link or a form of another site', async () => {
    const drop = `${app}rest?command=drop+db+book`;
    for (const markup of [
      `<a href="${drop}">x</a>`,
      `<a href="${drop}" rel="noreferrer">x</a>`,
      `<form method="post" action="${app}entries"><input type="hidden" name="name" value="x"><button>x</button></form>`,
    ]) {
      const other = await chromium.visit(`${otherSite.origin}/tests/support/blank.html`);
      await other.evaluate((markup) => void (document.body.innerHTML = markup), markup);
      const [response] = await Promise.all([other.waitForNavigation(), other.click('a, button')]);
      assert.equal(response.status(), 403, markup);
      // The page that opens the store for a link reloads itself, which must not make the link trusted.
      if (markup.startsWith('<a')) {
        const [again] = await Promise.all([other.waitForNavigation(), other.evaluate(() => location.reload())]);
        assert.equal(again.status(), 403, markup);
      }
      await other.close();
    }
    assert.equal(await fetched('rest/book?query=count(entry)'), '200 1');
  });

  test('recovers when no tab is alive, and keeps the session', async () => {
    await page.close();
    page = await chromium.context.newPage();
    assert.equal((await page.goto(`${app}entries`)).status(), 503);
    assert.equal(await page.textContent('h1'), 'Hello, Zoë <b>');
    await page.waitForFunction(() => document.querySelector('img').naturalWidth === 1);
  });
});

test('the service worker recovers from a hard reload, and never hangs', { timeout: 180_000 }, async () => {
  const app = `${otherSite.origin}/some/folder/`;
  const page = await chromium.visit(app);
  await page.waitForSelector('a');
  const devtools = await chromium.context.newCDPSession(page);
  const [reloaded] = await Promise.all([page.waitForNavigation(), devtools.send('Page.reload', { ignoreCache: true })]);
  assert.equal(reloaded.fromServiceWorker(), false);
  await page.evaluate(async () => {
    const { equal } = await import('/tests/support/expect.js');
    const { store, wasControlled } = await import('./open.js');
    equal([wasControlled, await (await fetch('rest?query=6*7')).text()], [true, '42']);

    // With options of its own, on events made here.
    globalThis.registration = await navigator.serviceWorker.ready;
    const { handle } = await import('/dist/service-worker.js');
    const status = (url, options, init) =>
      new Promise((respondWith) => handle({ request: new Request(url, init), respondWith }, options)).then(
        (it) => it.status,
      );
    equal(await status('rest?query=prof:sleep(600000)', { store: 'guestbook', timeout: 200 }), 504);
    await store.close();
    equal(await status('rest', { store: 'guestbook', wait: 100 }), 503);

    // A tab that takes a request and is gone.
    const name = 'xylarium-web/dying/tab';
    await new Promise((held) => {
      const die = (release) => {
        new BroadcastChannel(name).onmessage = ({ data }) =>
          data.incoming ? release() : new BroadcastChannel(data.from).postMessage(name);
        held();
      };
      void navigator.locks.request(name, () => new Promise(die));
    });
    equal(await status('rest', { store: 'dying' }, { method: 'POST' }), 502);
  });
});
