// From a browser that has just started to a first indexed answer, beside the first release.

import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Chromium, serveProject } from '../support/chromium.js';
import { scratch, shared } from '../support/paths.js';
import { auction } from '../support/xmark.js';

const ROUNDS = 7;
const FIRST_RELEASE = path.join(shared, 'releases/f94cb52.tgz');

/** These run in the page. Loading the script is part of the time. */
async function fill(script) {
  const store = await (await import(script)).open('start');
  await (await store.create('auction')).put('auction.xml', await fetch('/data/auction.xml'));
  await store.close();
}

async function firstAnswer(script) {
  const start = performance.now();
  const store = await (await import(script)).open('start');
  const [name] = await store.query(`/site/people/person[@id = 'person0']/name/string()`, { database: 'auction' });
  const ms = performance.now() - start;
  if (!name) throw new Error('The lookup found nothing.');
  await store.close();
  return ms;
}

export async function benchStart() {
  const [data, scripts] = [scratch(), { 'This build': '/dist/index.js' }];
  writeFileSync(path.join(data, 'auction.xml'), auction(10));
  if (existsSync(FIRST_RELEASE)) {
    execFileSync('tar', ['xzf', FIRST_RELEASE, '-C', data]);
    scripts['The first release'] = '/data/package/dist/index.js';
  }
  const server = await serveProject({ '/data/': data });
  const sides = Object.entries(scripts).map(([name, script]) => ({
    name,
    script,
    chromium: new Chromium(server.origin),
    times: [],
  }));
  const inNewBrowser = async ({ chromium, script }, work) => {
    const page = await (await chromium.start()).visit('/tests/support/blank.html');
    return page.evaluate(work, script).finally(() => chromium.stop());
  };
  try {
    for (const side of sides) await inNewBrowser(side, fill);
    for (let round = 0; round < ROUNDS; round++) {
      for (const side of sides) side.times.push(await inNewBrowser(side, firstAnswer));
    }
  } finally {
    server.close();
  }
  const medians = sides.map(({ times }) => times.sort((a, b) => a - b)[ROUNDS >> 1]);
  console.log(`\n## A cold open and a first indexed answer on XMark at 35 MB, median of ${ROUNDS}\n`);
  sides.forEach(({ name }, index) => console.log(`${name}: ${medians[index].toFixed(0)} ms`));
  if (sides.length > 1) console.log(`Ratio: ${(medians[0] / medians[1]).toFixed(2)}`);
}
