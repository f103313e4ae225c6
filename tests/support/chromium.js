// Real Chromium on a profile that outlives it, and a static server without isolation headers.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { serve } from '../../scripts/server.js';
import { needChromium } from '../../scripts/setup.js';
import { root, scratch, shared } from './paths.js';

export const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-first-run',
  '--password-store=basic',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

export function serveProject(more = {}, options = {}) {
  const folders = { '/dist/': path.join(root, 'dist'), '/tests/': path.join(root, 'tests'), '/shared/': shared };
  return serve({ ...more, ...folders }, options);
}

function endpointOf(child) {
  return new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', (data) => {
      const endpoint = /DevTools listening on (ws:\S+)/.exec((log = (log + data).slice(-4000)))?.[1];
      if (endpoint) resolve(endpoint);
    });
    child.once('error', reject).once('exit', () => reject(new Error(`Chromium did not start:\n${log}`)));
  });
}

export class Chromium {
  profile = scratch();
  #child;
  #exited;
  #killOnExit = () => this.#killGroup();

  constructor(origin) {
    this.origin = origin;
  }

  async start() {
    // In a process group of its own, so that a kill takes the renderers and the storage service with it.
    const options = { detached: true, stdio: ['ignore', 'ignore', 'pipe'] };
    this.#child = spawn(
      needChromium(),
      [...FLAGS, '--remote-debugging-port=0', `--user-data-dir=${this.profile}`, 'about:blank'],
      options,
    );
    this.#exited = once(this.#child, 'exit');
    process.prependListener('exit', this.#killOnExit);
    this.endpoint = await endpointOf(this.#child);
    this.browser = await chromium.connectOverCDP(this.endpoint);
    this.context = this.browser.contexts()[0];
    return this;
  }

  /** A blank tab with the package as `xylarium` and the checks of `expect.js` as globals. */
  async tab() {
    const page = await this.visit('/tests/support/blank.html');
    await page.evaluate(async () => {
      Object.assign(globalThis, await import('./expect.js'), { xylarium: await import('/dist/index.js') });
    });
    return page;
  }

  /** A tab with the store `name` open as `store`. */
  async tabWithStore(name, options) {
    const page = await this.tab();
    await page.evaluate(async (args) => void (globalThis.store = await xylarium.open(...args)), [name, options]);
    return page;
  }

  async visit(url) {
    const page = await this.context.newPage();
    page.on('pageerror', (error) => console.error('Uncaught in the page:', error));
    await page.goto(new URL(url, this.origin).href);
    return page;
  }

  async stop() {
    const session = await this.browser.newBrowserCDPSession();
    // The connection may end before the answer comes.
    await session.send('Browser.close').catch(() => {});
    await this.#exited;
    await this.kill();
  }

  async kill() {
    this.#killGroup();
    await this.#exited;
    process.off('exit', this.#killOnExit);
    await this.browser.close();
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  #killGroup() {
    try {
      process.kill(-this.#child.pid, 'SIGKILL');
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}
