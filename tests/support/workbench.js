// Drives the workbench as a user does: by roles, names and keys.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratch } from './paths.js';

export class Workbench {
  constructor(page) {
    this.page = page;
  }

  /** A first visit, in a browser context of its own. The test fails if the page throws. */
  static async visit(t, chromium, url = '/dist/demo/', { prepare, ...options } = {}) {
    const context = await chromium.browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    context.setDefaultTimeout(60_000);
    const errors = [];
    context.on('weberror', (error) => errors.push(error.error()));
    t.after(async () => {
      await context.close();
      assert.deepEqual(errors, []);
    });
    await prepare?.(context);
    const page = await context.newPage();
    await page.goto(new URL(url, chromium.origin).href);
    return new Workbench(page);
  }

  role(role, name, within = this.page) {
    return within.getByRole(role, { name, exact: typeof name === 'string' });
  }

  get dialog() {
    return this.page.getByRole('dialog').last();
  }

  get main() {
    return this.page.getByRole('main');
  }

  get result() {
    return this.role('region', 'Result');
  }

  /** Waits until `text` is to be seen. */
  async sees(text, within = this.page) {
    await within.getByText(text).filter({ visible: true }).first().waitFor();
  }

  async has(locator, text) {
    await locator.filter({ hasText: text }).waitFor();
  }

  press(name, within) {
    return this.role('button', name, within).click();
  }

  tab(name) {
    return this.role('tab', name).click();
  }

  async keys(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  async answer(verb) {
    await this.role('button', verb, this.dialog).waitFor();
    const dialog = await this.dialog.elementHandle();
    await this.press(verb, this.dialog);
    await dialog.waitForElementState('hidden');
  }

  /** Puts `text` in the place of all that an editor holds. */
  async write(text, editor = 'Query') {
    await this.role('textbox', editor).focus();
    await this.keys('ControlOrMeta+a', 'Delete');
    await this.page.keyboard.insertText(text);
  }

  /** Waits for the outcome of the query that has been started. */
  async ended() {
    await this.has(this.result.getByRole('status'), / (in|after) [\d.]+ m?s$/);
  }

  async run(query, form = 'Text') {
    await this.tab('Query');
    await this.write(query);
    await this.press('Run');
    await this.ended();
    await this.tab(form);
  }

  /** The items of a query, as the text view shows them. */
  async items(query) {
    await this.run(query);
    assert.deepEqual(await this.result.getByRole('alert').allTextContents(), []);
    return this.role('group', 'Result as text').locator('pre').allTextContents();
  }

  async choose(entry, action) {
    await this.role('treeitem', entry).click({ button: 'right' });
    await this.role('menuitem', action).click();
  }

  async drop(...files) {
    await this.role('tree', 'Databases').waitFor();
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files, dragOperationsMask: 1 };
    for (const type of ['dragEnter', 'dragOver', 'drop']) {
      await session.send('Input.dispatchDragEvent', { type, x: 600, y: 150, data });
    }
  }

  /** Gives the path of a copy of the file that `action` downloads. */
  async downloaded(action) {
    const [download] = await Promise.all([this.page.waitForEvent('download'), action()]);
    const file = path.join(scratch(), download.suggestedFilename());
    writeFileSync(file, readFileSync(await download.path()));
    return file;
  }

  async upload(action, files) {
    const [chooser] = await Promise.all([this.page.waitForEvent('filechooser'), action()]);
    await chooser.setFiles(files);
  }
}

/** A new folder of that name with these files, by path. */
export function folderOf(name, files) {
  const folder = path.join(scratch(), name);
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    writeFileSync(path.join(folder, file), content);
  }
  return folder;
}
