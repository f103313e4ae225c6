// Keeps one build of a site for use offline. The page itself comes from the network if that answers in time, so that a
// visit after a deploy shows the new build. All other files have their hash in their path.

import type { Scope } from '../common/service-worker-scope.js';
import type { Build } from './layout.js';

declare const BUILD: Build;

const PATIENCE_MS = 3000;

const worker = self as unknown as Scope;
const { scope } = worker.registration;
/** Caches belong to the origin, which may host several sites. */
const PREFIX = `xylarium-site ${scope} `;
const CACHE = PREFIX + BUILD.version;
const files = new Map(Object.entries(BUILD.files).map(([file, hash]) => [new URL(file, scope).href, hash]));

/** The hashes make it fail while a deploy is half done. The browser tries again at the next visit. */
async function install(): Promise<void> {
  const cache = await caches.open(CACHE);
  const keep = async ([url, integrity]: [string, string]) => {
    const known = await caches.match(url);
    await (known ? cache.put(url, known) : cache.add(new Request(url, { integrity })));
  };
  await Promise.all(Array.from(files, keep));
  await worker.skipWaiting();
}

async function activate(): Promise<void> {
  for (const name of await caches.keys()) if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
  await worker.clients.claim();
}

async function page(url: string): Promise<Response> {
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), PATIENCE_MS);
  const fresh = await fetch(url, { cache: 'no-cache', redirect: 'manual', signal: giveUp.signal }).catch(
    () => undefined,
  );
  clearTimeout(timer);
  // A host that asks for a login or sends the visitor elsewhere is obeyed.
  if (fresh && fresh.status < 500) return fresh;
  return new Response(BUILD.page, { headers: { 'content-type': 'text/html; charset=utf-8' } });
}

worker.addEventListener('install', (event) => event.waitUntil(install()));
worker.addEventListener('activate', (event) => event.waitUntil(activate()));
// `open` asks a service worker to take the page back after a hard reload, and waits for an answer.
worker.addEventListener('message', ({ data, ports }) =>
  ports[0]?.postMessage(data === 'version' ? BUILD.version : null),
);
worker.addEventListener('fetch', (event) => {
  const { request } = event;
  const url = request.url.replace(/[?#].*/, '');
  if (request.method !== 'GET') return;
  if (request.mode === 'navigate' && [scope, `${scope}index.html`].includes(url)) event.respondWith(page(request.url));
  else if (files.has(url)) event.respondWith(caches.match(url).then((cached) => cached ?? fetch(request)));
});
