// `xylarium pack`.

import { createReadStream } from 'node:fs';
import { mkdir, open, readFile, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { ignore } from '../common/async.js';
import { GLOBS } from '../generated/options.js';
import type { Entry, ImportReport, Problem, Store } from '../node/index.js';
import {
  type Command,
  type Invocation,
  UsageError,
  needPath,
  pairs,
  textFlag,
  textFlags,
  withStore,
} from './command.js';
import { mount } from './mount.js';
import { type SourceFile, sourceFiles } from './sources.js';

/** Where the folders of catalogs show in the file area. No packed file can be there, since it is hidden. */
const CATALOGS = '.catalog-';

/** A larger file is read in pieces. */
const SMALL_FILE = 1 << 20;

/** They are about reading the folder, so the database does not keep them for later imports. */
const READING_OPTIONS = new Set(['dtd', 'catfile', 'catalog', 'createfilter', 'addraw', 'addarchives', 'skipcorrupt']);

const WARNINGS_SHOWN = 3;

/** What the parser advises for an undeclared entity. It speaks of options that this command sets itself. */
const DTD_ADVICE = /put the DTD in the file area and set the option 'dtd' \(.*?\)/;

const reworded = (message: string) =>
  message.replace(DTD_ADVICE, 'put the DTD in the folder, or name a catalog with --catalog');

export const pack: Command = {
  usage: 'DIR -o FILE',
  summary: 'Builds an indexed database file from a folder, for store.install',
  help: `  -o, --output FILE   The pack to write
  --name NAME         The name of the database. The default is that of the folder
  --filter GLOBS      The files to parse as XML; others are stored as bytes. The default is
                      ${GLOBS.manuals}
  --exclude GLOB      Leaves out files and folders of this name or path
  --catalog FILE      An XML catalog that finds DTDs
  --option N=VALUE    Sets a database or parsing option, such as stemming=true
  --skip-corrupt      Leaves out files that cannot be parsed, instead of failing`,
  flags: {
    output: { type: 'string', short: 'o' },
    name: { type: 'string' },
    filter: { type: 'string' },
    exclude: { type: 'string', multiple: true },
    catalog: { type: 'string', multiple: true },
    option: { type: 'string', multiple: true },
    'skip-corrupt': { type: 'boolean' },
  },
  operands: [1, 1],
  async run(invocation) {
    const { operands, flags, progress } = invocation;
    const [folder, output] = [resolve(needPath(operands[0] ?? '')), textFlag(flags, 'output')];
    if (!output) throw new UsageError('Name the file to write with -o FILE.');
    if (!(await stat(folder)).isDirectory()) throw new UsageError(`'${operands[0]}' is not a directory.`);
    if ((await stat(output).catch(() => null))?.isDirectory()) throw new UsageError(`'${output}' is a directory.`);

    progress.show('listing files');
    const own = [output, textFlag(flags, 'store') ?? output].map((path) => resolve(path));
    const files = await sourceFiles(folder, textFlags(flags, 'exclude'), own);
    // An empty pack would remove every document wherever it is installed.
    if (files.length === 0) throw new Error(`There are no files to pack in '${operands[0]}'.`);
    const { report, blob, summary } = await withStore(flags, (store) => build(store, folder, files, invocation));
    progress.stop();
    for (const problem of report.skipped) console.error(`Skipped ${described(problem)}`);
    if (report.added === 0) throw new Error(`None of the files in '${operands[0]}' could be packed.`);
    await writeAtomically(output, blob, invocation.signal);
    if (flags.quiet) return;
    for (const problem of report.warnings.slice(0, WARNINGS_SHOWN)) console.error(`Warning: ${described(problem)}`);
    if (report.warnings.length > WARNINGS_SHOWN)
      console.error(`${report.warnings.length - WARNINGS_SHOWN} more warnings.`);
    console.log(`${output}: ${summary}, ${blob.size.toLocaleString('en')} bytes`);
  },
};

function described({ path, line, column, message }: Problem): string {
  return `${path}${line ? `, line ${line}, column ${column}` : ''}: ${reworded(message)}`;
}

function nameFor(folder: string): string {
  const unaccented = basename(folder).normalize('NFD').replace(/\p{M}/gu, '');
  return unaccented.replace(/[^\w.+-]+/g, '-').replace(/^[.-]+|[.-]+$/g, '') || 'docs';
}

async function* entriesOf(folder: string, files: SourceFile[]): AsyncGenerator<Entry> {
  for (const { path, size } of files) {
    const file = join(folder, path);
    yield { path, content: size > SMALL_FILE ? createReadStream(file) : await readFile(file) };
  }
}

/** Ends the transaction without a commit, so that a store named by `--store` stays as it was. */
class Built extends Error {
  constructor(
    readonly report: ImportReport,
    readonly blob: Blob,
    readonly summary: string,
  ) {
    super();
  }
}

async function build(store: Store, folder: string, files: SourceFile[], invocation: Invocation): Promise<Built> {
  const { flags, signal, progress } = invocation;
  const catalogs = textFlags(flags, 'catalog').map((file) => resolve(needPath(file)));
  store.mount(mount(folder, ignore, new Map(catalogs.map((file, index) => [CATALOGS + index, dirname(file)]))));
  const shown = (file: string, index: number) =>
    file.startsWith(folder + sep) ? relative(folder, file) : `${CATALOGS}${index}/${basename(file)}`;
  const kept: Record<string, string | boolean> = { ftindex: true, xinclude: false };
  const reading: Record<string, string | boolean> = {
    dtd: true,
    catfile: catalogs.map(shown).join(';'),
    createfilter: textFlag(flags, 'filter') ?? GLOBS.manuals,
    addraw: true,
    addarchives: false,
    skipcorrupt: flags['skip-corrupt'] === true,
  };
  for (const [given, value] of pairs(flags, 'option')) {
    const option = given.toLowerCase();
    (READING_OPTIONS.has(option) ? reading : kept)[option] = value;
  }
  return store
    .transaction(
      async (tx) => {
        const database = await tx.create(textFlag(flags, 'name') ?? nameFor(folder), kept);
        const report = await database.putAll(entriesOf(folder, files), {
          ...reading,
          onProgress: ({ done, path }) => progress.show(`${done} of ${files.length} files read, last ${path}`),
        });
        progress.show('compressing');
        const { name, documents, binaries } = await database.info();
        throw new Built(
          report,
          await database.pack(),
          `database '${name}', ${documents} document(s), ${binaries} other file(s)`,
        );
      },
      { signal },
    )
    .catch((error: unknown) => {
      if (error instanceof Built) return error;
      if (error instanceof Error) error.message = reworded(error.message);
      throw error;
    });
}

async function writeAtomically(file: string, blob: Blob, signal: AbortSignal): Promise<void> {
  const draft = join(dirname(file), `.${basename(file)}.${process.pid}.tmp`);
  await mkdir(dirname(file), { recursive: true });
  const handle = await open(draft, 'w');
  try {
    try {
      for await (const chunk of blob.stream() as unknown as AsyncIterable<Uint8Array>)
        await handle.writeFile(chunk, { signal });
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
}
