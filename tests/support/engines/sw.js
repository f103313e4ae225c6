import { handle, reclaim } from '/dist/service-worker.js';

self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));
self.addEventListener('message', reclaim);
self.addEventListener('fetch', (event) => handle(event, { store: 'web', base: 'app/', wait: 60_000 }));
