// Jobs and the bus across three tabs. The first tab to open a store keeps its schedule.

import assert from 'node:assert/strict';
import { afterEach, describe, test } from 'node:test';
import { ENDLESS } from '../support/cases/jobs.js';
import { useChromium } from '../support/fixture.js';
import { freeze } from '../support/freeze.js';

const chromium = useChromium();
/** Workers read the time from clocks that differ a little. */
const CLOCK_SLACK_MS = 10;
const LIMIT = { timeout: 180_000 };

const TICK = `insert node <tick at="{ prof:current-ms() }"/> into db:get('db')/r`;
const ticks = (page) => page.evaluate(() => store.query(`db:get('db')//@at/number()`));

async function moreTicks(page, count) {
  await page.evaluate(async (count) => {
    const now = async () => (await store.query(`count(db:get('db')//tick)`))[0];
    const before = await now();
    await until(async () => (await now()) >= before + count);
  }, count);
}

async function checkTicks(page) {
  const [{ start }] = await page.evaluate(() => store.jobs.details('tick'));
  const seconds = (await ticks(page)).map((time) => Math.floor((time - start + CLOCK_SLACK_MS) / 1000));
  assert.equal(new Set(seconds).size, seconds.length, `A tick ran twice: ${seconds}`);
}

async function crash(page) {
  const crashed = page.waitForEvent('crash');
  // The command has no answer.
  (await page.context().newCDPSession(page)).send('Page.crash').catch(() => {});
  await crashed;
}

