// Jobs and the bus, which have no peers. Each figure has a target.

import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Chromium, serveProject } from '../support/chromium.js';
import { scratch } from '../support/paths.js';
import { auction } from '../support/xmark.js';

const BUSY = `sum(for $i in 1 to $n return string-length(string($i * $i)))`;
const ECHO = `declare %ws:message('/echo', '{$m}') function local:pass($m) { ws:broadcast($m) };`;
const IMPORT_FACTOR = 10;

/** From `eval` until `wait` has returned for a job that does nothing, which is more than its dispatch. */
function dispatch(page, budget) {
  return page.evaluate(async (budget) => {
    const { median } = await import('/tests/bench/timing.js');
    return median(async () => store.jobs.wait(await store.jobs.eval('()')), budget);
  }, budget);
}

/** There and back, so through the handler twice. */
async function roundTrip(here, there, budget) {
  await here.evaluate((module) => store.files.put('webapp/echo.xq', module), ECHO);
  await there.evaluate(async () => {
    const socket = await (await import('./sockets.js')).connect(store, '/echo');
    socket.onmessage = ({ data }) => socket.send(data);
  });
  return here.evaluate(async (budget) => {
    const { median } = await import('/tests/bench/timing.js');
    const socket = await (await import('./sockets.js')).connect(store, '/echo');
    const trip = () =>
      new Promise((resolve) => {
        socket.onmessage = resolve;
        socket.send('ping');
      });
    return median(trip, budget);
  }, budget);
}

/** Two jobs one after the other, over the same two at once. The median of five rounds. */
function speedUp(page) {
  return page.evaluate(async (source) => {
    const { timed } = await import('/tests/bench/timing.js');
    const job = async () => {
      const id = await store.jobs.eval(source, { bindings: { n: 1_000_000 }, cache: true });
      await store.jobs.wait(id);
      await store.jobs.result(id);
    };
    const both = () => Promise.all([job(), job()]);
    const ratios = [];
    await both();
    while (ratios.length < 5) ratios.push((await timed(() => job().then(job))) / (await timed(both)));
    return ratios.sort((a, b) => a - b)[2];
  }, BUSY);
}

/** The longest time between two turns of a timer, which no task can have outlasted. */
function longestTask(page) {
  return page.evaluate(async () => {
    const blob = await (await fetch('/data/auction.xml')).blob();
    const [database, text] = [await store.create('import'), await blob.text()];
    await sleep(500);
    let [longest, last] = [0, performance.now()];
    const turn = () => ([longest, last] = [Math.max(longest, performance.now() - last), performance.now()]);
    const timer = setInterval(turn, 1);
    await database.put('blob.xml', blob);
    await database.put('string.xml', text);
    clearInterval(timer);
    return turn()[0];
  });
}

export async function measureServices({ budget, open }) {
  const folder = scratch();
  writeFileSync(path.join(folder, 'auction.xml'), auction(IMPORT_FACTOR));
  const server = await serveProject({ '/data/': folder });
  const chromium = await new Chromium(server.origin).start();
  const row = (title, value, target) => console.log(`| ${title} | ${value.toPrecision(3)} | ${target} |`);
  try {
    console.log('\n## Jobs and the bus\n\n| | Measured | Target |\n|---|--:|--:|');
    const first = await chromium.tabWithStore('services', open);
    row('Dispatch and finish a warm job, ms', await dispatch(first, budget), 'under 5');
    const second = await chromium.tabWithStore('services', open);
    row('The same from a tab that does not keep the schedule, ms', await dispatch(second, budget), 'under 5');
    row('Round trip between tabs through a handler, ms', await roundTrip(second, first, budget), 'under 5');
    row('Speed-up of two CPU-bound jobs', await speedUp(second), '1.6 or more');
    row(`Longest main-thread task while importing XMark ${IMPORT_FACTOR}, ms`, await longestTask(second), 'under 50');
  } finally {
    await chromium.kill();
    server.close();
  }
}
