import { handle, reclaim } from './xylarium/service-worker.js';

self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));
self.addEventListener('message', reclaim);
self.addEventListener('fetch', (event) =>
  handle(event, { store: 'club', script: 'open.js', inject: true, wait: 20_000 }),
);
