// What only the full edition can do is left out of the scripts of the others, as it is out of their wasm.

import { failure } from '../common/error.js';

declare global {
  /** What a page imports to get this script. `scripts/bundling.js` sets it, and drops the code that it rules out. */
  const XYLARIUM_IMPORT: 'xylarium/lite' | 'xylarium' | 'xylarium/full';
}

export function needsFull(doing: string): Promise<never> {
  return Promise.reject(
    failure('store:edition', `'${XYLARIUM_IMPORT}' cannot ${doing}. Import 'xylarium/full' for that.`),
  );
}
