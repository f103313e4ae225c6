// HTTP requests and responses as plain data, which can cross between a tab and a service worker.

import type { Bytes } from './wire.js';

export interface Incoming {
  method: string;
  url: string;
  /** The part of the path at which the application is served, without a slash at the end. */
  base?: string;
  /** One pair for each name, in lower case. */
  headers: [string, string][];
  body?: Blob | ReadableStream | AsyncIterable<Uint8Array>;
  /** In place of the header's. Without a password, the user has been authenticated already. */
  credentials?: { user: string; password?: string };
  /** REST does not act as the administrator for a request without credentials. */
  needsCredentials?: boolean;
  /** Another site may have made the browser send it. */
  foreign?: boolean;
  /** The store remembers which session is this client's, so it needs no cookie. */
  localSession?: boolean;
  address?: string;
  remoteAddress?: string;
  remotePort?: number;
  /** What the log shows as its address. */
  client?: string;
}

export interface Reply {
  status: number;
  message?: string;
  headers: [string, string][];
  body: Bytes;
  /** No function is there for the path. */
  isUnmatched?: boolean;
}

/** Errors that end a request without the engine having chosen a status. */
const STATUSES: Record<string, number> = {
  'input:read': 400,
  'input:size': 413,
  'store:quota': 507,
  'user:password': 409,
  'xquery:timeout': 504,
};

/** The status that the engine has chosen for a request that it refused, or NaN. */
export const chosenStatus = (code: string) => Number(/^http:status(\d+)$/.exec(code)?.[1]);

export const statusOf = (code: string) => chosenStatus(code) || (STATUSES[code] ?? 500);

/** The text may quote a request, so no browser must take it for a page. */
export function plainReply(status: number, text: string): Reply {
  const headers: Reply['headers'] = [
    ['Content-Type', 'text/plain; charset=UTF-8'],
    ['X-Content-Type-Options', 'nosniff'],
  ];
  return { status, headers, body: new TextEncoder().encode(text) };
}

export function responseOf({ status, message, headers, body }: Reply, method: string): Response {
  const isEmpty = method === 'HEAD' || [204, 205, 304].includes(status);
  return new Response(isEmpty ? null : body, { status, statusText: message, headers });
}

/** Each tab that has the store open holds a Web Lock whose name begins so, and hears on a channel of the same name. */
export function tabPrefix(store: string): string {
  return `xylarium-web/${encodeURIComponent(store)}/`;
}

/** What a service worker sends a tab. The answer goes to the channel `from`. With nothing more, it asks for an offer. */
export interface Errand {
  from: string;
  incoming?: Incoming;
  isAborted?: boolean;
}

/** An offer is the tab's name. `null` says that the store was closed before the request began. */
export type Answer = string | Reply | null;

/** What a page that the service worker does not control posts to it. */
export const RECLAIM = 'xylarium:reclaim';
