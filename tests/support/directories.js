// Reaches past the package into the files of a directory store.

import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundleInternals } from './internals.js';
import { scratch } from './paths.js';
import { unzipped } from './releases.js';

const { formatRecord, parseLog } = await import(
  pathToFileURL(await bundleInternals(`export * from './node/log';`, 'node'))
);

/** A new copy of the store that a release has written. */
export function releasedDirectory(release) {
  const directory = scratch();
  for (const [name, base64] of Object.entries(unzipped(release, 'directory.json.gz'))) {
    mkdirSync(path.dirname(path.join(directory, name)), { recursive: true });
    writeFileSync(path.join(directory, name), base64, 'base64');
  }
  return directory;
}

const recordsOf = (directory) => parseLog(readFileSync(path.join(directory, 'xylarium-log'))).records;
const pagesFile = (directory) => path.join(directory, `xylarium-pages.${recordsOf(directory).at(-1).file}`);

/** `{ id, offset, bytes }` for each page of a closed store. */
export function pagesOf(directory) {
  const [file, pages] = [readFileSync(pagesFile(directory)), new Map()];
  for (const { add, remove } of recordsOf(directory)) {
    for (const [first, end] of remove) for (let id = first; id < end; id++) pages.delete(id);
    for (const [id, offset, length] of add)
      pages.set(id, { id, offset, bytes: file.subarray(offset, offset + length) });
  }
  return [...pages.values()];
}

/** A copy of a closed store in which a page is `flipped` or `missing`. */
export function damagedCopy(directory, { id, offset, bytes }, damage) {
  const copy = scratch();
  cpSync(directory, copy, { recursive: true });
  if (damage === 'missing') {
    const record = { ...recordsOf(copy).at(-1), add: [], remove: [[id, id + 1]] };
    writeFileSync(path.join(copy, 'xylarium-log'), formatRecord(record), { flag: 'a' });
  } else {
    const file = readFileSync(pagesFile(copy));
    file[offset + (bytes.length >> 1)] ^= 0x20;
    writeFileSync(pagesFile(copy), file);
  }
  return copy;
}
