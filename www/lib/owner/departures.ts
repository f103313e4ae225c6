// A tab can close between storing a commit and announcing it. So each owner holds `owner/ID` for as long as it lives,
// and the others wait for that lock.

import { ignore, later } from '../common/async.js';
import type { Peers } from './peers.js';

const OWNER = 'owner/';
/** The browser may still be storing the last write of a tab whose locks it has freed. */
const LAST_WRITE_MS = 1000;

/** Calls `look` whenever another owner may have left a commit unannounced, until the signal aborts. */
export async function watchDepartures(peers: Peers, id: string, look: () => void, signal: AbortSignal) {
  const mine = OWNER + id;
  const watched = new Set([mine]);
  const tell = () => signal.aborted || look();
  const watch = async (name: string) => {
    if (!name.startsWith(OWNER) || watched.has(name)) return;
    watched.add(name);
    (await peers.lock(name, { signal }))?.release();
    watched.delete(name);
    tell();
    later(LAST_WRITE_MS, tell);
  };
  peers.listen((announcement) => {
    if (announcement.type === 'holding') watch(announcement.name).catch(ignore);
    if (announcement.type === 'doubt') tell();
  });
  const [lock, held] = await Promise.all([peers.lock(mine), peers.held()]);
  signal.addEventListener('abort', () => lock?.release());
  peers.announce({ type: 'holding', name: mine });
  for (const name of held) watch(name).catch(ignore);
}
