// `xylarium site`.

import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { basename, dirname, extname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { messageOf } from '../common/error.js';
import { type ContentsEntry, publications, publish, render } from '../docs/index.js';
import type { Database, Problem, Store } from '../node/index.js';
import { hashRouter } from '../reader/places.js';
import { databaseSource, firstPage, placeOf } from '../reader/source.js';
import { WORDS } from '../reader/words.js';
import { MANIFEST, type Manifest, PACK, listedPages, pageFile } from '../site/layout.js';
import {
  type Command,
  type Flags,
  type Invocation,
  UsageError,
  needPath,
  textFlag,
  textFlags,
  withStore,
} from './command.js';
import { READING_FLAGS, READING_HELP, described, importFolder, mountFolder, optionsOf } from './manual.js';
import { type Files, type Site, checkOutput, writeSite } from './site-files.js';
import { sourceFiles } from './sources.js';

/** The databases that a build needs while it runs. */
const [SOURCE, TARGET] = ['site-source', 'site'];

/** Where a DITAVAL file from outside the folder is stored. No file of the folder can be there, since it is hidden. */
const CONDITIONS = '.conditions';

const ROOTS_SHOWN = 10;

/** Enough to keep the store's workers busy. */
const PAGES_AT_ONCE = 32;

interface Fault {
  path: string;
  line?: number;
  message: string;
}

export const site: Command = {
  usage: 'DIR --map MAP -o OUT',
  summary: 'Builds a static site with search, which works offline, from DITA or DocBook',
  help: `  -o, --output OUT    The folder to write. An earlier site in it is replaced, and other files stay
  --map MAP           The root map or the book. It is needed if the folder has several
  --ditaval FILE      Filters and flags by this file
  --css FILE          A style sheet that follows the reader's own
  --words FILE        A JSON object of words in place of the reader's English ones
  --strict            Writes nothing, and fails, if a reference leads nowhere
${READING_HELP}
  --skip-corrupt      Leaves out topics that cannot be parsed, instead of failing`,
  flags: {
    output: { type: 'string', short: 'o' },
    map: { type: 'string' },
    ditaval: { type: 'string', multiple: true },
    css: { type: 'string' },
    words: { type: 'string' },
    strict: { type: 'boolean' },
    ...READING_FLAGS,
  },
  operands: [1, 1],
  async run(invocation) {
    const { operands, flags, progress, signal } = invocation;
    const [given, output] = [needPath(operands[0] ?? ''), textFlag(flags, 'output')];
    if (!output) throw new UsageError('Name the folder to write with -o OUT.');
    if (!(await stat(given)).isDirectory()) throw new UsageError(`'${given}' is not a directory.`);
    if ((await stat(output).catch(() => null))?.isFile()) throw new UsageError(`'${output}' is a file.`);
    if (resolve(output) === resolve(given))
      throw new UsageError('The site needs a folder other than that of its sources.');
    await checkOutput(output);

    const [style, words] = [await textIn(flags, 'css'), await wordsIn(flags)];
    const { built, summary } = await withStore(flags, (store) =>
      withDatabases(store, invocation, async (source, target) => {
        const { map, faults } = await publishFolder(source, target, invocation);
        const { pages, ...built } = await contentOf(target, map, words, faults, invocation);
        progress.stop();
        for (const { path, line, message } of faults)
          console.error(`${join(given, path)}${line ? `:${line}` : ''}: ${message}`);
        if (flags.strict && faults.length > 0)
          throw new Error(`There are ${faults.length} problem(s), so no site was written.`);
        const size = built.content.get(PACK)!.length.toLocaleString('en');
        return { built, summary: `${pages} page(s), a pack of ${size} bytes, ${faults.length} problem(s)` };
      }),
    );
    await writeSite(output, { ...built, style }, signal);
    if (!flags.quiet) console.log(`${output}: "${built.title}", ${summary}`);
  },
};

async function textIn(flags: Flags, flag: string): Promise<string> {
  const file = textFlag(flags, flag);
  return file === undefined ? '' : (await readFile(needPath(file), 'utf8')).replace(/^\uFEFF/, '');
}

async function wordsIn(flags: Flags): Promise<Manifest['words']> {
  const text = (await textIn(flags, 'words')) || '{}';
  try {
    const words = JSON.parse(text) as Record<string, unknown>;
    const wrong = Object.keys(words).find((name) => !Object.hasOwn(WORDS, name) || typeof words[name] !== 'string');
    if (wrong) throw new Error(`"${wrong}" must be one of ${Object.keys(WORDS).join(', ')}, and have a string.`);
    return words;
  } catch (error) {
    throw new UsageError(`--words: ${messageOf(error)}`);
  }
}

/** Lends two new databases, so that a store named by `--store` ends as it was. */
async function withDatabases<T>(
  store: Store,
  { operands, flags }: Invocation,
  work: (source: Database, target: Database) => Promise<T>,
): Promise<T> {
  const taken = (await store.list()).find((name) => name === SOURCE || name === TARGET);
  if (taken) throw new Error(`The store has a database '${taken}', whose name this command needs.`);
  const folder = resolve(operands[0]!);
  const { kept } = optionsOf(folder, flags);
  mountFolder(store, folder, flags);
  try {
    // The sources give the lines of problems.
    const source = await store.create(SOURCE, { ...kept, ftindex: false, sources: true });
    // Unless options are given, `publish` chooses those that suit the manual.
    const isChosen = textFlags(flags, 'option').length > 0;
    return await work(source, isChosen ? await store.create(TARGET, kept) : store.database(TARGET));
  } finally {
    for (const name of [SOURCE, TARGET]) await store.drop(name);
  }
}

/** The path in the folder that a flag names, from the folder or from the working directory. */
function pathIn(folder: string, named: string): string | undefined {
  const path = relative(folder, resolve(existsSync(resolve(folder, named)) ? folder : '.', named));
  return isAbsolute(path) || path.split(sep)[0] === '..' ? undefined : path.replaceAll(sep, '/');
}

/** Stores a DITAVAL file that is not among the sources, with the images of its flags. */
async function addDitaval(source: Database, file: string, number: number): Promise<string> {
  const [content, folder] = [await readFile(needPath(file)), `${CONDITIONS}/${number}`];
  await source.put(`${folder}/${basename(file)}`, content, { parser: 'xml' });
  for (const [, , image = ''] of String(content).matchAll(/\bimageref\s*=\s*(["'])(.*?)\1/g)) {
    const bytes = !image.includes('..') && (await readFile(join(dirname(file), image)).catch(() => undefined));
    if (bytes) await source.put(`${folder}/${image}`, bytes, { parser: 'raw' });
  }
  return `${folder}/${basename(file)}`;
}

async function chooseMap(source: Database, named: string | undefined, path: string | undefined): Promise<string> {
  if (path && (await source.list(path)).includes(path)) return path;
  const roots = (await publications(source)).map((root) => root.path);
  if (named === undefined && roots.length === 1) return roots[0]!;
  const some = `${roots.slice(0, ROOTS_SHOWN).join(', ')}${roots.length > ROOTS_SHOWN ? ' and more' : ''}`;
  const choice = roots.length > 0 ? `The folder has ${some}.` : 'The folder has no DITA map and no DocBook book.';
  throw new UsageError(
    `${named === undefined ? 'Name the map with --map MAP.' : `There is no map '${named}'.`} ${choice}`,
  );
}

async function publishFolder(source: Database, target: Database, invocation: Invocation) {
  const { operands, flags, progress, signal } = invocation;
  const [folder, named] = [resolve(operands[0]!), textFlag(flags, 'map')];
  const own = [textFlag(flags, 'output'), textFlag(flags, 'store')].flatMap((path) => (path ? resolve(path) : []));
  const files = await sourceFiles(folder, textFlags(flags, 'exclude'), own);
  // A folder often has files that cannot be parsed alone, or belong to no publication. Only the needed ones matter.
  const { skipped } = await importFolder(source, folder, files, invocation, { skipcorrupt: true, signal });
  const refuse = (problems: Problem[]) => {
    if (problems.length > 0) throw new Error(`A file cannot be parsed.\n${problems.map(described).join('\n')}`);
  };

  const [asked, ditaval] = [named && pathIn(folder, named), [] as string[]];
  refuse(skipped.filter(({ path }) => path === asked));
  const map = await chooseMap(source, named, asked);
  for (const file of textFlags(flags, 'ditaval')) {
    const path = pathIn(folder, file);
    refuse(skipped.filter((problem) => problem.path === path));
    ditaval.push(files.some((it) => it.path === path) ? path! : await addDitaval(source, file, ditaval.length));
  }
  const onProgress = ({ done, total }: { done: number; total?: number }) =>
    progress.show(`${done} of ${total} published`);
  const { problems } = await publish(source, map, target, {
    ...(ditaval.length > 0 && { ditaval }),
    signal,
    onProgress,
  });
  const needed = skipped.filter(({ path }) => problems.some(({ message }) => message.includes(`"${path}"`)));
  if (!flags['skip-corrupt']) refuse(needed);
  return { map, faults: [...needed, ...problems] as Fault[] };
}

/** A topic that is not there has been reported, and its entry would lead readers nowhere. */
function withoutMissing(entry: ContentsEntry, stored: Set<string>): ContentsEntry[] {
  const children = entry.children.flatMap((child) => withoutMissing(child, stored));
  return entry.path && !stored.has(entry.path) ? children : [{ ...entry, children }];
}

/** Adds to `faults` the pages that cannot be rendered. */
async function contentOf(
  target: Database,
  map: string,
  words: Manifest['words'],
  faults: Fault[],
  { progress, signal }: Invocation,
): Promise<Omit<Site, 'style'> & { pages: number }> {
  const source = databaseSource(target, { map });
  const { contents, hasIndex } = await source.outline();
  const outline = { contents: withoutMissing(contents, new Set(await target.list()))[0] ?? contents, hasIndex };
  const [content, pages] = [new Map() as Files, listedPages(outline.contents)];
  const rendered = (entry: ContentsEntry) =>
    source.page(placeOf(entry)).catch((error: Error & { code?: string }) => {
      // A file such as a PDF is no page.
      if (error.code !== 'docs:missing') faults.push({ path: entry.path!, message: error.message });
      return '';
    });
  while (content.size < pages.length) {
    signal.throwIfAborted();
    progress.show(`${content.size} of ${pages.length} pages rendered`);
    const batch = await Promise.all(pages.slice(content.size, content.size + PAGES_AT_ONCE).map(rendered));
    for (const html of batch) content.set(pageFile(content.size), html);
  }

  const files: Manifest['files'] = {};
  const imageUrl = async (path: string) => {
    const bytes = await target.getBytes(path);
    if (!bytes) return undefined;
    files[path] = `images/${Object.keys(files).length}${extname(path).replace(/[^.\w]/g, '')}`;
    content.set(files[path], bytes);
    return `\0${files[path]}`;
  };
  const { path = map, anchor: division = '', keyscope } = firstPage(outline.contents);
  const linkUrl = (path: string, anchor: string | undefined) => hashRouter.href({ path, anchor });
  const first = await render(target, path, { map, keyscope, division, linkUrl, imageUrl }).catch(() => '');
  content.set(MANIFEST, JSON.stringify({ ...outline, files, words } satisfies Manifest));
  progress.show('compressing');
  content.set(PACK, new Uint8Array(await (await target.pack({ signal })).arrayBuffer()));
  return {
    title: outline.contents.title,
    language:
      /<map\b[^>]*xml:lang="([^"]+)"/.exec((await target.get(map)) ?? '')?.[1] ??
      /^<article[^>]* lang="([^"]+)"/.exec(first)?.[1] ??
      'en',
    article: (folder) => first.replaceAll('\0', folder),
    content,
    kept: [MANIFEST, ...Object.values(files)],
    pages: pages.length,
  };
}
