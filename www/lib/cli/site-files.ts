// The files of a static site, and putting them in place of an earlier build.

import { createHash } from 'node:crypto';
import { mkdir, readFile, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Build } from '../site/layout.js';

export type Files = Map<string, string | Uint8Array>;

export interface Site {
  title: string;
  language: string;
  /** The HTML of the first page, given the folder that the content will be in. */
  article(folder: string): string;
  content: Files;
  /** Those of the content that the service worker keeps. */
  kept: string[];
  /** Follows the reader's style sheet. */
  style: string;
}

const GENERATOR = '<meta name="generator" content="Xylarium">';
const HASHED_FOLDER = /^(engine|content)-[0-9a-f]{16}$/;

/** By their names in a site, the files of the package. */
const ENGINE = {
  'site.js': 'site/main.js',
  'reader.css': 'reader.css',
  'markdown.js': 'markdown.js',
  'worker.js': 'worker.js',
  'xylarium.wasm': 'xylarium.wasm',
};

const ofPackage = (file: string) => readFile(new URL(file, import.meta.url));

const escaped = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function digest(files: Files): string {
  const hash = createHash('sha256');
  for (const [name, content] of files) hash.update(`${name}\0${content.length}\0`).update(content);
  return hash.digest('hex').slice(0, 16);
}

/** Refuses a folder in which a site would take the place of something else. */
export async function checkOutput(folder: string): Promise<void> {
  const text = (name: string) => readFile(join(folder, name), 'utf8').catch(() => undefined);
  const [page, worker] = [await text('index.html'), await text('service-worker.js')];
  const other =
    (page !== undefined && !page.includes(GENERATOR) && 'index.html') ||
    (worker?.startsWith('const BUILD') === false && 'service-worker.js');
  if (other)
    throw new Error(`'${join(folder, other)}' is not from an earlier site. Remove it, or choose another folder.`);
}

async function write(folder: string, name: string, content: string | Uint8Array): Promise<void> {
  const [file, draft] = [join(folder, name), join(folder, `${name}.${process.pid}.tmp`)];
  await mkdir(dirname(file), { recursive: true });
  await writeFile(draft, content);
  await rename(draft, file);
}

/** The page comes last, so that a server of the folder never gives half a build. Other files in the folder stay. */
export async function writeSite(folder: string, site: Site, signal: AbortSignal): Promise<void> {
  const engine: Files = new Map();
  for (const [name, file] of Object.entries(ENGINE)) engine.set(name, await ofPackage(file));
  engine.set('reader.css', `${String(engine.get('reader.css'))}${site.style}`);
  const [code, content] = [`engine-${digest(engine)}/`, `content-${digest(site.content)}/`];
  const version = code + content;
  const page = `<!doctype html>
<html lang="${escaped(site.language)}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
${GENERATOR}
<title>${escaped(site.title)}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${code}reader.css">
<script type="module" src="${code}site.js"></script>
</head>
<body>
<xylarium-reader standalone data-content="${content}" data-version="${version}">${site.article(content)}</xylarium-reader>
</body>
</html>
`;
  const all: Files = new Map();
  for (const [name, bytes] of engine) all.set(code + name, bytes);
  for (const [name, bytes] of site.content) all.set(content + name, bytes);
  const kept = [...[...engine.keys()].map((name) => code + name), ...site.kept.map((name) => content + name)];
  const integrity = (name: string) => `sha256-${createHash('sha256').update(all.get(name)!).digest('base64')}`;
  const build: Build = { version, page, files: Object.fromEntries(kept.map((name) => [name, integrity(name)])) };
  // A development build has no notices.
  const notices = await ofPackage('THIRD-PARTY-NOTICES.txt').catch(() => undefined);
  if (notices) all.set(`${code}THIRD-PARTY-NOTICES.txt`, notices);
  all.set(
    'service-worker.js',
    `const BUILD = ${JSON.stringify(build)};\n${String(await ofPackage('site/service-worker.js'))}`,
  );
  all.set('index.html', page);

  for (const [name, bytes] of all) {
    signal.throwIfAborted();
    await write(folder, name, bytes);
  }
  for (const name of await readdir(folder)) {
    if (HASHED_FOLDER.test(name) && ![code, content].includes(`${name}/`))
      await rm(join(folder, name), { recursive: true });
  }
}
