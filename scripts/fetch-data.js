// Fetches the public test data. See docs/test-data.md.

import { existsSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { fetchSource } from './data/fetch.js';
import { fetched } from './data/folder.js';
import { SOURCES } from './data/sources.js';
import { fail } from './run.js';

const USAGE = `npm run fetch-data -- [--from URL] [NAME...]
  NAME        ${Object.keys(SOURCES).join(', ')} (all)
  --from URL  a mirror that has each repository at URL/OWNER/REPOSITORY (https://github.com)`;

const { values: options, positionals } = parseArgs({
  options: { from: { type: 'string', default: 'https://github.com' }, help: { type: 'boolean' } },
  allowPositionals: true,
});
if (options.help) {
  console.log(USAGE);
  process.exit();
}
const unknown = positionals.find((name) => !Object.hasOwn(SOURCES, name));
if (unknown) fail(`There is no data set "${unknown}".\n${USAGE}`);

const failed = [];
for (const [name, source] of Object.entries(SOURCES)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  const [target, url] = [path.join(fetched, 'data', name), `${options.from.replace(/\/$/, '')}/${source.repository}`];
  if (existsSync(target)) {
    console.log(`${name} is already in ${target}.`);
    continue;
  }
  console.log(`${name}: ${url} at ${source.commit}`);
  try {
    fetchSource(url, source, target);
  } catch (error) {
    console.error(/** @type {Error} */ (error).message);
    failed.push(name);
  }
}
if (failed.length > 0) fail(`These could not be fetched: ${failed.join(', ')}. Running it again tries only them.`);