for (const suspend of [true, false]) {
  describe(suspend ? 'with JSPI' : 'without JSPI', () => {
    async function openTabs(name, count = 3, limits = {}) {
      const pages = [];
      while (pages.length < count) {
        const page = await chromium.tabWithStore(`${name} ${suspend}`, { suspend, limits });
        await page.evaluate(async () => {
          globalThis.bus = await import('./sockets.js');
          await store.jobs.list();
        });
        pages.push(page);
      }
      return pages;
    }
    const receives = (page, ...expected) =>
      page.evaluate((expected) => globalThis.bus.receives(globalThis.socket, ...expected), expected);
    const connect = (page, path) =>
      page.evaluate(async (path) => void (globalThis.socket = await globalThis.bus.connect(store, path)), path);

    // The blank tab that the browser began with stays.
    afterEach(async () => {
      for (const page of chromium.context.pages().slice(1)) await page.close();
    });

    test('a chat goes through handlers, and tabs that close or crash take their leave', LIMIT, async () => {
      const [ann, bob, cy] = await openTabs('chat');
      await ann.evaluate(() => globalThis.bus.installChat(store));
      await connect(ann, '/chat?ann');
      await connect(bob, '/chat?bob');
      await connect(cy, '/chat?cy');
      await bob.evaluate(() => globalThis.socket.send('hello'));
      await receives(ann, 'welcome', 'bob joined', 'cy joined', 'bob: hello');
      await receives(bob, 'welcome', 'cy joined', 'bob: hello');
      await receives(cy, 'welcome', 'bob: hello');
      await ann.close();
      await receives(cy, 'ann left');
      await crash(bob);
      await receives(cy, 'bob left');
      await cy.evaluate(() => until(async () => (await store.query('ws:ids()')).length === 1));

      // The last tab has nobody to run its handler, until the store is opened again.
      await cy.evaluate(() => sleep(1000));
      await cy.close();
      const [next] = await openTabs('chat', 1);
      await next.evaluate(async () => {
        await until(async () => (await store.query('ws:ids()')).length === 0);
        equal(await store.query(`db:get('chat')//line/string()`), ['bob: hello', 'ann left', 'bob left', 'cy left']);
      });
    });

    test('10,000 messages arrive in order and once, though the first tab closes on the way', LIMIT, async () => {
      const [first, sender, receiver] = await openTabs('order');
      await first.evaluate(() =>
        store.files.put('webapp/m.xq', `declare %ws:message('/m', '{$m}') function local:m($m) { ws:broadcast($m) };`),
      );
      for (const path of ['/relay', '/m']) {
        await Promise.all([connect(sender, path), connect(receiver, path)]);
        await sender.evaluate(() => {
          for (let n = 0; n < 10_000; n++) globalThis.socket.send(n);
          globalThis.socket.send('end');
        });
        if (path === '/m') await first.close();
        const received = await receiver.evaluate(async () => {
          const { socket } = globalThis;
          while (socket.received.at(-1) !== 'end') await sleep(50);
          socket.close();
          return socket.received.slice(0, -1).join();
        });
        assert.equal(received, Array.from({ length: 10_000 }, (_, n) => n).join());
      }
    });

    test('when the scheduling tab closes in mid-run, its job fails and its schedule goes on', LIMIT, async () => {
      const [first, second, third] = await openTabs('takeover');
      await first.evaluate(
        async ([tick, endless]) => {
          await store.query(`db:create('db', <r/>, 'r.xml')`);
          await store.jobs.eval(tick, { id: 'tick', interval: 'PT1S', service: true });
          await store.jobs.eval(endless, { id: 'long', cache: true });
          await store.jobs.wait(await store.jobs.eval('6 * 7', { id: 'done', cache: true }));
        },
        [TICK, 'prof:sleep(1000000)'],
      );
      await moreTicks(third, 2);
      const waited = third.evaluate(() => store.jobs.wait('long'));
      await first.close();
      await waited;
      await second.evaluate(async () => {
        await rejects(store.jobs.result('long'), { code: 'jobs:lost' });
        equal(await store.jobs.result('done'), [42]);
      });
      await moreTicks(third, 2);
      await checkTicks(third);
    });

    test('when the scheduling tab freezes another takes over, and no tick runs twice', LIMIT, async () => {
      const [first, second, third] = await openTabs('frozen', 3, { lockTimeout: 1000 });
      await second.evaluate(async (tick) => {
        await store.query(`db:create('db', <r/>, 'r.xml')`);
        await store.jobs.eval(tick, { id: 'tick', interval: 'PT1S' });
      }, TICK);
      await moreTicks(third, 1);
      const wake = await freeze(first);
      await moreTicks(third, 2);
      await wake();
      await moreTicks(first, 2);
      await checkTicks(first);
      await first.evaluate(() => store.jobs.stop('tick'));
      await third.evaluate(() => until(async () => !(await store.jobs.list()).includes('tick')));
    });

    test('a service resumes after the browser has restarted, once for all tabs', LIMIT, async () => {
      const [first] = await openTabs('restart');
      await first.evaluate(async (tick) => {
        await store.query(`db:create('db', <r/>, 'r.xml')`);
        await store.jobs.eval(tick, { id: 'hourly', interval: 'PT1H', service: true });
        await until(async () => (await store.jobs.details('hourly'))[0].state === 'scheduled');
      }, TICK);
      await chromium.restart();
      for (const page of await openTabs('restart')) {
        await page.evaluate(() => until(async () => (await store.jobs.details('hourly'))[0].state === 'scheduled'));
        assert.equal((await ticks(page)).length, 2);
      }
    });

    test('an endless job is seen and stopped from other tabs, and leaves no half commit', LIMIT, async () => {
      const [first, second, third] = await openTabs('stop');
      const source = ENDLESS.replace(/local:spin\(0\)$/, `(file:write-text('f', 'x'), trace(1), $&)`);
      const id = await second.evaluate((source) => store.jobs.eval(source), source);
      await first.evaluate(() => until(async () => (await globalThis.bus.logged(store)).includes('TRACE 1')));
      await third.evaluate(async (id) => {
        equal((await store.jobs.details(id))[0].state, 'running');
        await store.jobs.stop(id);
        await store.files.put('g', 'y');
        equal(await store.files.list(), ['g']);
      }, id);
      await second.evaluate(async (id) => equal(await store.jobs.details(id), []), id);
    });
  });
}
