import path from 'node:path';
import { build } from 'esbuild';
import { bundling } from '../../scripts/bundling.js';
import { root, scratch } from './paths.js';

/** Bundles a module that re-exports from `www/lib`, and gives its file. */
export async function bundleInternals(contents, platform) {
  const outfile = path.join(scratch(), 'internals.mjs');
  await build({ ...bundling, platform, outfile, stdin: { contents, resolveDir: path.join(root, 'www/lib') } });
  return outfile;
}
