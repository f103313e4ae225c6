// Builds the workbench into dist/demo, which holds all that it needs and can be put on any static host.

import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { root } from './run.js';

const SOURCE = path.join(root, 'www/demo');
const PACKAGE_FILES = ['full.js', 'docs.js', 'markdown.js', 'reader.js', 'sync.js', 'worker.js', 'xylarium-full.wasm'];
const NOTICES = 'THIRD-PARTY-NOTICES.txt';
const SERVICE_WORKER = 'service-worker.js';

/** @param {string} folder */
function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => statSync(path.join(folder, name)).isFile());
  return files.map((name) => name.replaceAll(path.sep, '/')).sort();
}

/** The signatures and descriptions in the generated part of the function reference. */
function functions() {
  const rows = readFileSync(path.join(root, 'docs/functions.md'), 'utf8').matchAll(
    /^\| `([\w:-]+\(.*?\) as .+?)` \| (.*) \|$/gm,
  );
  return Array.from(rows, (row) => row.slice(1).map((cell) => cell.replaceAll('\\|', '|').replaceAll('`', '')));
}

/** The texts of the sample files, by database and path. */
function samples() {
  /** @param {string} folder */
  const texts = (folder) => filesIn(folder).map((file) => [file, readFileSync(path.join(folder, file), 'utf8')]);
  const databases = readdirSync(path.join(SOURCE, 'sample'));
  return Object.fromEntries(
    databases.map((name) => [name, Object.fromEntries(texts(path.join(SOURCE, 'sample', name)))]),
  );
}

/**
 * The engine's notices, which a quick build lacks, and the licences of the npm packages among the bundled files.
 * @param {string[]} inputs
 */
function notices(inputs) {
  const engine = path.join(root, 'dist', NOTICES);
  const folders = new Set(inputs.flatMap((file) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const sections = [...folders].map((folder) => {
    const file = readdirSync(path.join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    const { license, author } = JSON.parse(readFileSync(path.join(root, folder, 'package.json'), 'utf8'));
    const licence = file
      ? readFileSync(path.join(root, folder, file), 'utf8')
      : `${license}, by ${author?.name ?? author}\n`;
    return `${'='.repeat(80)}\n${folder.replace(/.*node_modules\//, '')}\n\n${licence}`;
  });
  return [existsSync(engine) ? readFileSync(engine, 'utf8') : '', ...sections].join('\n');
}

/**
 * Writes the service worker for the files that are in `folder` now.
 * @param {string} folder
 */
export async function writeServiceWorker(folder) {
  /** @param {string | Buffer} content */
  const hash = (content) => `sha256-${createHash('sha256').update(content).digest('base64')}`;
  const names = filesIn(folder).filter((file) => file !== SERVICE_WORKER);
  const hashes = Object.fromEntries(names.map((file) => [file, hash(readFileSync(path.join(folder, file)))]));
  // Hosts add to pages and redirect index.html, so the page is asked for as the folder, and is not checked.
  const files = { ...hashes, 'index.html': undefined, './': '' };
  const { build } = await import('esbuild');
  await build({
    entryPoints: [path.join(SOURCE, 'service-worker.ts')],
    outfile: path.join(folder, SERVICE_WORKER),
    bundle: true,
    banner: { js: `const BUILD = ${JSON.stringify({ version: hash(JSON.stringify(hashes)), files })};` },
  });
}

/** @param {{ minify: boolean }} options */
export async function buildDemo({ minify }) {
  const outdir = path.join(root, 'dist/demo');
  rmSync(outdir, { recursive: true, force: true });
  const { build } = await import('esbuild');
  const { metafile } = await build({
    metafile: true,
    absWorkingDir: root,
    entryPoints: {
      main: path.join(SOURCE, 'main.ts'),
      'relay-worker': path.join(SOURCE, 'sync/relay-worker.ts'),
      style: path.join(SOURCE, 'style/index.css'),
    },
    outdir,
    minify,
    bundle: true,
    format: 'esm',
    target: 'es2022',
    logLevel: 'warning',
    plugins: [
      {
        name: 'the package as it is built',
        setup(bundler) {
          bundler.onResolve({ filter: /^xylarium\/(full|docs|reader|sync|git)$/ }, ({ path: name }) => ({
            path: `./${name}.js`,
            external: true,
          }));
        },
      },
    ],
  });
  // With its library, as a file of its own: only a visitor who connects to git loads it.
  const git = await build({
    metafile: true,
    absWorkingDir: root,
    entryPoints: ['dist/git.js'],
    outdir: path.join(outdir, 'xylarium'),
    minify,
    bundle: true,
    format: 'esm',
    target: 'es2022',
  });
  for (const file of PACKAGE_FILES) cpSync(path.join(root, 'dist', file), path.join(outdir, 'xylarium', file));
  for (const file of ['index.html', 'icon.svg']) cpSync(path.join(SOURCE, file), path.join(outdir, file));
  writeFileSync(path.join(outdir, 'functions.json'), JSON.stringify(functions()));
  writeFileSync(path.join(outdir, 'sample.json'), JSON.stringify(samples()));
  writeFileSync(path.join(outdir, NOTICES), notices(Object.keys({ ...metafile.inputs, ...git.metafile.inputs })));
  await writeServiceWorker(outdir);
}
