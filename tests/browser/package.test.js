// The packed tarball in a project outside the checkout, with no settings for any bundler.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { before, test } from 'node:test';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { build, createServer } from 'vite';
import webpack from 'webpack';
import { serve } from '../../scripts/server.js';
import { useChromium } from '../support/fixture.js';
import { root, scratch } from '../support/paths.js';

const chromium = useChromium();
const project = scratch();

const APP = `import { open } from 'xylarium';

async function main() {
  const store = await open('my-app');
  const docs = await store.create('docs');
  await docs.put('guide/intro.dita', '<topic id="intro"><title>Hello</title></topic>');
  return store.query('//topic[@id = $id]/title/string()', { database: 'docs', bindings: { id: 'intro' } });
}

main().catch((error) => error).then((outcome) => console.log('outcome: ' + outcome));
`;

const html = (script) => `<!doctype html><link rel="icon" href="data:,">${script}`;

before(() => {
  const npm = (cwd, ...args) =>
    execFileSync('npm', [...args, '--ignore-scripts', '--silent'], { cwd, encoding: 'utf8' });
  const tarball = npm(root, 'pack', '--pack-destination', project).trim();
  writeFileSync(path.join(project, 'package.json'), '{ "type": "module" }');
  npm(project, 'install', '--offline', `./${tarball}`);
  mkdirSync(path.join(project, 'src'));
  writeFileSync(path.join(project, 'src/index.js'), APP);
  writeFileSync(path.join(project, 'index.html'), html('<script type="module" src="/src/index.js"></script>'));
});

async function expectHello(url) {
  const page = await chromium.context.newPage();
  const logged = page.waitForEvent('console', (message) => message.text().startsWith('outcome'));
  await page.goto(url);
  assert.equal((await logged).text(), 'outcome: Hello');
  await page.close();
}

async function expectHelloFrom(folder, page, headers) {
  const server = await serve({ '/': path.join(project, folder) }, { headers });
  await expectHello(`${server.origin}/${page}`).finally(server.close);
}

test('in Node, where the process ends by itself', () => {
  const output = execFileSync(process.execPath, ['src/index.js'], { cwd: project, encoding: 'utf8', timeout: 60_000 });
  assert.equal(output, 'outcome: Hello\n');
});

test('from a static server, under a strict Content Security Policy', async () => {
  writeFileSync(path.join(project, 'plain.js'), APP.replace(`'xylarium'`, `'./node_modules/xylarium/dist/index.js'`));
  writeFileSync(path.join(project, 'plain.html'), html('<script type="module" src="plain.js"></script>'));
  await expectHelloFrom('.', 'plain.html', {
    'content-security-policy': `default-src 'self'; script-src 'self' 'wasm-unsafe-eval'`,
  });
});

test('built with Vite', async () => {
  await build({ root: project, logLevel: 'error' });
  await expectHelloFrom('dist', '');
});

test("from Vite's development server", async () => {
  const server = await createServer({ root: project, logLevel: 'error', server: { host: '127.0.0.1', port: 0 } });
  await server.listen();
  await expectHello(server.resolvedUrls.local[0]).finally(() => server.close());
});

test('built with webpack', async () => {
  const stats = await promisify(webpack)({
    context: project,
    mode: 'production',
    output: { path: path.join(project, 'dist') },
  });
  assert.deepEqual(stats.compilation.errors, []);
  writeFileSync(path.join(project, 'dist/webpack.html'), html('<script type="module" src="main.js"></script>'));
  await expectHelloFrom('dist', 'webpack.html');
});

test('the script on the main thread is at most 20 KB gzipped', () => {
  assert.ok(gzipSync(readFileSync(path.join(root, 'dist/index.js'))).length <= 20_000);
});
