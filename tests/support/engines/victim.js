// The page's end of kills.js.

import { open } from '/dist/index.js';
import { audit, writeFrom } from '../ledger.js';

let store;

export async function openAndAudit(options) {
  store = await open('kills', options);
  return audit(store);
}

/** Each write waits until the last one has been counted, so that at most one is in doubt. */
export function startWriting(last, large) {
  const tell = (body) => fetch('/progress', { method: 'POST', body: JSON.stringify(body) });
  writeFrom(store, last, large, (number) => tell({ number })).catch((error) => tell({ error: String(error) }));
}
