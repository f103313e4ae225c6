// Reading a folder of DITA or DocBook, as `xylarium pack` and `xylarium site` do.

import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { ignore } from '../common/async.js';
import { GLOBS } from '../generated/options.js';
import type { Database, Entry, ImportReport, Problem, PutAllOptions, Store } from '../node/index.js';
import { type Flags, type Invocation, needPath, pairs, textFlag, textFlags } from './command.js';
import { mount } from './mount.js';
import type { SourceFile } from './sources.js';

/** Where the folders of catalogs show in the file area. No packed file can be there, since it is hidden. */
const CATALOGS = '.catalog-';

/** A larger file is read in pieces. */
const SMALL_FILE = 1 << 20;

/** They are about reading the folder, so the database does not keep them for later imports. */
const READING_OPTIONS = new Set(['dtd', 'catfile', 'catalog', 'createfilter', 'addraw', 'addarchives', 'skipcorrupt']);

/** What the parser advises for an undeclared entity. It speaks of options that this command sets itself. */
const DTD_ADVICE = /put the DTD in the file area and set the option 'dtd' \(.*?\)/;

export const reworded = (message: string): string =>
  message.replace(DTD_ADVICE, 'put the DTD in the folder, or name a catalog with --catalog');

export const READING_HELP = `  --filter GLOBS      The files to parse as XML; others are stored as bytes. The default is
                      ${GLOBS.manuals}
  --exclude GLOB      Leaves out files and folders of this name or path
  --catalog FILE      An XML catalog that finds DTDs
  --option N=VALUE    Sets a database or parsing option, such as stemming=true`;

export const READING_FLAGS = {
  filter: { type: 'string' },
  exclude: { type: 'string', multiple: true },
  catalog: { type: 'string', multiple: true },
  option: { type: 'string', multiple: true },
  'skip-corrupt': { type: 'boolean' },
} as const;

export function described({ path, line, column, message }: Problem): string {
  return `${path}${line ? `, line ${line}, column ${column}` : ''}: ${reworded(message)}`;
}

async function* entriesOf(folder: string, files: SourceFile[]): AsyncGenerator<Entry> {
  for (const { path, size } of files) {
    const file = join(folder, path);
    yield { path, content: size > SMALL_FILE ? createReadStream(file) : await readFile(file) };
  }
}

const catalogsOf = (flags: Flags) => textFlags(flags, 'catalog').map((file) => resolve(needPath(file)));

/** Shows the folder and the catalogs in the file area, where the parser looks for DTDs. */
export function mountFolder(store: Store, folder: string, flags: Flags): void {
  store.mount(
    mount(folder, ignore, new Map(catalogsOf(flags).map((file, index) => [CATALOGS + index, dirname(file)]))),
  );
}

/** Those that the database keeps, and those for reading the folder. */
export function optionsOf(folder: string, flags: Flags): Record<'kept' | 'reading', Record<string, string | boolean>> {
  const shown = (file: string, index: number) =>
    file.startsWith(folder + sep) ? relative(folder, file) : `${CATALOGS}${index}/${basename(file)}`;
  const kept: Record<string, string | boolean> = { ftindex: true, xinclude: false };
  const reading: Record<string, string | boolean> = {
    dtd: true,
    catfile: catalogsOf(flags).map(shown).join(';'),
    createfilter: textFlag(flags, 'filter') ?? GLOBS.manuals,
    addraw: true,
    addarchives: false,
    skipcorrupt: flags['skip-corrupt'] === true,
  };
  for (const [given, value] of pairs(flags, 'option')) {
    const option = given.toLowerCase();
    (READING_OPTIONS.has(option) ? reading : kept)[option] = value;
  }
  return { kept, reading };
}

export function importFolder(
  database: Database,
  folder: string,
  files: SourceFile[],
  { flags, progress }: Invocation,
  options?: PutAllOptions,
): Promise<ImportReport> {
  return database.putAll(entriesOf(folder, files), {
    ...optionsOf(folder, flags).reading,
    ...options,
    onProgress: ({ done, path }) => progress.show(`${done} of ${files.length} files read, last ${path}`),
  });
}
