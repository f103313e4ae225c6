// WebSocket connections to `xylarium serve`. Each is a socket of the store's bus.

import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Connection } from '../client/connection.js';
import { messageOf } from '../common/error.js';
import type { SocketEvent } from '../common/protocol.js';
import { Close } from '../services/bus.js';
import { endsOf, headersOf, isForeign, urlOf } from './clients.js';

const MAX_SOCKETS = 10_000;
/** A client is not read from while this many of its messages, or of their bytes, wait for their handler. */
const MAX_WAITING = { messages: 256, bytes: 1 << 20 };
/** A client that lets this many bytes wait for it is dropped. */
const MAX_UNSENT = 64 << 20;
/** A client that has not answered one ping by the next is dropped. */
const PING_MS = 30_000;
/** The option `TIMEOUT` takes whole seconds, and not many more than these. */
const MAX_SECONDS = 1e6;
const NO_CODE = 1005;
const MAX_REASON_BYTES = 123;
const TEXT = { 'Content-Type': 'text/plain; charset=UTF-8', 'X-Content-Type-Options': 'nosniff' };

/** Completes the handshake, or refuses it with a status and a text. */
type Verdict = (accepts: boolean, status?: number, text?: string, headers?: typeof TEXT) => void;

let lastHandle = 0;

function shortened(reason: string): string {
  const bytes = new Uint8Array(MAX_REASON_BYTES);
  return reason.slice(0, new TextEncoder().encodeInto(reason, bytes).read);
}

/** One client's socket on the bus. It is there before the handshake ends, so that the connect handler comes first. */
class Bridge {
  readonly handle = ++lastHandle;
  readonly #connection: Connection;
  readonly #stream: Duplex;
  readonly #waiting = { messages: 0, bytes: 0 };
  #verdict?: Verdict;
  #client?: WebSocket;
  #owesPong = false;

  constructor(connection: Connection, stream: Duplex, verdict: Verdict) {
    this.#connection = connection;
    this.#stream = stream;
    this.#verdict = verdict;
    stream.once('close', () => this.#client ?? this.#leave(Close.Abnormal, ''));
  }

  attach(client: WebSocket): void {
    this.#client = client;
    client.on('message', (data: Buffer, isBinary) => {
      this.#connection.report(['send', this.handle, isBinary ? new Uint8Array(data) : data.toString(), data.length]);
      this.#count(1, data.length);
    });
    client.on('pong', () => (this.#owesPong = false));
    // The library has closed the connection. It reads no more of a message than the limit, so the size is not known.
    client.on('error', ({ code }: NodeJS.ErrnoException) => {
      const size = this.#connection.settings.messageBytes + 1;
      if (code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH') this.#connection.report(['send', this.handle, null, size]);
    });
    client.on('close', (code, reason) => this.#leave(code, reason.toString()));
  }

  hear([, type, value, reason]: SocketEvent): void {
    if (type === 'sent') return this.#count(-1, -value);
    if (type === 'close' && value === Number(Close.NoHandlers)) this.#decide(false, 404, reason, TEXT);
    // After a connect handler has failed, the client learns why as it would on the bus: from the close event.
    this.#decide(true);
    const client = this.#client;
    if (type === 'close') this.close(value, reason);
    else if (client && client.bufferedAmount > MAX_UNSENT) client.terminate();
    else if (type === 'message') client?.send(value);
  }

  close(code: number, reason: string): void {
    this.#decide(false, 503, reason, TEXT);
    this.#client?.resume();
    if (code === Number(Close.Abnormal)) this.#client?.terminate();
    else this.#client?.close(code === NO_CODE ? undefined : code, shortened(reason));
  }

  ping(): void {
    // The answer of one who is not being read would not be seen.
    if (!this.#client || this.#client.isPaused) return;
    if (this.#owesPong) return this.drop();
    this.#owesPong = true;
    this.#client.ping();
  }

  drop(): void {
    this.#stream.destroy();
  }

  #decide(...verdict: Parameters<Verdict>): void {
    const give = this.#verdict;
    this.#verdict = undefined;
    give?.(...verdict);
  }

  #count(messages: number, bytes: number): void {
    const waiting = this.#waiting;
    waiting.messages += messages;
    waiting.bytes += bytes;
    if (waiting.messages >= MAX_WAITING.messages || waiting.bytes >= MAX_WAITING.bytes) this.#client?.pause();
    else if (this.#client?.isPaused) this.#client.resume();
  }

  #leave(code: number, reason: string): void {
    this.#connection.report(['close', this.handle, code, reason]);
  }
}

export interface Sockets {
  /** Asks the clients to go. */
  close(): void;
  /** Cuts off those that have not. */
  drop(): void;
}

/** `timeout` is that of each call of a handler, in milliseconds. 0 is none. */
export function acceptSockets(server: Server, connection: Connection, timeout: number): Sockets {
  const bridges = new Map<IncomingMessage, Bridge>();

  // The library calls it once it has found the handshake well-formed.
  const verifyClient = ({ req: request }: { req: IncomingMessage }, verdict: Verdict) => {
    const refuse = (status: number, text: string) => verdict(false, status, text, TEXT);
    const url = urlOf(request);
    if (!(url instanceof URL)) return refuse(url.status, new TextDecoder().decode(url.body));
    if (isForeign(request, url.host)) return refuse(403, 'A page of another site cannot open a socket.');
    if (!/^\/ws(\/|$)/.test(url.pathname)) return refuse(404, 'The path of a socket begins with /ws.');
    if (bridges.size >= MAX_SOCKETS) return refuse(503, `${MAX_SOCKETS} sockets are open, which is the limit.`);
    try {
      const path = decodeURI(url.pathname.slice('/ws'.length)).replace(/\/+$/, '') || '/';
      const headers = { ...Object.fromEntries(headersOf(request)), 'request-uri': url.href.replace(/^http/, 'ws') };
      const remote = { ...endsOf(request), timeout: Math.min(Math.ceil(timeout / 1000), MAX_SECONDS) };
      const bridge = new Bridge(connection, request.socket, verdict);
      connection.connect({ handle: bridge.handle, path, headers, remote }, (event) => bridge.hear(event));
      bridges.set(request, bridge);
      request.socket.once('close', () => bridges.delete(request));
    } catch (error) {
      refuse(error instanceof URIError ? 400 : 503, messageOf(error));
    }
  };

  // The library takes 0 for no limit.
  const maxPayload = Math.min(Math.max(connection.settings.messageBytes, 1), 2 ** 31 - 1);
  const upgrader = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload, verifyClient });
  server.on('upgrade', (request: IncomingMessage, stream: Duplex, head: Buffer) =>
    upgrader.handleUpgrade(request, stream, head, (client) => bridges.get(request)?.attach(client)),
  );
  const pings = setInterval(() => bridges.forEach((bridge) => bridge.ping()), PING_MS).unref();
  return {
    close() {
      clearInterval(pings);
      upgrader.close();
      bridges.forEach((bridge) => bridge.close(Close.GoingAway, 'The server is stopping.'));
    },
    drop: () => bridges.forEach((bridge) => bridge.drop()),
  };
}
