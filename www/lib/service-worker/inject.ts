// The option `inject`: what a page needs that was written for a server, and knows nothing of the store.

import type { Reply } from '../common/http.js';

/** Below the base. The service worker makes this file, so a policy that allows only the site's own scripts allows it. */
export const PAGE_SCRIPT = '/.xylarium.js';

/** A start tag that comes later than this is not looked for. */
const HEAD_BYTES = 8192;
/** The script goes after the first of these that the page has. Before a DOCTYPE it would turn on quirks mode. */
const PLACES = [/<head(\s[^>]*)?(?<!\/)>/i, /<html(\s[^>]*)?>/i, /<!doctype[^>]*>/i];

/** Puts the script before those of the page, if the reply is one. */
export function withPageScript(reply: Reply, base: string): Reply {
  const type = new Headers(reply.headers).get('content-type') ?? '';
  if (!/^(text\/html|application\/xhtml\+xml)(?!.*utf-16)/i.test(type) || reply.body.length === 0) return reply;
  // One character for each byte, whatever the encoding. A tag in a comment does not count.
  const head = String.fromCharCode(...reply.body.subarray(0, HEAD_BYTES)).replace(/<!--.*?-->/gs, (comment) =>
    ' '.repeat(comment.length),
  );
  const place = PLACES.map((pattern) => pattern.exec(head)).find(Boolean);
  const at = place ? place.index + place[0].length : 0;
  const tag = new TextEncoder().encode(`<script src="${base.replaceAll('&', '&amp;')}${PAGE_SCRIPT}"></script>`);
  const body = new Uint8Array(reply.body.length + tag.length);
  body.set(reply.body.subarray(0, at));
  body.set(tag, at);
  body.set(reply.body.subarray(at), at + tag.length);
  return { ...reply, body };
}

/**
 * A classic script, so that it has run before the page's own. It is a text and not a function's, since a bundler would
 * rewrite the `import` in that.
 */
export function pageScript(opener: string, base: string): Response {
  const text = `'use strict';
{
  const [opener, base] = ${JSON.stringify([opener, base])};
  let isOpening = true;
  const opened = import(opener)
    .then((module) => module.store ?? module.default ?? Promise.reject(new TypeError(opener + ' exports no store.')))
    .finally(() => (isOpening = false));

  // Leaving the page would cut off the opening, and the form would find no tab.
  const holdForm = (event) => {
    if (!isOpening) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    const { target, submitter } = event;
    opened.finally(() => HTMLFormElement.prototype.requestSubmit.call(target, submitter));
  };
  addEventListener('submit', holdForm, true);

  const STATES = { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 };
  const TYPES = ['open', 'message', 'error', 'close'];
  // Stands for a socket of the store, which can only be made once that is open.
  class StoreSocket extends EventTarget {
    protocol = '';
    extensions = '';
    #socket;
    #binaryType = 'blob';
    #state = STATES.CONNECTING;
    constructor(url) {
      super();
      Object.assign(this, STATES, { url: url.href });
      for (const type of TYPES) {
        this['on' + type] = null;
        this.addEventListener(type, (event) => this['on' + type]?.(event));
      }
      opened.then((store) => this.#connect(store, url)).catch((error) => this.#fail(error.message));
    }
    #connect(store, url) {
      if (this.#state !== STATES.CONNECTING) return this.#fail('');
      this.#socket = store.connect(url.protocol + '//' + url.host + url.pathname.slice(base.length) + url.search);
      this.#socket.binaryType = this.#binaryType;
      const pass = (event) => this.dispatchEvent(new event.constructor(event.type, event));
      for (const type of TYPES) this.#socket.addEventListener(type, pass);
    }
    #fail(reason) {
      this.#state = STATES.CLOSED;
      this.dispatchEvent(new Event('error'));
      this.dispatchEvent(new CloseEvent('close', { code: 1006, reason }));
    }
    get readyState() { return this.#socket?.readyState ?? this.#state; }
    get bufferedAmount() { return this.#socket?.bufferedAmount ?? 0; }
    get binaryType() { return this.#socket?.binaryType ?? this.#binaryType; }
    set binaryType(type) {
      this.#binaryType = type;
      if (this.#socket) this.#socket.binaryType = type;
    }
    send(data) {
      if (this.readyState === STATES.CONNECTING) throw new DOMException('The socket is still connecting.', 'InvalidStateError');
      this.#socket?.send(data);
    }
    close(code, reason) {
      this.#state ||= STATES.CLOSING;
      this.#socket?.close(code, reason);
    }
  }

  WebSocket = new Proxy(WebSocket, {
    construct(Native, args, newTarget) {
      const url = new URL(args[0], document.baseURI);
      url.protocol = url.protocol.replace('http', 'ws');
      const isOwn = url.host === location.host && (url.pathname + '/').startsWith(base + '/ws/');
      return isOwn ? new StoreSocket(url) : Reflect.construct(Native, args, newTarget);
    },
  });
}
`;
  return new Response(text, { headers: { 'Content-Type': 'text/javascript; charset=UTF-8' } });
}
