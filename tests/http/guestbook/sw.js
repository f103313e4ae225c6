import { handle, reclaim } from './xylarium/service-worker.js';

const PACKAGE = ['index.js', 'worker.js', 'xylarium.wasm'].map((file) => `xylarium/${file}`);
const FILES = ['./', 'open.js', 'webapp/book.xqm', ...PACKAGE];

self.addEventListener('install', (event) => event.waitUntil(caches.open('app').then((cache) => cache.addAll(FILES))));
self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));
self.addEventListener('message', reclaim);
self.addEventListener('fetch', (event) => handle(event, { store: 'guestbook', script: 'open.js', wait: 20_000 }));
