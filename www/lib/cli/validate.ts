// `xylarium validate`.

import { stat } from 'node:fs/promises';
import type { ValidationProblem } from '../api/validate.js';
import { XylariumError } from '../common/error.js';
import type { Store } from '../node/index.js';
import { type Command, type Invocation, UsageError, textFlag, textFlags, withStore } from './command.js';
import { DRIVE, asWritten, inFileArea, uriOf } from './drive.js';
import { mount } from './mount.js';
import { sourceFiles } from './sources.js';

const DOCUMENT = /\.(xml|dita|ditamap|bookmap|docbook|dbk|xhtml)$/i;
/** Files in one request, after which their problems are printed. */
const BATCH = 200;

export const validate: Command = {
  usage: 'PATH...',
  summary: 'Validates files and folders, or the documents of a database',
  help: `  -s, --schema FILE   A DTD, XML Schema or RELAX NG schema. Without it, each document names its own
  -c, --catalog FILE  An OASIS catalog. It may be repeated
  -x, --exclude GLOB  Leaves out these files of a folder. It may be repeated
  --no-xinclude       Validates xi:include as it stands
  -d, --database NAME Validates the documents of this database, or those at or below each PATH
  --json              Prints one report as JSON`,
  flags: {
    schema: { type: 'string', short: 's' },
    catalog: { type: 'string', short: 'c', multiple: true },
    exclude: { type: 'string', short: 'x', multiple: true },
    'no-xinclude': { type: 'boolean' },
    database: { type: 'string', short: 'd' },
    json: { type: 'boolean' },
  },
  operands: [0, Infinity],
  run: (invocation) => withStore(invocation.flags, (store) => check(store, invocation)),
};

async function documentsIn(operand: string, excluded: string[]): Promise<string[]> {
  const top = inFileArea(operand);
  if (!(await stat(operand)).isDirectory()) return [top];
  const files = (await sourceFiles(operand, excluded, [])).filter(({ path }) => DOCUMENT.test(path));
  if (files.length === 0) throw new UsageError(`There is no XML document in '${operand}'.`);
  return files.map(({ path }) => [top, path].filter(Boolean).join('/'));
}

async function* problemsOf(store: Store, invocation: Invocation): AsyncGenerator<ValidationProblem[]> {
  const { flags, operands, signal, progress } = invocation;
  const [database, schema] = [textFlag(flags, 'database'), textFlag(flags, 'schema')];
  const options = {
    schema: schema && uriOf(schema),
    catfile: textFlags(flags, 'catalog').map(inFileArea).join(';') || undefined,
    signal,
  };
  store.mount(mount(DRIVE, () => {}));
  if (database !== undefined) {
    for (const prefix of operands.length > 0 ? operands : ['']) {
      const documents = store.database(database);
      if (prefix && (await documents.list(prefix)).length === 0)
        throw new UsageError(`There is nothing at '${prefix}'.`);
      yield (await documents.validate(prefix, options)).problems;
    }
    return;
  }
  if (operands.length === 0) throw new UsageError('Name a file or a folder, or a database with --database.');
  const paths = (
    await Promise.all(operands.map((operand) => documentsIn(operand, textFlags(flags, 'exclude'))))
  ).flat();
  for (let start = 0; start < paths.length; start += BATCH) {
    progress.show(`validated ${start} of ${paths.length} file(s)`);
    const batch = paths.slice(start, start + BATCH);
    const report = await store.validateFiles(batch, { ...options, xinclude: !flags['no-xinclude'] }).catch((error) => {
      throw error instanceof XylariumError && error.path
        ? Object.assign(error, { path: asWritten(error.path) })
        : error;
    });
    yield report.problems.map((problem) => ({ ...problem, path: asWritten(problem.path ?? '') }));
  }
}

async function check(store: Store, invocation: Invocation): Promise<void> {
  const all: ValidationProblem[] = [];
  for await (const problems of problemsOf(store, invocation)) {
    invocation.progress.clear();
    for (const problem of problems) {
      const { path, line, column, location, message } = problem;
      if (!invocation.flags.json)
        console.log(`${path}${line ? `:${line}:${column}` : location === '/' ? '' : `:${location}`}: ${message}`);
      all.push(problem);
    }
  }
  if (invocation.flags.json) console.log(JSON.stringify({ valid: all.length === 0, problems: all }, null, 2));
  const documents = new Set(all.map(({ path }) => path)).size;
  if (documents > 0) throw new Error(`Found ${all.length} problem(s) in ${documents} document(s).`);
}
