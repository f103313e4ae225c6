// Works round a fault of Chromium that deletes all of an origin's IndexedDB.
//
// If the browser is killed between the header and the content of a record in LevelDB's log, its next run opens that
// log without complaint and appends to it. The run after that finds a wrong checksum in the middle, and deletes the
// data. A compaction starts a new log and removes the old one, so the run in between must make one.

import { ignore, later } from '../common/async.js';
import type { Backend } from '../owner/backend.js';
import { parseHead } from '../owner/head.js';
import type { Annex } from '../services/annex.js';
import { promptCompaction } from './compact.js';
import { isChromium } from './transactions.js';

/** The revision of the store when the log was last retired. */
const RETIRED_AT = 'log-retired';
/** A compaction competes with the first reads, so it waits where nothing speaks of a crash. */
const DELAY_MS = 2000;
/** LevelDB drops the order to start a new log if it gets into one batch with a write, and nothing here can see that. */
const PROMPTS = 2;

/** `heldBefore` are the store's locks before this owner took any. Writes should wait for it. */
export async function retireTornLog(backend: Backend, annex: Annex, heldBefore: Promise<string[]>): Promise<void> {
  // A tab that has the store open has seen to it.
  if (!isChromium() || (await heldBefore).length > 0) return;
  const { revision, staged, garbage } = parseHead(await backend.head());
  const retire = async () => {
    if (revision === 0 || (await annex.get(RETIRED_AT)) === String(revision)) return;
    for (let prompt = 0; prompt < PROMPTS; prompt++) await promptCompaction();
    await annex.put(RETIRED_AT, String(revision), false);
  };
  // A writer that is left in peace tidies up within seconds.
  if (staged.length + garbage.length > 0) await retire();
  else later(DELAY_MS, () => void retire().catch(ignore));
}
