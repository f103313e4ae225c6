// Serves one build of the workbench from a cache of its own.

import type { Scope } from '../lib/common/service-worker-scope.js';

/** The build writes it in front of this script. Each file has its hash, which is empty for the page. */
declare const BUILD: { version: string; files: Record<string, string> };

const worker = self as unknown as Scope;
const { scope } = worker.registration;
/** Caches belong to the origin, which may host the workbench in several folders. */
const PREFIX = `xylarium-workbench ${scope} `;
const CACHE = PREFIX + BUILD.version;
const urls = new Map(Object.entries(BUILD.files).map(([file, hash]) => [new URL(file, scope).href, hash]));

/** The hashes make it fail while a deployment is half done. The browser tries again at the next visit. */
async function install(): Promise<void> {
  const requests = Array.from(urls, ([url, integrity]) => new Request(url, { integrity, cache: 'no-cache' }));
  await (await caches.open(CACHE)).addAll(requests);
}

async function activate(): Promise<void> {
  for (const name of await caches.keys()) if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
  await worker.clients.claim();
}

worker.addEventListener('install', (event) => event.waitUntil(install()));
worker.addEventListener('activate', (event) => event.waitUntil(activate()));
worker.addEventListener('message', (event) => {
  if (event.data === 'activate') event.waitUntil(worker.skipWaiting());
  // After a hard reload `open` asks for the page to be taken back, but it may now be of a newer build.
  else event.ports[0]?.postMessage(null);
});
worker.addEventListener('fetch', (event) => {
  const url = event.request.url.replace(/[?#].*/, '').replace(/\/index\.html$/, '/');
  if (event.request.method !== 'GET' || !urls.has(url)) return;
  event.respondWith(caches.match(url, { cacheName: CACHE }).then((cached) => cached ?? fetch(event.request)));
});
