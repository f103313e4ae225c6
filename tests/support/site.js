// Building a site with the command line, and visiting it as a reader does.

import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { root, scratch } from './paths.js';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

export function writeFolder(files, folder = scratch()) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

/** Gives `{ status, stdout, stderr }`. */
export const site = (cwd, ...args) =>
  spawnSync(process.execPath, [path.join(root, 'dist/cli.js'), 'site', ...args], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 1 << 26,
  });

/** A page in a browser context of its own, which fails the test by any error of its scripts. */
export async function visit(t, chromium, url, { prepare, ...options } = {}) {
  const context = await chromium.browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  const errors = [];
  t.after(async () => {
    await context.close();
    if (errors.length > 0) throw errors[0];
  });
  await prepare?.(context);
  const page = await context.newPage();
  page.setDefaultTimeout(90_000);
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(url, { waitUntil: 'commit' });
  return page;
}

export const heading = (page, name) => page.getByRole('heading', { name, level: 1 }).waitFor();

export const isOffline = (page) => page.getByText('Available offline').waitFor({ state: 'attached' });

/** The findings of axe-core that are serious or critical. */
export async function seriousFindings(page) {
  await page.locator('.reader-sheet:not([aria-busy])').waitFor({ state: 'attached' });
  if (!(await page.evaluate(() => 'axe' in globalThis))) await page.evaluate(AXE);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ['violations'] }));
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id} at ${page.url()}: ${nodes[0].html.slice(0, 200)}`);
}

export const overflows = (page) => page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
