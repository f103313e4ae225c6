// `xylarium pack`.

import { mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import type { ImportReport, Store } from '../node/index.js';
import { type Command, type Invocation, UsageError, needPath, textFlag, textFlags, withStore } from './command.js';
import { READING_FLAGS, READING_HELP, described, importFolder, mountFolder, optionsOf, reworded } from './manual.js';
import { type SourceFile, sourceFiles } from './sources.js';

const WARNINGS_SHOWN = 3;

export const pack: Command = {
  usage: 'DIR -o FILE',
  summary: 'Builds an indexed database file from a folder, for store.install',
  help: `  -o, --output FILE   The pack to write
  --name NAME         The name of the database. The default is that of the folder
${READING_HELP}
  --skip-corrupt      Leaves out files that cannot be parsed, instead of failing`,
  flags: {
    output: { type: 'string', short: 'o' },
    name: { type: 'string' },
    ...READING_FLAGS,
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

function nameFor(folder: string): string {
  const unaccented = basename(folder).normalize('NFD').replace(/\p{M}/gu, '');
  return unaccented.replace(/[^\w.+-]+/g, '-').replace(/^[.-]+|[.-]+$/g, '') || 'docs';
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
  mountFolder(store, folder, flags);
  const { kept } = optionsOf(folder, flags);
  return store
    .transaction(
      async (tx) => {
        const database = await tx.create(textFlag(flags, 'name') ?? nameFor(folder), kept);
        const report = await importFolder(database, folder, files, invocation);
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
