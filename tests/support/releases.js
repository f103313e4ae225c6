// The files in tests/fixtures, which earlier releases wrote.

import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { root } from './paths.js';

const folder = path.join(root, 'tests/fixtures');

export const RELEASES = readdirSync(folder).filter((name) => /^\d/.test(name));

export const fixture = (release, name) => path.join(folder, release, name);

export const unzipped = (release, name) => JSON.parse(gunzipSync(readFileSync(fixture(release, name))).toString());
