#!/usr/bin/env node
// The `xylarium` command. A new command is one entry in `COMMANDS`.

import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { XylariumError, messageOf } from '../common/error.js';
import { type Command, UsageError } from './command.js';
import { pack } from './pack.js';
import { Progress } from './progress.js';
import { query, run } from './query.js';
import { backup, repair, restore } from './rescue.js';
import { serve } from './serve.js';
import { site } from './site.js';
import { syncCommand as sync } from './sync.js';
import { transform } from './transform.js';
import { validate } from './validate.js';

const COMMANDS = new Map<string, Command>(
  Object.entries({ query, run, transform, validate, pack, site, serve, sync, backup, restore, repair }),
);

const COMMON_FLAGS = {
  store: { type: 'string' },
  quiet: { type: 'boolean', short: 'q' },
  help: { type: 'boolean', short: 'h' },
} as const;

const COMMON_HELP = `  --store DIR         The store, which is made if need be. Without it nothing is kept
  -q, --quiet         Shows no progress
  -h, --help          Shows this`;

function overview(): string {
  const lines = [...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(11)}${summary}`);
  return `Usage: xylarium COMMAND [OPTIONS]

${lines.join('\n')}

'xylarium COMMAND --help' shows the options of a command, and 'xylarium --version' the version.
The exit code is 0 on success, 1 if the work failed, 2 for a wrong command line, and 130 after an interrupt.`;
}

function version(): string {
  const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

function parse(command: Command, args: string[]) {
  try {
    return parseArgs({ args, options: { ...command.flags, ...COMMON_FLAGS }, allowPositionals: true });
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

async function dispatch([name, ...args]: string[], signal: AbortSignal): Promise<void> {
  if (name === '--help' || name === '-h' || name === 'help') return console.log(overview());
  if (name === '--version') return console.log(version());
  const command = COMMANDS.get(name ?? '');
  if (!command) throw new UsageError(`${name ? `There is no command '${name}'` : 'Name a command'}.\n\n${overview()}`);

  const usage = `Usage: xylarium ${name} [OPTIONS] ${command.usage}`.trimEnd();
  const { values: flags, positionals: operands } = parse(command, args);
  if (flags.help) return console.log(`${usage}\n\n${command.summary}.\n\n${command.help}\n${COMMON_HELP}`);
  if (operands.length < command.operands[0] || operands.length > command.operands[1]) throw new UsageError(usage);
  const progress = new Progress(flags.quiet === true);
  await command.run({ operands, flags, signal, progress }).finally(() => progress.stop());
}

function describe(error: unknown): string {
  if (!(error instanceof XylariumError)) return messageOf(error);
  const place = [error.path ?? error.module, error.line && `line ${error.line}, column ${error.column}`];
  const known = place.filter(Boolean).join(', ');
  return `[${error.code}] ${error.message}${known && ` (${known})`}`;
}

const interrupt = new AbortController();
// A second signal finds no listener, and ends the process at once.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interrupt.abort());
// A reader such as `head` may have had enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});
try {
  await dispatch(process.argv.slice(2), interrupt.signal);
} catch (error) {
  console.error(`xylarium: ${interrupt.signal.aborted ? 'Interrupted.' : describe(error)}`);
  process.exitCode = interrupt.signal.aborted ? 130 : error instanceof UsageError ? 2 : 1;
}
