// The types of a service worker that serves one build of a site.

interface LastingEvent extends Event {
  waitUntil(work: Promise<unknown>): void;
}

type LastingMessage = LastingEvent & MessageEvent<unknown>;

interface FetchEvent extends Event {
  request: Request;
  respondWith(response: Promise<Response>): void;
}

/** What is used of `ServiceWorkerGlobalScope`, whose own types do not go with those of the DOM. */
export interface Scope {
  registration: { scope: string };
  clients: { claim(): Promise<void> };
  skipWaiting(): Promise<void>;
  addEventListener(type: 'install' | 'activate', listener: (event: LastingEvent) => void): void;
  addEventListener(type: 'message', listener: (event: LastingMessage) => void): void;
  addEventListener(type: 'fetch', listener: (event: FetchEvent) => void): void;
}
