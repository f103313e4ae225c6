// HTTP requests for the engine's REST and RESTXQ, from `store.fetch`, a service worker or a server.

import type { Options } from '../client/access.js';
import type { Connection } from '../client/connection.js';
import { ReaderLanes } from '../client/lanes.js';
import { type XylariumError, failure } from '../common/error.js';
import { type Incoming, type Reply, chosenStatus, plainReply, responseOf, statusOf } from '../common/http.js';
import type { Request as EngineRequest } from '../common/requests.js';
import type { PostponedChange } from '../generated/protocol.js';
import { chunksOf } from './input.js';
import { queryOptions } from './query-request.js';
import { single } from './resources.js';

async function bodyOf({ body, url }: Incoming, declared: string | undefined, limit: number): Promise<Uint8Array> {
  const check = (size: number) => {
    if (size > limit) throw failure('input:size', `A body may have at most ${limit} bytes.`);
  };
  check(body instanceof Blob ? body.size : Number(declared));
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunksOf(url, body ?? '') as AsyncIterable<Uint8Array>) {
    check((size += chunk.length));
    chunks.push(chunk);
  }
  const bytes = new Uint8Array(size);
  for (const chunk of chunks.reverse()) bytes.set(chunk, (size -= chunk.length));
  return bytes;
}

/** Another scheme than Basic is the application's own business. Credentials that cannot be read name nobody. */
export function credentialsOf(header = ''): { user: string; password: string } | undefined {
  if (!/^basic( |$)/i.test(header)) return undefined;
  try {
    const text = new TextDecoder().decode(Uint8Array.from(atob(header.slice(6)), (char) => char.charCodeAt(0)));
    const [user = '', ...rest] = text.split(':');
    return { user, password: rest.join(':') };
  } catch {
    return { user: '', password: '' };
  }
}

function refuseForeign(): never {
  throw failure('basex:permission', 'This request may have come from another site, so it can only read pages.');
}

/** What a server may add to a request. */
export interface Guards {
  signal?: AbortSignal;
  /** Milliseconds, from when the request has its turn. */
  timeout?: number;
  /** Is given the check of the credentials, and may throw instead of calling it. That may leave them unjudged. */
  login?: (check: () => Promise<boolean | undefined>) => Promise<void>;
}

const lanes = new WeakMap<Connection, ReaderLanes>();

/** As whom a request is sent. Its `proof` is empty if the password was wrong: the engine then refuses it, and it is logged. */
interface Login {
  user: string;
  proof?: string;
  onlyReads?: boolean;
}

/** Gives nothing for credentials that are the application's to check. */
async function logIn(connection: Connection, given: Incoming['credentials'], target: string, { login }: Guards) {
  if (!given) return undefined;
  const { user, password } = given;
  let found: Login | undefined = { user };
  const check = async () => {
    if (password === undefined) return true;
    const standing = await connection.read(single<Login | null>({ op: 'login', user, password, target }));
    found = standing ? { ...standing, user } : undefined;
    return found && !!found.proof;
  };
  await (login ? login(check) : check());
  return found as Login | undefined;
}

/** A user without `write` never holds the write lock. Changes to their session or password are committed afterwards. */
async function exchange(connection: Connection, request: EngineRequest, options: Options): Promise<Reply> {
  const { postponed, ...reply } = await connection.read(
    single<Reply & { postponed: PostponedChange[] }>(request),
    options,
  );
  if (postponed.length > 0) await connection.write(single({ op: 'settle', user: request.user, changes: postponed }));
  return reply;
}

/** Only an abort, a closed store and `login` reject. */
export async function respond(connection: Connection, incoming: Incoming, guards: Guards = {}): Promise<Reply> {
  const { signal, timeout } = guards;
  const { method, base = '', foreign, headers } = incoming;
  const url = new URL(incoming.url);
  const { authorization, 'content-length': length } = Object.fromEntries(headers);
  const credentials = incoming.credentials ?? credentialsOf(authorization);
  const options = queryOptions({ signal, timeout });
  for (const service of foreign ? (['jobs:eval', 'jobs:stop', 'ws:send'] as const) : [])
    options.services![service] = refuseForeign;
  try {
    const path = url.pathname.slice(base.length);
    const { user, proof, onlyReads } = (await logIn(connection, credentials, path, guards)) ?? {};
    const request: EngineRequest = {
      op: 'http',
      method,
      url: incoming.url,
      base,
      headers,
      foreign,
      address: incoming.address ?? '127.0.0.1',
      remoteAddress: incoming.remoteAddress ?? '127.0.0.1',
      remotePort: incoming.remotePort ?? 0,
      localSession: !!incoming.localSession,
      client: incoming.client,
      anonymous: user === undefined && (incoming.needsCredentials || !!authorization),
      freshId: [...crypto.getRandomValues(new Uint8Array(16))]
        .map((byte) => byte.toString(16).padStart(2, '0'))
        .join(''),
      user,
      proof,
      scheme: url.protocol.slice(0, -1),
      hostname: url.hostname,
      port: Number(url.port || (url.protocol === 'https:' ? 443 : 80)),
      path,
      query: url.search.slice(1) || null,
      body: await bodyOf(incoming, length, connection.settings.requestBytes),
      // The options that `SET` has changed hold, but not the opened database.
      session: { options: connection.session.state?.options },
    };
    if (!(proof && onlyReads)) return await exchange(connection, request, options);
    const readers = lanes.get(connection) ?? new ReaderLanes(connection.settings.workers);
    lanes.set(connection, readers);
    return await readers.run(user!, () => exchange(connection, request, { ...options, parked: true }), signal);
  } catch (error) {
    const { code, message, value } = error as XylariumError;
    signal?.throwIfAborted();
    if (!code || code === 'store:closed') throw error;
    const chosen = chosenStatus(code);
    const reply = plainReply(statusOf(code), chosen ? message : `[${code}] ${message}`);
    if (chosen === 401) reply.headers.push(['WWW-Authenticate', 'Basic realm="Xylarium", charset="UTF-8"']);
    return { ...reply, isUnmatched: value?.[0] === 'unmatched' };
  }
}

export async function fetchFrom(connection: Connection, input: Request | URL | string, init?: RequestInit) {
  const url = new URL(
    input instanceof Request ? input.url : input,
    new URL('/', globalThis.location?.origin.match(/^http.*/)?.[0] ?? 'http://localhost'),
  );
  const credentials = url.username
    ? { user: decodeURIComponent(url.username), password: decodeURIComponent(url.password) }
    : undefined;
  url.username = url.password = url.hash = '';
  const request = new Request(input instanceof Request ? input : url, { duplex: 'half', ...init } as RequestInit);
  // A browser's `Request` leaves out `Cookie` and a few more.
  const headers = [...new Map([...request.headers, ...new Headers(init?.headers)])];
  const { method, signal } = request;
  // Firefox has no `Request.body`.
  const body = request.body ?? (await request.blob());
  const localSession = request.credentials !== 'omit';
  return responseOf(
    await respond(connection, { method, url: url.href, headers, body, credentials, localSession }, { signal }),
    method,
  );
}
