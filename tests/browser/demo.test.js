import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { scratch } from '../support/paths.js';

const chromium = useChromium();

const shows = (page, id, text) => page.locator(id).filter({ hasText: text }).waitFor();

test('the demo opens with its sample, and every example runs', async () => {
  const page = await chromium.visit('/dist/demo/');
  await shows(page, '#result', '<wood density="970">Boxwood</wood>');
  const expected = ['boats: European larch, English oak', 'guide/names.dita links to Taxus baccata', 'use 19'];
  for (const [index, text] of expected.entries()) {
    await page.selectOption('#examples', { index: index + 2 });
    await shows(page, '#result', text);
  }
  await page.fill('#query', '1 +\n$none');
  await page.click('#run');
  await shows(page, '#status.error', /line 2, column 1.*XPST0008/);
});

test('a dropped folder is imported, shown as text, and there after a reload', async () => {
  const folder = path.join(scratch(), 'notes');
  mkdirSync(path.join(folder, 'deep'), { recursive: true });
  for (let n = 0; n < 120; n++) writeFileSync(path.join(folder, `deep/${n}.xml`), `<note>${n}</note>`);
  writeFileSync(path.join(folder, '<b>.xml'), '<img src="x" onerror="document.title = 1"/>');
  writeFileSync(path.join(folder, 'bad.xml'), '<a>\n<b></a>');

  const page = await chromium.visit('/dist/demo/');
  await shows(page, '#summary', '3 documents');
  const session = await chromium.context.newCDPSession(page);
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await session.send('Input.dispatchDragEvent', {
      type,
      x: 100,
      y: 30,
      data: { items: [], files: [folder], dragOperationsMask: 1 },
    });
  }
  await shows(page, '#import-status', /Stored 121 documents.\s+Skipped 1 file:\s+notes\/bad.xml, line 2/);
  assert.equal(await page.locator('#progress').evaluate((bar) => bar.value), 122);
  await shows(page, '#summary', '121 documents');

  await page.reload();
  await shows(page, '#summary', '121 documents');
  await page.getByRole('button', { name: 'notes/<b>.xml' }).click();
  await shows(page, '#result', '<img src="x"');
  await page.fill('#query', 'sum(/note)');
  await page.keyboard.press('Control+Enter');
  await shows(page, '#result', '7140');
  assert.equal(await page.title(), 'Xylarium');
});
