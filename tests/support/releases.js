// The files in tests/fixtures, which earlier releases wrote.

import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { root } from './paths.js';

const folder = path.join(root, 'tests/fixtures');

export const RELEASES = readdirSync(folder).filter((name) => /^\d/.test(name));

export const fixture = (release, name) => path.join(folder, release, name);

export const unzipped = (release, name) => JSON.parse(gunzipSync(readFileSync(fixture(release, name))).toString());

/** A script of the first release's package. */
export const firstScript = (name) => gunzipSync(readFileSync(fixture('scripts-0.1.0', `${name}.gz`))).toString();

/** A script or the wasm of this build, as another build would have marked it. */
export function ofAnotherBuild(name) {
  const text = readFileSync(path.join(root, 'dist', name), 'latin1');
  const mark = readFileSync(path.join(root, 'dist/xylarium.wasm')).subarray(-12).toString();
  return Buffer.from(text.replaceAll(mark, '0123456789ab'), 'latin1');
}
