// `xylarium transform`.

import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Store } from '../node/index.js';
import { type Command, type Invocation, pairs, textFlag, textFlags, timeoutFlag, withStore } from './command.js';
import { DRIVE, inFileArea, uriOf } from './drive.js';
import { mount } from './mount.js';

export const transform: Command = {
  usage: 'STYLESHEET [SOURCE]',
  summary: 'Runs an XSLT stylesheet on a file, a stored document, or with - standard input',
  help: `  -o, --output FILE   Writes the result there, and further results beside it
  -p, --param N=VALUE Sets a parameter of the stylesheet
  -t, --template NAME Starts with this template
  -m, --mode NAME     Starts in this mode
  -s, --serialize N=V Sets a serialization parameter, such as indent=yes
  -c, --catalog FILE  An OASIS catalog, for DTDs and imported modules. It may be repeated
  --timeout SECONDS   Stops the work after this time`,
  flags: {
    output: { type: 'string', short: 'o' },
    param: { type: 'string', short: 'p', multiple: true },
    template: { type: 'string', short: 't' },
    mode: { type: 'string', short: 'm' },
    serialize: { type: 'string', short: 's', multiple: true },
    catalog: { type: 'string', short: 'c', multiple: true },
    timeout: { type: 'string' },
  },
  operands: [1, 2],
  run: (invocation) => withStore(invocation.flags, (store) => run(store, invocation)),
};

/** The file for a further result. A stylesheet cannot write outside the folder that the user chose. */
function fileOf(uri: string, folder: string): string {
  const file = uri.startsWith('file:') ? fileURLToPath(uri) : undefined;
  const path = file === undefined ? '..' : relative(folder, file);
  if (file === undefined || path.split(sep)[0] === '..' || isAbsolute(path)) {
    throw new Error(`The result '${uri}' is outside '${folder}'. Nothing was written.`);
  }
  return file;
}

async function run(store: Store, { operands, flags, signal, progress }: Invocation): Promise<void> {
  const [stylesheet = '', source] = operands;
  const output = textFlag(flags, 'output');
  const folder = output === undefined ? resolve() : dirname(resolve(output));
  // With a store, what is no file may be the path of a stored document.
  const locate = (path: string) => (flags.store && !existsSync(path) ? path : uriOf(path));
  const report = (message: string) => (progress.clear(), console.error(message));
  const options = {
    source: source === '-' ? new Uint8Array(await buffer(process.stdin)) : undefined,
    sourceUri: source === undefined || source === '-' ? undefined : locate(source),
    baseUri: source === '-' ? `${uriOf('.')}/` : undefined,
    outputUri: pathToFileURL(output ?? `${folder}${sep}`).href,
    params: Object.fromEntries(pairs(flags, 'param')),
    serialization: Object.fromEntries(pairs(flags, 'serialize')),
    template: textFlag(flags, 'template'),
    mode: textFlag(flags, 'mode'),
    timeout: timeoutFlag(flags),
    onMessage: report,
    onTrace: report,
    signal,
  };
  store.mount(mount(DRIVE, () => {}));
  const catalogs = textFlags(flags, 'catalog').map(inFileArea).join(';');
  if (catalogs)
    await store.execute(`<set option="catfile">${catalogs.replace(/[&<]/g, (it) => `&#${it.charCodeAt(0)};`)}</set>`);
  progress.show('transforming');
  const results = await store.transformToBytes(locate(stylesheet), options);
  const files = Object.entries(results.documents).map(([uri, bytes]) => [fileOf(uri, folder), bytes] as const);
  progress.clear();
  if (output === undefined) process.stdout.write(results.output);
  else if (results.output.length > 0 || files.length === 0) files.push([output, results.output]);
  for (const [file, bytes] of files) {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, bytes);
  }
}
