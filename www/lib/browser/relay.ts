// The tab's side of `xylarium/service-worker`.

import { respond } from '../api/http.js';
import type { Connection } from '../client/connection.js';
import { deferred, ignore } from '../common/async.js';
import { type Answer, type Errand, type Incoming, RECLAIM, type Reply, tabPrefix } from '../common/http.js';

/** A service worker can neither see nor set cookies, but a page can. */
async function withCookies(connection: Connection, incoming: Incoming, signal: AbortSignal): Promise<Reply> {
  const jar = incoming.localSession ? globalThis.document : undefined;
  if (jar?.cookie) incoming.headers.push(['cookie', jar.cookie]);
  const reply = await respond(connection, incoming, { signal });
  for (const [name, value] of reply.headers) {
    if (jar && name.toLowerCase() === 'set-cookie') jar.cookie = value.replace(/;\s*httponly/i, '');
  }
  return reply;
}

/** A service worker that does not call `reclaim` never answers. This leaves one that does the time to start. */
const RECLAIM_MS = 3000;
let reclaiming: Promise<unknown> | undefined;

/** A hard reload leaves the page without its service worker. Resolves when it has it again, if it can. */
async function reclaimed(): Promise<unknown> {
  const workers = navigator.serviceWorker as ServiceWorkerContainer | undefined;
  if (!workers || workers.controller) return;
  const active = (await workers.getRegistration().catch(ignore))?.active;
  if (!active || workers.controller) return;
  // A service worker that does not want the page may say so on this channel.
  const { port1: declined, port2 } = new MessageChannel();
  active.postMessage(RECLAIM, [port2]);
  return (reclaiming ??= new Promise((resolve) => {
    workers.addEventListener('controllerchange', resolve, { once: true });
    declined.onmessage = resolve;
    setTimeout(resolve, RECLAIM_MS);
  }));
}

/** Answers the service worker's requests for as long as the store is open. */
export async function relay(connection: Connection, opened: Promise<void>): Promise<void> {
  await Promise.all([opened.then(() => answerErrands(connection)), reclaimed()]);
}

async function answerErrands(connection: Connection): Promise<void> {
  const name = tabPrefix(connection.settings.name) + crypto.randomUUID();
  const channel = new BroadcastChannel(name);
  const running = new Map<string, { stop: AbortController; done: Promise<void> }>();
  let isOpen = true;
  channel.onmessage = ({ data: { from, incoming, isAborted } }: MessageEvent<Errand>) => {
    const answer = (message: Answer) => {
      const back = new BroadcastChannel(from);
      back.postMessage(message);
      back.close();
      if (incoming) running.delete(from);
    };
    if (isAborted) return running.get(from)?.stop.abort();
    if (!incoming) return isOpen && answer(name);
    const stop = new AbortController();
    running.set(from, { stop, done: withCookies(connection, incoming, stop.signal).then(answer, () => answer(null)) });
  };
  const closed = deferred<unknown>();
  connection.events.addEventListener('close', () => {
    isOpen = false;
    // The requests that are running may still be aborted.
    closed.resolve(Promise.all([...running.values()].map(({ done }) => done)).then(() => channel.close()));
  });
  await new Promise((held, failed) => {
    navigator.locks.request(name, () => (held(name), closed.promise)).catch(failed);
  });
}
