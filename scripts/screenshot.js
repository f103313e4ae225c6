// Retakes docs/workbench.png from a first visit to the workbench in dist/demo.

import path from 'node:path';
import { chromium } from 'playwright-core';
import { root } from './run.js';
import { serve } from './server.js';
import { needChromium } from './setup.js';

const server = await serve({ '/': path.join(root, 'dist/demo') });
const browser = await chromium.launch({ executablePath: needChromium() });
try {
  const page = await browser.newPage({ viewport: { width: 1200, height: 680 }, colorScheme: 'light' });
  await page.goto(server.origin);
  await page.getByRole('cell', { name: 'Boxwood' }).waitFor();
  // The first run also starts a worker, so its time is not that of the query.
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await page.getByText(/items in/).waitFor();
  await page.mouse.move(0, 0);
  await page.screenshot({ path: path.join(root, 'docs/workbench.png') });
} finally {
  await browser.close();
  server.close();
}
