// The package as users get it: installed by npm into a project outside the checkout, with no settings for any bundler.

import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { before, describe, test } from 'node:test';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { build, createServer } from 'vite';
import webpack from 'webpack';
import { EDITIONS } from '../../scripts/editions.js';
import { serve } from '../../scripts/server.js';
import { sizeTestOptions } from '../../scripts/toolchain.js';
import { examplesOf, textOf, withChecks } from '../support/examples.js';
import { useChromium } from '../support/fixture.js';
import { root } from '../support/paths.js';
import { ENTRY_POINTS, Project, gitUrl, tarball } from '../support/project.js';

const LONG = Boolean(process.env.XYLARIUM_LONG);
const RELEASE_ONLY = { skip: Boolean(process.env.XYLARIUM_QUICK) && 'skipped: it needs the release build' };

const EXAMPLE = examplesOf('README.md').find(({ language }) => language === 'js').code;
const APP = `${withChecks(EXAMPLE, 'report')}
function report(actual: unknown, expected: unknown) { console.log('outcome ' + JSON.stringify([actual, expected])); }`;
const SCRIPT = APP.replaceAll(': unknown', '');

const ENTRIES = Object.keys(ENTRY_POINTS);
const WASM_FILES = Object.values(EDITIONS).map(({ wasm }) => wasm);

const chromium = useChromium();

