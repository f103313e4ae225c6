// One application, written for BaseX, in browsers: through the service worker and through `xylarium serve`.

import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { Chromium, serveProject } from '../support/chromium.js';
import { root } from '../support/paths.js';
import { startServer } from '../support/served.js';

const CLUB = path.join(root, 'tests/http/club');

async function browser(t, origin) {
  const chromium = await new Chromium(origin).start();
  chromium.context.setDefaultTimeout(60_000);
  t.after(() => chromium.kill());
  return chromium;
}

async function logIn(page, name, password) {
  await page.fill('[name=name]', name);
  await page.fill('[name=password]', password);
  await page.click('button');
}

const hears = (page, line) => page.getByText(line, { exact: true }).first().waitFor();

async function say(page, text) {
  await page.fill('#line', text);
  await page.press('#line', 'Enter');
}

/** `ann` shows the login form. `second` gives another page that does. */
async function visit(ann, second) {
  assert.equal(await ann.textContent('h1'), 'Log in');
  await logIn(ann, 'Ann', 'pw & more');
  await hears(ann, 'Ann: is here');
  const look = () => [document.compatMode, getComputedStyle(document.querySelector('h1')).color];
  assert.deepEqual(await ann.evaluate(look), ['CSS1Compat', 'rgb(0, 100, 0)']);

  const zoe = await second();
  await logIn(zoe, 'Ann', 'guess');
  await hears(zoe, 'That password is wrong.');
  await logIn(zoe, 'Zoë <b>', 'other');
  await hears(ann, 'Zoë <b>: is here');
  await say(ann, 'Hello 🌳');
  await hears(zoe, 'Ann: Hello 🌳');
  await say(zoe, '<i>Hi</i>');
  await hears(ann, 'Zoë <b>: <i>Hi</i>');

  const files = ['a.txt', 'b c.txt'].map((name) => ({
    name,
    mimeType: 'text/plain',
    buffer: Buffer.from(`in ${name}`),
  }));
  await zoe.setInputFiles('[name=files]', files);
  await zoe.click('button');
  await hears(zoe, 'b c.txt');
  await hears(ann, 'Zoë <b>: has left');
  assert.equal(await ann.evaluate(async () => (await fetch('/club/files/b c.txt')).text()), 'in b c.txt');

  const [failure] = await Promise.all([zoe.waitForResponse(/missing/), zoe.click('#broken')]);
  assert.equal(failure.status(), 500);
  assert.match(await zoe.textContent('[role=alert]'), /^err:FODC0002 in room\.xqm, line \d+$/);

  await zoe.click('nav a');
  await hears(zoe, 'Enter');
  const refusal = () =>
    new Promise((resolve) => {
      new WebSocket(`ws://${location.host}/ws/club`).onclose = ({ code, reason }) => resolve([code, reason]);
    });
  assert.deepEqual(await zoe.evaluate(refusal), [1011, 'Log in first.']);
}

test('through serve, between two browsers', async (t) => {
  const { origin, stop } = await startServer(path.join(CLUB, 'webapp'));
  t.after(stop);
  const [one, other] = await Promise.all([browser(t, origin), browser(t, origin)]);
  await visit(await one.visit(`${origin}/club`), () => other.visit(`${origin}/club`));
});

test('through the service worker, between two tabs', async (t) => {
  const server = await serveProject({ '/xylarium/': path.join(root, 'dist'), '/': CLUB });
  t.after(() => server.close());
  const chromium = await browser(t, server.origin);
  const ann = await chromium.visit(`${server.origin}/`);
  await ann.click('a');
  await ann.waitForURL(/login/);
  // The tabs of one browser share a session, as they would with a server.
  await visit(ann, () => chromium.visit(`${server.origin}/login`));
});
