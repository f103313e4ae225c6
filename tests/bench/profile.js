// CPU profiles of the evaluator worker, which Chromium's developer tools can open.

import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../support/paths.js';

const SHOWN = 25;

/** Playwright has no sessions for workers, so their messages go through the browser's. */
async function attach(browser, targetId) {
  const { sessionId } = await browser.send('Target.attachToTarget', { targetId, flatten: false });
  const waiting = new Map();
  browser.on('Target.receivedMessageFromTarget', (event) => {
    const { id, result } = JSON.parse(event.message);
    if (event.sessionId === sessionId) waiting.get(id)?.(result);
  });
  let detached = false;
  browser.on('Target.detachedFromTarget', (event) => {
    if ((detached ||= event.sessionId === sessionId)) waiting.forEach((resolve) => resolve());
  });
  return (method, params) =>
    new Promise((resolve) => {
      const message = JSON.stringify({ id: waiting.size, method, params });
      waiting.set(waiting.size, resolve);
      browser.send('Target.sendMessageToTarget', { sessionId, message }).catch(() => resolve());
    });
}

function selfSamples(profile) {
  const samples = new Map();
  for (const { callFrame, hitCount = 0 } of profile.nodes) {
    const name = callFrame.functionName.replace(/::h[0-9a-f]{16}$|\[[0-9a-f]{12,16}\]/g, '') || '(anonymous)';
    if (name !== '(idle)') samples.set(name, (samples.get(name) ?? 0) + hitCount);
  }
  const ranked = [...samples].sort((a, b) => b[1] - a[1]);
  return { profile, ranked, total: ranked.reduce((sum, [, count]) => sum + count, 0) };
}

/** Profiles every worker during `work`, and keeps the busiest. */
export async function profiled(chromium, name, work) {
  const browser = await chromium.browser.newBrowserCDPSession();
  const { targetInfos } = await browser.send('Target.getTargets');
  const ids = targetInfos.filter(({ type }) => type === 'worker').map(({ targetId }) => targetId);
  const workers = await Promise.all(ids.map((id) => attach(browser, id)));
  const all = (method, params) => Promise.all(workers.map((send) => send(method, params)));
  await all('Profiler.enable');
  await all('Profiler.setSamplingInterval', { interval: 200 });
  await all('Profiler.start');
  const result = await work();
  const profiles = (await all('Profiler.stop')).filter(Boolean).map(({ profile }) => selfSamples(profile));
  await browser.detach();

  const [{ profile, ranked, total }] = profiles.sort((a, b) => b.total - a.total);
  const file = path.join('build/profiles', `${name}.cpuprofile`);
  mkdirSync(path.join(root, 'build/profiles'), { recursive: true });
  writeFileSync(path.join(root, file), JSON.stringify(profile));
  console.log(`\n${file}, by self time:`);
  for (const [callee, count] of ranked.slice(0, SHOWN)) {
    console.log(`${((100 * count) / total).toFixed(1).padStart(5)}%  ${callee.slice(0, 150)}`);
  }
  return result;
}
