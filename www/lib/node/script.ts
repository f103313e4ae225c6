// The script of the evaluators' threads, which an upgrade of the package may remove or replace while a store is open.

import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { ignore } from '../common/async.js';
import { RELEASE } from '../common/release.js';

export interface WorkerScript {
  /** The file for as long as it is unchanged, and then a copy of what it held. */
  location(): string | URL;
  /** Says why a thread has failed. */
  explain(error: Error): string;
}

export async function workerScript(file: string | URL): Promise<WorkerScript> {
  const bytes = await readFile(file).catch(ignore);
  // A script without the mark is of another release, or else only imports the real one and cannot be copied.
  const isOurs = bytes?.includes(RELEASE);
  const isUnchanged = (original: Buffer) => {
    try {
      return readFileSync(file).equals(original);
    } catch {
      return false;
    }
  };
  return {
    location() {
      if (!bytes || !isOurs || isUnchanged(bytes)) return file;
      const named = `${bytes.toString()}\n//# sourceURL=${encodeURI(String(file))}`;
      return new URL(`data:text/javascript;base64,${Buffer.from(named).toString('base64')}`);
    },
    explain: ({ message }) =>
      bytes && !isOurs
        ? `${String(file)} seems to be from a different release of Xylarium than the program. It failed: ${message}`
        : `A worker failed: ${message}`,
  };
}
