// `xylarium backup`, `xylarium restore` and `xylarium repair`.

import { createReadStream, existsSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { describeLoss } from '../common/losses.js';
import { LOG_FILE } from '../node/log.js';
import { type Command, type Flags, UsageError, needPath, textFlag, withStore } from './command.js';

function directoryOf(flags: Flags): string {
  const directory = textFlag(flags, 'store');
  if (!directory) throw new UsageError('Name the store with --store DIR.');
  return directory;
}

/** With a misspelled directory, a new and empty store would pass for sound, or replace a good backup. */
function needStore(flags: Flags): void {
  const directory = directoryOf(flags);
  if (!existsSync(join(directory, LOG_FILE))) throw new UsageError(`There is no store in '${directory}'.`);
}

export const backup: Command = {
  usage: 'FILE',
  summary: 'Writes all databases, backups, files, users and services of a store to one file',
  help: '  FILE is replaced only once the new backup is complete.\n',
  flags: {},
  operands: [1, 1],
  async run({ operands: [file = ''], flags, signal, progress }) {
    needStore(flags);
    const partial = `${file}.${process.pid}.partial`;
    const output = await open(partial, 'wx', 0o600);
    try {
      let bytes = 0;
      const write = (chunk: Uint8Array) => {
        progress.show(`${((bytes += chunk.length) / 1e6).toFixed(1)} MB written`);
        return output.appendFile(chunk);
      };
      await withStore(flags, (store) => store.backUpTo(write, { signal }));
      await output.sync();
      await output.close();
      await rename(partial, file);
    } finally {
      await output.close();
      await rm(partial, { force: true });
    }
  },
};

export const restore: Command = {
  usage: 'FILE',
  summary: "Fills a store from a file of 'xylarium backup'",
  help: '  --replace           Allows it if the store exists. All that it holds is replaced',
  flags: { replace: { type: 'boolean' } },
  operands: [1, 1],
  async run({ operands: [file = ''], flags, signal, progress }) {
    const directory = directoryOf(flags);
    needPath(file);
    if (existsSync(join(directory, LOG_FILE)) && !flags.replace) {
      throw new UsageError(`There is a store in '${directory}'. To replace all that it holds, add --replace.`);
    }
    progress.show('restoring');
    await withStore(flags, (store) => store.restore(createReadStream(file), { signal }));
  },
};

export const repair: Command = {
  usage: '',
  summary: 'Keeps all that can be read of a damaged store, and names what is lost',
  help: '  --json              Prints the report as JSON',
  flags: { json: { type: 'boolean' } },
  operands: [0, 0],
  async run({ flags, signal, progress }) {
    needStore(flags);
    progress.show('checking every page');
    const report = await withStore(flags, (store) => store.repair({ signal }));
    progress.clear();
    if (flags.json) return console.log(JSON.stringify(report, null, 2));
    const { lost, rebuilt } = report;
    console.log(rebuilt.length > 0 ? `Rebuilt: ${rebuilt.join(', ')}.` : 'No damage was found.');
    if (rebuilt.length > 0 && lost.length === 0) console.log('Nothing is lost.');
    for (const loss of lost) console.log(describeLoss(loss));
  },
};
