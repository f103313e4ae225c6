import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { absence, shared } from '../../scripts/data/folder.js';
import { root } from '../../scripts/run.js';

export { root, shared };

const IN_CI = !['', 'false', '0'].includes(process.env.CI ?? '');

/** Options for a test that needs these sets of the public test data. */
export function needsData(...names) {
  const absent = absence(...names);
  if (absent && IN_CI) throw new Error(`With CI set, no suite may be skipped, but ${absent}`);
  return { skip: absent ? `skipped: ${absent}` : false };
}

let scratchRoot;

/** A new folder, removed when the process ends. */
export function scratch() {
  if (!scratchRoot) {
    scratchRoot = mkdtempSync(path.join(tmpdir(), 'xylarium-'));
    process.on('exit', () => rmSync(scratchRoot, { recursive: true, force: true, maxRetries: 3 }));
  }
  return mkdtempSync(path.join(scratchRoot, 'test-'));
}

/** The topics and maps of the DITA corpus, relative to its folder. */
export function ditaPaths() {
  const files = readdirSync(path.join(shared, 'data/dita-oxygen'), { recursive: true });
  return files.filter((file) => /\.dita(map)?$/.test(file)).sort();
}
