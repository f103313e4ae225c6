// Each engine gives a map from `import` and the names of the queries to `{ ms, hash }` or `{ problem }`.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { needPeers } from '../../scripts/setup.js';
import { root, scratch } from '../support/paths.js';

/** A JVM cannot stop a query, so one that is over the limit ends the process, and a new one does the rest. */
export async function native(engine, workload, { budget, limit }) {
  const results = new Map();
  do {
    const left = workload.queries.filter(({ name }) => !results.has(name));
    const files = left.map(({ file }) => file).join(path.delimiter);
    const args = [
      engine,
      workload.peerInput,
      workload.home ?? scratch(),
      String(budget),
      files,
      ...workload.basexOptions,
    ];
    const java = spawn('java', ['-cp', needPeers(), path.join(root, 'tests/bench/Peers.java'), ...args]);
    const exited = once(java, 'close');
    let log = '';
    let timer;
    java.stderr.on('data', (data) => (log += data));
    for await (const line of createInterface(java.stdout)) {
      const { name, ...result } = JSON.parse(line);
      clearTimeout(timer);
      if (result.ms === undefined) continue;
      if (!results.has(name)) results.set(name, result);
      timer = setTimeout(() => java.kill('SIGKILL'), limit);
    }
    await exited;
    clearTimeout(timer);
    if (!results.has('import')) throw new Error(`${engine} did not start:\n${log}`);
    const stuck = left.find(({ name }) => !results.has(name));
    if (stuck) results.set(stuck.name, java.killed ? { problem: 'skipped' } : { problem: 'failed', message: log });
  } while (workload.queries.some(({ name }) => !results.has(name)));
  return results;
}

/** fontoxpath runs in Chromium too, on the browser's own DOM. */
export async function fontoxpath(chromium, workload, { budget, limit }) {
  const results = new Map();
  let page;
  const load = async () => {
    page = await chromium.tab();
    const ms = await page.evaluate(async (url) => {
      const { default: library } = await import('/fontoxpath/internals.mjs');
      const text = await (await fetch(url)).text();
      globalThis.timing = await import('/tests/bench/timing.js');
      let auction;
      const options = { language: library.evaluateXPath.XQUERY_3_1_LANGUAGE, disableCache: true };
      globalThis.run = (query) =>
        new XMLSerializer().serializeToString(library.evaluateXPathToFirstNode(query, auction, null, null, options));
      return globalThis.timing.timed(() => (auction = new DOMParser().parseFromString(text, 'application/xml')));
    }, `/data/${workload.paths[0]}`);
    if (!results.has('import')) results.set('import', { ms });
  };

  await load();
  for (const { name, text } of workload.queries) {
    if (page.isClosed()) await load();
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      void page.close();
    }, limit);
    try {
      const hash = await page.evaluate((query) => globalThis.timing.hashOf(globalThis.run(query)), text);
      clearTimeout(timer);
      const time = ([query, budget]) => globalThis.timing.median(() => globalThis.run(query), budget);
      results.set(name, { hash, ms: await page.evaluate(time, [text, budget]) });
    } catch (error) {
      clearTimeout(timer);
      results.set(name, late ? { problem: 'skipped' } : { problem: 'failed', message: error.message });
    }
  }
  await page.close();
  return results;
}
