// `xylarium query` and `xylarium run`.

import { readFile } from 'node:fs/promises';
import { isAbsolute, relative, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Store } from '../node/index.js';
import { type Command, type Invocation, needPath, pairs, textFlag, timeoutFlag, withStore } from './command.js';
import { mount } from './mount.js';

const flags = {
  database: { type: 'string', short: 'd' },
  bind: { type: 'string', short: 'b', multiple: true },
  serialize: { type: 'string', short: 's', multiple: true },
  timeout: { type: 'string' },
} as const;

const help = `  -d, --database NAME Opens a database, whose documents are the context
  -b, --bind N=VALUE  Binds an external variable
  -s, --serialize N=V Sets a serialization parameter, such as indent=yes
  --timeout SECONDS   Stops the work after this time`;

export const query: Command = {
  usage: 'QUERY',
  summary: 'Runs a query, or with - the one on standard input',
  help,
  flags,
  operands: [1, 1],
  async run(invocation) {
    const [source = ''] = invocation.operands;
    await evaluate(invocation, source === '-' ? decoded(await buffer(process.stdin), 'The input') : source);
  },
};

export const run: Command = {
  usage: 'FILE',
  summary: 'Runs a query file, or a command script if its suffix is .bxs',
  help,
  flags,
  operands: [1, 1],
  async run(invocation) {
    const [file = ''] = invocation.operands;
    const source = decoded(await readFile(needPath(file)), file);
    const segments = relative('.', file).split(sep);
    const isInside = segments[0] !== '..' && !isAbsolute(segments.join(sep));
    const baseUri = isInside ? `file:///${segments.map(encodeURIComponent).join('/')}` : undefined;
    await evaluate(invocation, source, { baseUri, isScript: /\.bxs$/i.test(file) });
  },
};

function decoded(bytes: Uint8Array, name: string): string {
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`${name} is encoded in neither UTF-8 nor UTF-16.`);
  }
}

function escaped(text: string): string {
  return text.replace(/[&<"\t\r\n]/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** Through options, so that the flags hold for each query of a script, and values take their variables' types. */
function prelude(invocation: Invocation): string {
  const database = textFlag(invocation.flags, 'database');
  const set = (option: string, flag: string) => {
    const list = pairs(invocation.flags, flag).map((pair) => pair.join('=').replaceAll(',', ',,'));
    return `<set option="${option}" value="${escaped(list.join(','))}"/>`;
  };
  const open = database === undefined ? '' : `<open name="${escaped(database)}"/>`;
  return `<commands>${set('bindings', 'bind')}${set('serializer', 'serialize')}${open}</commands>`;
}

async function evaluate(invocation: Invocation, source: string, file: { baseUri?: string; isScript?: boolean } = {}) {
  const { flags, signal, progress } = invocation;
  const timeout = timeoutFlag(flags);
  const commands = prelude(invocation);
  const onTrace = (message: string) => (progress.clear(), console.error(message));
  const print = (text: string) => {
    progress.clear();
    process.stdout.write(text && !text.endsWith('\n') ? `${text}\n` : text);
  };
  const work = async (store: Store) => {
    const read = new Set<string>();
    store.mount(
      mount(process.cwd(), (path) => progress.show(`running; ${read.add(path).size} file(s) read, last ${path}`)),
    );
    await store.execute(commands);
    const options = { signal, timeout, onTrace };
    if (file.isScript) await store.execute(source, { ...options, onOutput: print });
    else print(await store.serialize(source, { ...options, baseUri: file.baseUri }));
  };
  progress.show('running');
  await withStore(flags, work);
}
