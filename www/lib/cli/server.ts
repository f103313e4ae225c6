// A store's REST and RESTXQ on a Node HTTP server.

import { createHash, timingSafeEqual } from 'node:crypto';
import { IncomingMessage, type Server, type ServerResponse, createServer } from 'node:http';
import { type Guards, credentialsOf, respond } from '../api/http.js';
import { messageOf } from '../common/error.js';
import { type Incoming, type Reply, plainReply } from '../common/http.js';
import type { Store } from '../node/index.js';
import { endsOf, headersOf, isForeign, urlOf } from './clients.js';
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

const upgrading = new WeakSet<IncomingMessage>();

/**
 * Node gives the listener for sockets every request that asks for an upgrade. One that asks for HTTP/2, as Java's client
 * does, must get an ordinary answer instead.
 */
class Request extends IncomingMessage {
  get upgrade(): boolean {
    return upgrading.has(this) && (this.method === 'CONNECT' || this.headers.upgrade?.toLowerCase() === 'websocket');
  }

  set upgrade(isAsked: boolean) {
    upgrading[isAsked ? 'add' : 'delete'](this);
  }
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
  const { socket, headers, method = 'GET' } = request;
  const url = urlOf(request);
  if (!(url instanceof URL)) return url;
  const stop = new AbortController();
  response.once('close', () => stop.abort());
  const incoming: Incoming = {
    method,
    url: url.href,
    headers: headersOf(request),
    body: bodyOf(request, response),
    credentials: checkedCredentials(headers.authorization, adminPassword),
    needsCredentials: true,
    foreign: isForeign(request, url.host),
    ...endsOf(request),
  };
  const user = credentialsOf(headers.authorization)?.user ?? '';
  const login: Guards['login'] = (check) => logins.attempt(socket.remoteAddress ?? '', user, check);
  return respond(store.connection, incoming, { signal: stop.signal, timeout, login });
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
  return createServer({ IncomingMessage: Request }, listener).on('checkContinue', listener);
}
