// Who sent a request to `xylarium serve`, and whether it may be answered.

import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { type Reply, plainReply } from '../common/http.js';

export function isLoopback(host: string): boolean {
  return /^((.+\.)?localhost|(::ffff:)?127\.\d+\.\d+\.\d+|::1|\[::1\])$/.test(host);
}

/** Where a proxy of one's own would be. */
function isNearby(address: string): boolean {
  return isLoopback(address) || /^((::ffff:)?(10|192\.168|172\.(1[6-9]|2\d|3[01]))\.|f[cd][\da-f]{2}:)/.test(address);
}

/** A browser attaches its credentials and cookies to whatever another site makes it send. */
export function isForeign({ headers }: IncomingMessage, host: string): boolean {
  const site = headers['sec-fetch-site'];
  if (site) return site !== 'same-origin' && site !== 'none';
  const source = headers.origin ?? headers.referer;
  if (source) return !URL.canParse(source) || new URL(source).host !== host;
  // Without HTTPS a browser sends `Sec-Fetch-Site` only to loopback, and a link can hide its referrer.
  return /^Mozilla\//.test(headers['user-agent'] ?? '') && 'accept-language' in headers;
}

/** The URL of a request, or its refusal. */
export function urlOf({ socket, headers, url: target = '' }: IncomingMessage): URL | Reply {
  const written = `http://${headers.host ?? 'localhost'}${target}`;
  if (!target.startsWith('/') || /[/\\?#@]/.test(headers.host ?? '') || !URL.canParse(written)) {
    return plainReply(400, 'The host or the path of the request is malformed.');
  }
  const url = new URL(written);
  // Another site could point a name of its own at this machine, and would then count as the same origin.
  if (isLoopback(socket.localAddress ?? '') && !isLoopback(url.hostname)) {
    return plainReply(403, 'On loopback, the host of a request must be localhost or a loopback address.');
  }
  return url;
}

/** The two ends of its connection. `client` is for the log alone, so it may be what a proxy says. */
export function endsOf({ socket, headers }: IncomingMessage) {
  const { localAddress: address = '', remoteAddress = '', remotePort = 0 } = socket;
  const [forwarded = ''] = String(headers['x-forwarded-for']).split(/\s*,/);
  const shown = isNearby(remoteAddress) && isIP(forwarded) ? forwarded : remoteAddress;
  return { address, remoteAddress, remotePort, client: `${shown.includes(':') ? `[${shown}]` : shown}:${remotePort}` };
}

export function headersOf({ headers }: IncomingMessage): [string, string][] {
  return Object.entries(headers).map(([name, value]) => [name, String(value)]);
}