const html = (script) =>
  `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;

function checkOutcome(line) {
  const [actual, expected] = JSON.parse(line.replace(/^outcome /, ''));
  assert.deepEqual(actual, expected);
}

async function runsAt(url) {
  const page = await chromium.context.newPage();
  const outcome = new Promise((resolve, reject) => {
    page.on('console', (message) => message.text().startsWith('outcome') && resolve(message.text()));
    page.on('pageerror', reject).on('requestfailed', (request) => reject(new Error(`No ${request.url()}`)));
  });
  const [line] = await Promise.all([outcome, page.goto(url)]).finally(() => page.close());
  checkOutcome(line);
}

async function runsFrom(folders, page, headers) {
  const server = await serve(folders, { headers });
  await runsAt(server.origin + page).finally(server.close);
}

function withExample(install) {
  const project = new Project();
  before(async () => {
    await install(project);
    project.write('src/index.js', SCRIPT);
    project.write('index.html', html('/src/index.js'));
  });
  return project;
}

/** Puts programs that fail in the place of Rust's. */
function withoutRust(project) {
  for (const program of ['cargo', 'rustc', 'rustup', 'wasm-bindgen']) {
    project.write(`no-rust/${program}`, '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  }
  return { PATH: project.path('no-rust') + path.delimiter + process.env.PATH };
}

function testExample(project, mode) {
  test('in Node, where the process ends by itself', async () => {
    checkOutcome(await project.run(process.execPath, ['src/index.js']));
  });

  test('from a plain script', async () => {
    project.write('plain.js', SCRIPT.replace(`'xylarium'`, `'./node_modules/xylarium/dist/index.js'`));
    project.write('plain.html', html('plain.js'));
    await runsFrom({ '/': project.folder }, '/plain.html');
  });

  test('built with Vite', async () => {
    await build({ root: project.folder, logLevel: 'error' });
    await runsFrom({ '/': project.path('dist') }, '/');
  });

  test("from Vite's development server", async () => {
    const address = { host: '127.0.0.1', port: 0 };
    const server = await createServer({ root: project.folder, logLevel: 'error', server: address });
    await server.listen();
    await runsAt(server.resolvedUrls.local[0]).finally(() => server.close());
  });

  test(`built with webpack for ${mode}, and served from a folder`, async () => {
    const output = { path: project.path('packed') };
    const stats = await promisify(webpack)({ context: project.folder, mode, output });
    assert.deepEqual(stats.compilation.errors, []);
    project.write('packed/index.html', html('main.js'));
    await runsFrom({ '/some/folder/': output.path }, '/some/folder/');
  });

  test('as a command', async () => {
    assert.equal((await project.run('npx', ['--no', '--offline', 'xylarium', 'query', '6 * 7'])).trim(), '42');
  });
}

describe('the tarball, installed without Rust', { timeout: 600_000 }, () => {
  let file;
  const project = withExample(async (project) => project.install((file = await tarball()), withoutRust(project)));
  const installed = (file) => project.path(`node_modules/xylarium/${file}`);
  const tool = (name, ...args) => project.run(path.join(root, 'node_modules/.bin', name), args);

  testExample(project, 'production');

  test('built with Vite for a base path', async () => {
    await build({ root: project.folder, logLevel: 'error', base: '/my/app/' });
    await runsFrom({ '/my/app/': project.path('dist') }, '/my/app/');
  });

  for (const { name, wasm } of Object.values(EDITIONS)) {
    const specifier = name === 'default' ? 'xylarium' : `xylarium/${name}`;

    test(`a bundle of ${specifier} carries the wasm of that edition alone`, RELEASE_ONLY, async () => {
      project.write(`${name}/src/index.js`, SCRIPT.replace(`'xylarium'`, `'${specifier}'`));
      project.write(`${name}/index.html`, html('/src/index.js'));
      await build({ root: project.path(name), logLevel: 'error' });
      const output = { path: project.path(`${name}/packed`), assetModuleFilename: '[name][ext]' };
      await promisify(webpack)({ context: project.path(name), mode: 'production', output });
      project.write(`${name}/packed/index.html`, html('main.js'));
      for (const folder of [project.path(`${name}/dist`), output.path]) {
        const emitted = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.wasm'));
        assert.deepEqual(
          emitted.map((file) => path.basename(file).replace(/-[\w-]{8}\./, '.')),
          [wasm],
        );
        await runsFrom({ '/': folder }, '/');
      }
    });

    test(`${specifier} has everything in Node`, async () => {
      const script = `const store = await (await import('${specifier}')).open('all', { storage: 'memory' });
        console.log(await store.execute("XQUERY 'houses' contains text 'house' using stemming"));`;
      assert.equal((await project.run(process.execPath, ['--input-type=module', '-e', script])).trim(), 'true');
    });
  }

  test('with its script alone in the cache of a development server, as in Vite 7', async () => {
    project.write('cache/xylarium.js', readFileSync(installed('dist/index.js')));
    project.write('cached.js', SCRIPT.replace(`'xylarium'`, `'/node_modules/.vite/deps/xylarium.js'`));
    project.write('cached.html', html('cached.js'));
    await runsFrom({ '/node_modules/.vite/deps/': project.path('cache'), '/': project.folder }, '/cached.html');
  });

  test('from another origin, as from a CDN', async () => {
    const cdn = await serve({ '/': installed('dist') }, { headers: { 'access-control-allow-origin': '*' } });
    project.write('far.js', SCRIPT.replace(`'xylarium'`, `'${cdn.origin}/index.js'`));
    project.write('far.html', html('far.js'));
    const policy = /^default-src .*blob:.*$/m.exec(textOf('docs/bundlers.md'))[0];
    const headers = { 'content-security-policy': policy.replaceAll('https://cdn.example.org', cdn.origin) };
    await runsFrom({ '/': project.folder }, '/far.html', headers).finally(cdn.close);
  });

  test('importing on a server does nothing, under any conditions and through Vite', async () => {
    project.write('src/all.js', ENTRIES.map((entry, n) => `export * as entry${n} from '${entry}';`).join('\n'));
    const ssr = { build: { ssr: 'src/all.js', outDir: 'server' }, ssr: { noExternal: true } };
    await build({ root: project.folder, logLevel: 'error', ...ssr });
    // Once the modules are loaded, there must be no new global, and no request, thread, port, timer or wasm.
    const watcher = `
      import { createHook } from 'node:async_hooks';
      const effects = [];
      for (const name of ['fetch', 'Worker', 'indexedDB', 'addEventListener']) {
        Object.defineProperty(globalThis, name, { get: () => void effects.push(name) });
      }
      for (const name of ['compile', 'instantiate', 'Module']) WebAssembly[name] = () => effects.push(name);
      const known = new Set(Reflect.ownKeys(globalThis));
      createHook({ init: (_, type) => /WORKER|MESSAGEPORT|Timeout/.test(type) && effects.push(type) }).enable();
      await import(process.argv[2]);
      console.log(JSON.stringify([...effects, ...Reflect.ownKeys(globalThis).filter((name) => !known.has(name))]));`;
    project.write('watch.js', watcher);
    for (const [module, ...conditions] of [
      ['./src/all.js'],
      ['./src/all.js', 'browser'],
      ['./src/all.js', 'react-server', 'worker', 'edge-light'],
      ['./server/all.js'],
    ]) {
      const flags = conditions.map((condition) => `--conditions=${condition}`);
      assert.equal(await project.run(process.execPath, [...flags, 'watch.js', module]), '[]\n', `${module} ${flags}`);
    }
  });

  test('TypeScript knows its types, resolving as Node or as a bundler', RELEASE_ONLY, async () => {
    const typed = ENTRIES.filter((entry) => !entry.endsWith('.js'));
    const imports = typed.map((entry, n) => `export * as entry${n} from '${entry}';`).join('\n');
    project.write('app.ts', `${imports}\n${APP}\n// @ts-expect-error A path is a string.\nawait docs.get(1);`);
    const strict = ['app.ts', '--strict', '--noEmit', '--target', 'es2022', '--skipDefaultLibCheck'];
    await tool('tsc', ...strict, '--module', 'nodenext');
    await tool('tsc', ...strict, '--module', 'esnext', '--moduleResolution', 'bundler');
  });

  test('publint and attw pass', RELEASE_ONLY, async () => {
    await tool('publint', 'run', file, '--strict');
    await tool(
      'attw',
      file,
      '--profile',
      'esm-only',
      '--exclude-entrypoints',
      'worker.js',
      'reader.css',
      ...WASM_FILES,
    );
  });

  test('it has its licences, and those of what is compiled in', RELEASE_ONLY, () => {
    const licences = readdirSync(installed('')).filter((file) => file.startsWith('LICENSE'));
    assert.deepEqual(licences, ['LICENSE-APACHE', 'LICENSE-MIT']);
    const notices = readFileSync(installed('dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    for (const owner of [/^wasm-bindgen \d/m, /Unicode, Inc\./, /Martin Porter/]) assert.match(notices, owner);
  });

  const limits = Object.values(EDITIONS).flatMap(({ entry, wasm, limit, scriptLimit }) => [
    [`${entry}.js`, scriptLimit],
    [wasm, limit],
  ]);
  for (const [file, limit] of limits) {
    const options = { ...RELEASE_ONLY, ...(file.endsWith('.wasm') && sizeTestOptions()) };
    test(`${file} is at most ${limit} bytes gzipped`, options, () => {
      const { length } = gzipSync(readFileSync(installed(`dist/${file}`)));
      assert.ok(length <= limit, `It has ${length} bytes. \`npm run size\` shows what takes the space.`);
    });
  }
});

const origin = LONG ? 'built from nothing' : "with this checkout's wasm";

describe(`a git URL, ${origin}`, { ...RELEASE_ONLY, timeout: 3_600_000 }, () => {
  const env = (project) => (LONG ? {} : { XYLARIUM_WASM_FROM: root, ...withoutRust(project) });
  const project = withExample(async (project) => project.install(await gitUrl(), env(project)));
  testExample(project, 'development');
});
