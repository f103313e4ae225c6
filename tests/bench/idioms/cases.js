// A case is a file with `declare variable $n external := SIZE;`. The comment in its first line may say `basex` (Saxon
// cannot run it), `db=NAME` (of data.js) and `check=QUERY` (it updates, and this gives its result).

import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../support/paths.js';

/** Milliseconds of processor time after which a run is cut off, and counted as that. */
export const CAP = 5000;
export const TIMEOUT = 'TIMEOUT';

const SIZE = /external := (\d+);/;

/** Those that share a database come together, and those that update come last. */
export function readCases(set, names) {
  const folder = path.join(root, 'tests/bench/idioms', set);
  const read = (file) => {
    const text = readFileSync(path.join(folder, file), 'utf8');
    const [head] = text.split('\n');
    return {
      name: path.basename(file, '.xq'),
      size: Number(SIZE.exec(text)[1]),
      textFor: (size, declarations = '') => text.replace(SIZE, () => `external := ${size};${declarations}`),
      // Saxon-HE 9.9 has no function items.
      suitsSaxon: !/\bbasex\b/.test(head) && !/function\(|#\d/.test(text),
      db: /db=(\w+)/.exec(head)?.[1] ?? '',
      check: /check=(\S+)/.exec(head)?.[1] ?? '',
    };
  };
  return readdirSync(folder)
    .map(read)
    .filter(({ name }) => !names || names.includes(name))
    .sort((a, b) => Boolean(a.check) - Boolean(b.check) || a.db.localeCompare(b.db));
}
