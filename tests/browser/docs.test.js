// Runs every example in the README and the manual, and follows their links. See docs/contributing.md.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { build } from 'esbuild';
import { serve } from '../../scripts/server.js';
import { checkOutput, steps } from '../support/example-steps.js';
import { FENCED, PAGES, examplesOf, textOf, withChecks } from '../support/examples.js';
import { useChromium } from '../support/fixture.js';
import { root } from '../support/paths.js';
import { ENTRY_POINTS, Project, USER_ENV } from '../support/project.js';

const chromium = useChromium();

const OFFLINE = { npm_config_offline: 'true', npm_config_yes: 'false' };
const FOR_A_CHECKOUT = /^(\w+=\S* )*(npm|cargo|node (tests|scripts)\/\S+) .*$/gm;
const SERVER = /^.*xylarium serve[^#\n]*/gm;

/** A server does not end, so it counts as working once it listens. */
async function startAndStop(project, line) {
  const options = { cwd: project.folder, env: { ...USER_ENV, ...OFFLINE }, detached: true };
  const server = spawn('bash', ['-c', `${line} --port 0 2>&1`], options);
  const closed = once(server, 'close');
  let output = '';
  server.stdout.on('data', (data) => {
    if (!output.includes('http://') && (output += data).includes('http://')) process.kill(-server.pid);
  });
  await closed;
  assert.match(output, /http:\/\//);
}

/** What an example does outside the page, if anything. */
function outsideStep(project, { language, code, file, node }) {
  if (file && language === 'js') {
    const stdin = { contents: code, resolveDir: project.folder };
    return () => build({ stdin, bundle: true, format: 'esm', outfile: project.path(file) });
  }
  if (file) return () => project.write(file, code);
  if (node) {
    const script = `import { deepEqual as __check } from 'node:assert/strict';\n${withChecks(code, '__check')}`;
    return () => project.run(process.execPath, ['--input-type=module', '--eval', script]);
  }
  if (language !== 'sh') return undefined;
  return async () => {
    const script = code.replace(FOR_A_CHECKOUT, '').replace(SERVER, '');
    checkOutput(code, await project.run('bash', ['-euc', `exec 2>&1\n${script}`], OFFLINE));
    for (const line of code.match(SERVER) ?? []) await startAndStop(project, line);
  };
}

function pageStep({ language, code, place }) {
  if (Object.hasOwn(steps, language)) return `await __page.steps.${language}(store, ${JSON.stringify(code)});`;
  assert.ok(['js', 'html'].includes(language), `${place}: "${language}" is no language that can be run.`);
  const script = language === 'js' ? code : /<script type="module">([^]*)<\/script>/.exec(code)[1];
  const binding = (names) => (names.startsWith('*') ? names.slice('* as '.length) : names.replaceAll(' as ', ': '));
  return withChecks(script, '__page.equal').replace(
    /^ *import ([^;]+?) from ('.+');/gm,
    (_, names, module) => `const ${binding(names)} = await import(${module});`,
  );
}

async function runExamples(examples) {
  const project = new Project();
  project.link();
  const outside = examples.map((example) => outsideStep(project, example));
  // Each example is a block within the one before it, so it sees the earlier names and may declare them again.
  const blocks = examples.map((example, index) => {
    return `{ __reach('${example.place}');\n${outside[index] ? `await __outside(${index});` : pageStep(example)}\n`;
  });
  const prelude = `import * as __page from '/support/example-steps.js';
    const store = await (await import('xylarium')).open('examples');`;
  project.write('examples.js', `${prelude}\n${blocks.join('')}${'}'.repeat(blocks.length)}`);
  const imports = Object.entries(ENTRY_POINTS).map(([name, file]) => [name, `/node_modules/xylarium/${file}`]);
  const map = JSON.stringify({ imports: Object.fromEntries(imports) });
  project.write(
    'examples.html',
    `<!doctype html><link rel="icon" href="data:,"><script type="importmap">${map}</script>`,
  );

  const server = await serve({ '/support/': path.join(root, 'tests/support'), '/': project.folder });
  const page = await chromium.visit(`${server.origin}/examples.html`);
  try {
    await page.exposeFunction('__outside', async (index) => void (await outside[index]()));
    const fault = await page.evaluate(() => {
      let place = 'Before the first example';
      globalThis.__reach = (next) => (place = next);
      return import('/examples.js').then(
        () => undefined,
        (error) => `${place}: ${error.code ?? ''} ${error.message}`,
      );
    });
    if (fault) assert.fail(fault);
  } finally {
    await page.close();
    server.close();
  }
}

const proseOf = (page) => textOf(page).replace(FENCED, '');

function anchorsOf(page) {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function deadLinksOf(page) {
  const links =
    proseOf(page)
      .replace(/(`+).+?\1/g, 'code')
      .match(/(?<=\]\()(?!\w+:)[^)\s]+(?=\))/g) ?? [];
  return links.filter((link) => {
    const [file, anchor] = link.split('#');
    const target = file ? path.join(path.dirname(page), file) : page;
    return !existsSync(path.join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
}

for (const page of PAGES) {
  const examples = examplesOf(page).filter(({ language, file }) => file || language !== 'text');
  if (examples.length > 0) test(`the examples of ${page}`, { timeout: 300_000 }, () => runExamples(examples));
}

test('links lead to a file and a heading', () => {
  assert.deepEqual(
    PAGES.flatMap((page) => deadLinksOf(page).map((link) => `${page}: ${link}`)),
    [],
  );
});

test('the README links to every page', () => {
  assert.deepEqual(
    PAGES.filter((page) => page !== 'README.md' && !textOf('README.md').includes(`(${page}`)),
    [],
  );
});

test('the scripts of the checkout that are named exist', () => {
  const { scripts } = JSON.parse(textOf('package.json'));
  const text = PAGES.map(textOf).join('\n');
  for (const [, name] of text.matchAll(/npm run ([\w:-]+)/g)) assert.ok(name in scripts, `npm run ${name}`);
  for (const [, file] of text.matchAll(/node ((?:tests|scripts)\/[\w/.-]+\.js)/g))
    assert.ok(existsSync(path.join(root, file)), file);
});
