import { deferred } from '../common/async.js';
import { failure } from '../common/error.js';
import type { Announcement, Lock, Peers } from '../owner/peers.js';

/** The other tabs that have a store open, through Web Locks and a broadcast channel. */
export function tabPeers(store: string): Peers {
  if (!navigator.locks) {
    throw failure('store:unsupported', 'Web Locks are not available. Serve the page over HTTPS or from localhost.');
  }
  const prefix = `xylarium/${encodeURIComponent(store)}/`;
  const channel = new BroadcastChannel(prefix);
  let closed = false;
  return {
    lock: (name, options = {}) =>
      new Promise((resolve, reject) => {
        const released = deferred();
        const lock: Lock = { stolen: false, release: released.resolve };
        const granted = (held: unknown) => {
          resolve(held ? lock : undefined);
          return held && released.promise;
        };
        navigator.locks.request(prefix + name, options, granted).catch((error: Error) => {
          lock.stolen = true;
          if (options.signal?.aborted) resolve(undefined);
          else reject(error);
        });
      }),
    async held() {
      const { held = [] } = await navigator.locks.query();
      return held.flatMap(({ name }) => (name?.startsWith(prefix) ? [name.slice(prefix.length)] : []));
    },
    announce: (announcement) => closed || channel.postMessage(announcement),
    listen: (listener) => channel.addEventListener('message', (event) => listener(event.data as Announcement)),
    close() {
      closed = true;
      channel.close();
    },
  };
}
