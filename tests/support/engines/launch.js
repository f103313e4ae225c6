// Starts each browser engine as a person would: as a program, on a profile, with a URL. WebDriver would give WebKit a
// profile that forgets everything, and its scripts are exempt from the page's Content Security Policy.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { needChromium, needFirefox, needWebKit } from '../../../scripts/setup.js';
import { FLAGS } from '../chromium.js';

const FIREFOX_PREFERENCES = {
  // The tests use an address, so this keeps Firefox's own services off the network and nothing else.
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'browser.aboutwelcome.enabled': false,
  // Firefox would load the page a second time, to make a picture of it.
  'browser.pagethumbnails.capturing_disabled': true,
  'browser.newtabpage.enabled': false,
  'browser.preonboarding.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'browser.sessionstore.resume_from_crash': false,
  'toolkit.startup.max_resumed_crashes': -1,
};

// A signal would end this process without its exit listeners, and leave the browsers running.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

/** A program in a process group of its own, so that ending it ends its helpers. */
class Program {
  log = '';
  #kill = () => this.#signal(-this.child.pid, 'SIGKILL');

  constructor(command, args, env = {}) {
    const options = { detached: true, stdio: ['ignore', 'pipe', 'pipe'], env: { ...process.env, ...env } };
    this.child = spawn(command, args, options);
    this.exited = once(this.child, 'exit');
    for (const output of [this.child.stdout, this.child.stderr]) {
      output.on('data', (data) => (this.log = (this.log + data).slice(-4000)));
    }
    process.prependListener('exit', this.#kill);
  }

  async stop() {
    this.#signal(this.child.pid, 'SIGTERM');
    const impatience = setTimeout(this.#kill, 10_000);
    await this.exited;
    clearTimeout(impatience);
    await this.kill();
  }

  async kill() {
    this.#kill();
    await this.exited;
    process.off('exit', this.#kill);
  }

  #signal(id, signal) {
    try {
      process.kill(id, signal);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}

/** Each gives the programs that it has started, the browser first. */
export const ENGINES = {
  async Chromium(profile, url) {
    return [new Program(needChromium(), [...FLAGS, `--user-data-dir=${profile}`, url])];
  },

  async Firefox(profile, url, preferences) {
    const lines = Object.entries({ ...FIREFOX_PREFERENCES, ...preferences }).map(
      (entry) => `user_pref(${JSON.stringify(entry).slice(1, -1)});`,
    );
    writeFileSync(path.join(profile, 'user.js'), lines.join('\n'));
    return [new Program(needFirefox(), ['--headless', '--no-remote', '--profile', profile, url], { HOME: profile })];
  },

  async WebKitGTK(profile, url) {
    const browser = needWebKit();
    const screen = new Program('Xvfb', ['-displayfd', '1', '-nolisten', 'tcp']);
    const failed = screen.exited.then(() => Promise.reject(new Error(`Xvfb has ended:\n${screen.log}`)));
    const [display] = await Promise.race([once(screen.child.stdout, 'data'), failed]);
    const env = {
      DISPLAY: `:${parseInt(display)}`,
      GDK_BACKEND: 'x11',
      GSETTINGS_BACKEND: 'memory',
      NO_AT_BRIDGE: '1',
      WEBKIT_DISABLE_COMPOSITING_MODE: '1',
      no_proxy: '*',
      ...Object.fromEntries(['DATA', 'CACHE', 'CONFIG'].map((kind) => [`XDG_${kind}_HOME`, path.join(profile, kind)])),
    };
    return [new Program(browser, ['--enable-write-console-messages-to-stdout=true', url], env), screen];
  },
};
