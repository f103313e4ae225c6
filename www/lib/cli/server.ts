// A store's REST and RESTXQ on a Node HTTP server.

import { createHash, timingSafeEqual } from 'node:crypto';
import { type IncomingMessage, type Server, type ServerResponse, createServer } from 'node:http';
import { credentialsOf } from '../api/http.js';
import { messageOf } from '../common/error.js';
import { type Incoming, type Reply, plainReply } from '../common/http.js';
import type { Store } from '../node/index.js';
import { LoginThrottle, TooManyLogins } from './throttle.js';

export interface ServerOptions {
  /** Takes the place of the stored one. */
  adminPassword?: string;
  /** Of a request, in milliseconds. */
  timeout: number;
}

interface Site extends ServerOptions {
  store: Store;
  logins: LoginThrottle;
}

/** The server frames each response itself. */
const FRAMING = ['content-length', 'transfer-encoding', 'connection'];

export function isLoopback(host: string): boolean {
  return /^((.+\.)?localhost|(::ffff:)?127\.\d+\.\d+\.\d+|::1|\[::1\])$/.test(host);
}

/** A browser attaches its credentials and cookies to whatever another site makes it send. */
function isForeign({ headers }: IncomingMessage, host: string): boolean {
  const site = headers['sec-fetch-site'];
  if (site) return site !== 'same-origin' && site !== 'none';
  const source = headers.origin ?? headers.referer;
  if (source) return !URL.canParse(source) || new URL(source).host !== host;
  // Without HTTPS a browser sends `Sec-Fetch-Site` only to loopback, and a link can hide its referrer.
  return /^Mozilla\//.test(headers['user-agent'] ?? '') && 'accept-language' in headers;
}

/** The password from the environment takes the place of the stored one. */
function checkedCredentials(header: string | undefined, adminPassword: string | undefined): Incoming['credentials'] {
  const given = credentialsOf(header);
  if (given?.user !== 'admin' || adminPassword === undefined) return given;
  const digest = (text: string) => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given.password), digest(adminPassword))
    ? { user: 'admin' }
    : { user: '', password: '' };
}

/** Reading may stop early, and the connection must then stay whole for the refusal. */
async function* bodyOf(request: IncomingMessage, response: ServerResponse): AsyncGenerator<Uint8Array> {
  if (request.headers.expect) response.writeContinue();
  yield* request.iterator({ destroyOnReturn: false }) as AsyncIterable<Uint8Array>;
}

function answer({ store, logins, adminPassword, timeout }: Site, request: IncomingMessage, response: ServerResponse) {
  const { socket, headers, method = 'GET', url: target = '' } = request;
  const written = `http://${headers.host ?? 'localhost'}${target}`;
  if (!target.startsWith('/') || /[/\\?#@]/.test(headers.host ?? '') || !URL.canParse(written)) {
    return plainReply(400, 'The host or the path of the request is malformed.');
  }
  const url = new URL(written);
  // Another site could point a name of its own at this machine, and would then count as the same origin.
  if (isLoopback(socket.localAddress ?? '') && !isLoopback(url.hostname)) {
    return plainReply(403, 'On loopback, the host of a request must be localhost or a loopback address.');
  }
  const stop = new AbortController();
  response.once('close', () => stop.abort());
  const incoming: Incoming = {
    method,
    url: url.href,
    headers: Object.entries(headers).map(([name, value]) => [name, String(value)]),
    body: bodyOf(request, response),
    credentials: checkedCredentials(headers.authorization, adminPassword),
    needsCredentials: true,
    foreign: isForeign(request, url.host),
    address: socket.localAddress,
    remoteAddress: socket.remoteAddress,
    remotePort: socket.remotePort,
  };
  const user = credentialsOf(headers.authorization)?.user ?? '';
  const login = (check: () => Promise<boolean>) => logins.attempt(socket.remoteAddress ?? '', user, check);
  return store.respond(incoming, { signal: stop.signal, timeout, login });
}

function refusal(error: unknown): Reply {
  if (!(error instanceof TooManyLogins)) return plainReply(503, messageOf(error));
  const reply = plainReply(429, error.message);
  reply.headers.push(['Retry-After', String(error.seconds)]);
  return reply;
}

export function webServer(store: Store, options: ServerOptions): Server {
  const site = { ...options, store, logins: new LoginThrottle() };
  const serve = async (request: IncomingMessage, response: ServerResponse) => {
    let reply: Reply;
    try {
      reply = await answer(site, request, response);
    } catch (error) {
      reply = refusal(error);
    }
    response.statusCode = reply.status;
    if (reply.message) response.statusMessage = reply.message;
    for (const [name, value] of reply.headers)
      if (!FRAMING.includes(name.toLowerCase())) response.appendHeader(name, value);
    if (![204, 304].includes(reply.status)) response.setHeader('Content-Length', reply.body.length);
    request.resume();
    response.end(reply.body);
  };
  const listener = (request: IncomingMessage, response: ServerResponse) =>
    void serve(request, response).catch(() => response.destroy());
  return createServer(listener).on('checkContinue', listener);
}
