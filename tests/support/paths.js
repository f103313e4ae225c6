import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { root } from '../../scripts/run.js';

export { root };

/** Public test data, which is not part of the repository. */
export const shared = path.resolve(root, process.env.XYLARIUM_SHARED ?? '../shared');

/** Options for a test that needs the public test data. */
export const needsShared = { skip: !existsSync(path.join(shared, 'data')) && `skipped: ${shared} is absent` };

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
