// Where the public test data is. `tests/public-data` has the same rules for Rust.

import { existsSync } from 'node:fs';
import path from 'node:path';
import { root } from '../run.js';

/** Where `npm run fetch-data` puts it. */
export const fetched = path.resolve(root, process.env.XYLARIUM_SHARED || 'shared');

/** Its folder `data` holds one folder for each set. Several checkouts can share one beside them. */
export const shared =
  process.env.XYLARIUM_SHARED || existsSync(path.join(fetched, 'data')) ? fetched : path.resolve(root, '../shared');

/**
 * Says which of these sets is absent, if one is.
 * @param {string[]} names
 */
export function absence(...names) {
  const absent = names.map((name) => path.join(shared, 'data', name)).find((folder) => !existsSync(folder));
  return absent && `${absent} is absent. \`npm run fetch-data\` gets it.`;
}
