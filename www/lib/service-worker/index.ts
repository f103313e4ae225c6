// `xylarium/service-worker`: hands a page's requests to a tab that has the store open.

import { unlessAborted } from '../common/async.js';
import { type Incoming, RECLAIM, type Reply, plainReply, responseOf, tabPrefix } from '../common/http.js';
import { warnOfUnknown } from '../common/options.js';
import { HANDLE_DEFAULTS, HANDLE_SETTINGS, type HandleSettings } from '../generated/options.js';
import { PAGE_SCRIPT, pageScript, withPageScript } from './inject.js';
import { forward, liveTab, tabsOf } from './tabs.js';

export interface HandleOptions extends HandleSettings {
  /** The name that the pages give to `open`. */
  store: string;
}

/** The part of a `FetchEvent` that is used, so that these types need no library of workers. */
export interface RequestEvent {
  readonly request: Request;
  respondWith(response: Promise<Response>): void;
}

declare const registration: { scope: string };
declare const clients: { claim(): Promise<void> };

const NO_TAB =
  "No tab that has the store open is responding. Open the application, and try again. A tab with 'xylarium/lite' does not count.";
/** Static files wait this long for a tab that is frozen. */
const PROMPT_MS = 1000;
/** What a static host says of a path or a method that it does not know. */
const UNKNOWN = [404, 405, 501];

/** Call it from a `fetch` listener. It responds to the event if the URL is below `base`, and gives whether it did. */
export function handle(event: RequestEvent, options: HandleOptions): boolean {
  if (typeof options?.store !== 'string') throw new TypeError('`handle` needs the name of a store.');
  warnOfUnknown('handle', options, ['store', ...HANDLE_SETTINGS]);
  if (options.inject && !options.script) throw new TypeError('`inject` needs the option `script`.');
  const base = new URL(options.base ?? '', registration.scope).href.replace(/\/$/, '');
  const { request } = event;
  const below = request.url.startsWith(base) ? request.url.slice(base.length) : undefined;
  if (below === undefined || !/^($|[/?#])/.test(below)) return false;
  const basePath = new URL(base).pathname.replace(/\/$/, '');
  if (options.inject && below === PAGE_SCRIPT) {
    event.respondWith(Promise.resolve(pageScript(new URL(options.script ?? '', registration.scope).href, basePath)));
    return true;
  }

  const { timeout = HANDLE_DEFAULTS.timeout } = options;
  const signal = AbortSignal.timeout(timeout);
  const failed = (error: unknown) =>
    signal.aborted ? plainReply(504, `The request took longer than ${timeout} ms.`) : plainReply(500, String(error));
  const response = answer(request, basePath, /^\/rest($|[/?#])/.test(below), options, signal);
  event.respondWith(unlessAborted(response, signal).catch((error) => responseOf(failed(error), request.method)));
  return true;
}

/** Call it from a `message` listener. It takes control of a page again after a hard reload. */
export function reclaim(event: { readonly data: unknown; waitUntil(work: Promise<unknown>): void }): boolean {
  if (event.data === RECLAIM) event.waitUntil(clients.claim());
  return event.data === RECLAIM;
}

async function answer(request: Request, base: string, isRest: boolean, options: HandleOptions, signal: AbortSignal) {
  const { store, wait = HANDLE_DEFAULTS.wait, fallback = cachedOrFetched } = options;
  const isSafe = request.method === 'GET' || request.method === 'HEAD';
  // A tab may need a new worker to answer, so it cannot be asked for the worker's script.
  if (request.destination.endsWith('worker')) return fallback(request);
  let tried: Promise<Response | undefined> | undefined;
  const elsewhere = () =>
    (tried ??= fallback(request).then(
      (response) => (UNKNOWN.includes(response.status) ? undefined : response),
      () => undefined,
    ));

  const incoming = await incomingOf(request, base);
  // The tab of the page that is being left may answer, and then go.
  for (let attempt = 0; attempt < 3; attempt++) {
    const hasTabs = (await tabsOf(store)).length > 0;
    let tab = hasTabs ? await liveTab(store, Math.min(wait, PROMPT_MS)) : undefined;
    if (!tab && isSafe) {
      // The page that will open the store has to come from somewhere.
      const response = isRest ? undefined : await elsewhere();
      if (response) return response;
      if (!hasTabs && request.destination === 'document') break;
    }
    tab ??= await liveTab(store, wait);
    if (!tab) break;
    const reply = await forward(tab, incoming, signal);
    if (reply) {
      const page = options.inject && request.mode === 'navigate' && !isRest ? withPageScript(reply, base) : reply;
      return (reply.isUnmatched && (await elsewhere())) || responseOf(located(page, request), request.method);
    }
    if (!isSafe) {
      return responseOf(
        plainReply(502, 'The tab closed during the request, which may or may not have taken effect.'),
        request.method,
      );
    }
  }
  return (isSafe && !isRest && (await elsewhere())) || unavailable(request, options);
}

async function cachedOrFetched(request: Request): Promise<Response> {
  return (await caches.match(request)) ?? fetch(request);
}

async function incomingOf(request: Request, base: string): Promise<Incoming> {
  const { method, referrer } = request;
  const url = request.url.replace(/#.*/, '');
  const isSafe = method === 'GET' || method === 'HEAD';
  // Only navigations come here from other sites, and those can hide their referrer. A script's reload names the page
  // itself, whoever sent the browser there.
  const isOwn = referrer.startsWith(`${location.origin}/`) && !(isSafe && referrer === url);
  return {
    method,
    url,
    base,
    headers: [...new Map([...request.headers, ...(referrer ? [['referer', referrer] as const] : [])])],
    body: isSafe ? undefined : await request.clone().blob(),
    foreign: request.mode === 'navigate' && !isOwn,
    localSession: request.credentials !== 'omit',
  };
}

/** A response that is made here has no URL against which a browser could resolve `Location`. */
function located(reply: Reply, request: Request): Reply {
  for (const header of reply.headers) {
    if (header[0].toLowerCase() === 'location') header[1] = new URL(header[1], request.url).href;
  }
  return reply;
}

function unavailable(request: Request, { store, script }: HandleOptions): Response {
  if (!script || request.mode !== 'navigate' || request.method !== 'GET') {
    return responseOf(plainReply(503, NO_TAB), request.method);
  }
  const quoted = (text: string) => JSON.stringify(text).replaceAll('<', '\\u003c');
  const page = `<!doctype html><meta charset="utf-8"><title>Opening</title><p>Opening the store…</p>
<script type="module">
const tabs = async () => (await navigator.locks.query()).held.filter(({ name }) => name.startsWith(${quoted(tabPrefix(store))}));
const before = (await tabs()).map(({ name }) => name);
try {
  await import(${quoted(new URL(script, registration.scope).href)});
  for (let tries = 0; (await tabs()).every(({ name }) => before.includes(name)); tries++) {
    if (tries > 300) throw new Error('The script did not open it.');
    await new Promise((wake) => setTimeout(wake, 100));
  }
  location.reload();
} catch (error) {
  document.querySelector('p').textContent = 'The store cannot be opened. ' + error.message;
}
</script>`;
  return new Response(page, { status: 503, headers: { 'Content-Type': 'text/html; charset=UTF-8' } });
}
