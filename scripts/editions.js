// The editions of the package. `crate/xdm/src/edition.rs` has the engine's side.

import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { root } from './run.js';

/**
 * @typedef {object} Edition
 * @property {string} name
 * @property {string} entry its script in www/lib and in dist, without the suffix
 * @property {string} wasm its file in dist
 * @property {string} features those of the crate `wasm`
 * @property {string} profile Cargo's, for a release
 * @property {number} limit the most that the wasm may have gzipped, in bytes
 * @property {number} scriptLimit the same for its script
 */

/** @type {Record<'lite' | 'default' | 'full', Edition>} */
export const EDITIONS = {
  lite: {
    name: 'lite',
    entry: 'lite',
    wasm: 'xylarium-lite.wasm',
    features: '',
    profile: 'lite',
    limit: 850_000,
    scriptLimit: 20_000,
  },
  default: {
    name: 'default',
    entry: 'index',
    wasm: 'xylarium.wasm',
    features: 'standard',
    profile: 'release',
    limit: 1_400_000,
    scriptLimit: 20_000,
  },
  full: {
    name: 'full',
    entry: 'full',
    wasm: 'xylarium-full.wasm',
    features: 'full',
    profile: 'full',
    limit: 1_850_000,
    scriptLimit: 22_000,
  },
};

/** The ways in which code or a dependency is kept for the full edition. */
const NEEDS_FULL =
  /Edition::Full|(since|require_edition)!\(\s*Full|feature = "full"|^full = .*(dep:|xylarium-(?!xdm))/m;

/** Until some part needs the full edition, the default one would compile to the same. */
export function fullHasMore() {
  const folder = path.join(root, 'crate');
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const sources = files.filter(
    (file) => /[\\/]src[\\/].*\.rs$|\.toml$/.test(file) && file !== path.join('xdm', 'src', 'edition.rs'),
  );
  return sources.some((file) => NEEDS_FULL.test(readFileSync(path.join(folder, file), 'utf8')));
}
