// The sockets of one member. A socket's handlers run in its own tab, one call at a time, and what they send goes
// straight to the other tabs. So messages keep their order, and none depends on the leader.

import { ignore } from '../common/async.js';
import { detailsOf } from '../common/error.js';
import type { SocketEvent, SocketOrder } from '../common/protocol.js';
import { type Request, chunkOf } from '../common/requests.js';
import { ADMIN } from '../generated/options.js';
import type { Http, SocketEventKind } from '../generated/protocol.js';
import type { Peers } from '../owner/peers.js';
import type { Activity } from './activity.js';
import type { Context } from './context.js';
import { noSocket } from './operations.js';
import type { SocketRecord, State } from './state.js';

export type Message = string | Uint8Array;

export interface Delivery {
  messages: Message[];
  /** Without it: every socket, or every one on `path`, but for `except`. */
  to?: string[];
  path?: string;
  except?: string;
  /** The sockets are then closed. */
  closes?: boolean;
}

export const enum Close {
  Normal = 1000,
  GoingAway = 1001,
  Abnormal = 1006,
  /** Only for a connection from the network. */
  NoHandlers = 1008,
  TooBig = 1009,
  HandlerFailed = 1011,
}

interface Closing {
  code: number;
  reason: string;
  /** For the error handler. */
  error?: string;
}

/** What the engine answers: whether the path has any handler, and what the one for this event gave. */
interface Handled {
  hasHandlers: boolean;
  messages: Message[];
}

interface Local {
  record: SocketRecord;
  /** The page's number for it. */
  handle: number;
  /** What arrives before it has opened. */
  early?: SocketEvent[];
  inbox: [message: Message, size: number][];
  /** It closes when its inbox is empty. */
  closing?: Closing;
  wake?: () => void;
  handler?: Activity;
  closed?: Promise<void>;
}

const PSEUDO_HEADERS = ['request-uri', 'query-string', 'is-secure', 'http-version', 'protocol-version'];

/** What `%ws:header-param` finds: those of a handshake for the socket's URL. */
function withDefaults(headers: Record<string, string>): Record<string, string> {
  const { host, search, protocol } = new URL(headers['request-uri'] ?? '');
  const versions = { 'http-version': 'HTTP/1.1', 'protocol-version': '13', 'sec-websocket-version': '13' };
  const query = search && { 'query-string': search.slice(1) };
  return { ...versions, host, 'is-secure': String(protocol === 'wss:'), ...query, ...headers };
}

/** The request that opened a socket, or would have on a network. */
function handshakeOf({ headers, remote, freshId = '' }: SocketRecord): Http {
  const url = new URL((headers['request-uri'] ?? '').replace(/^ws/, 'http'));
  const { address = '127.0.0.1', remoteAddress = address, remotePort = 0 } = remote ?? {};
  return {
    method: 'GET',
    url: url.href,
    scheme: url.protocol.slice(0, -1),
    hostname: url.hostname,
    port: Number(url.port || (url.protocol === 'https:' ? 443 : 80)),
    base: '',
    path: url.pathname,
    query: url.search.slice(1) || null,
    headers: Object.entries(headers).filter(([name, value]) => value !== undefined && !PSEUDO_HEADERS.includes(name)),
    body: new Uint8Array(),
    address,
    remoteAddress,
    remotePort,
    anonymous: false,
    localSession: !remote,
    freshId,
  };
}

export class Bus {
  readonly #context: Context;
  readonly #peers: Peers;
  readonly #sockets = new Map<string, Local>();
  readonly #orphans = new Set<string>();
  #closed = false;

  constructor(context: Context, peers: Peers) {
    this.#context = context;
    this.#peers = peers;
    peers.listen((announcement) => announcement.type === 'messages' && this.#deliver(announcement.delivery));
  }

  get isIdle(): boolean {
    return this.#sockets.size + this.#orphans.size === 0;
  }

  connect({ handle, path, user = ADMIN, headers, remote }: SocketOrder): void {
    const { member } = this.#context.ledger;
    const record = {
      id: this.#idOf(handle),
      path,
      user,
      headers: withDefaults(headers),
      remote,
      freshId: crypto.randomUUID().replaceAll('-', ''),
      member,
      attributes: new Map(),
    };
    const socket: Local = { record, handle, early: [], inbox: [] };
    this.#sockets.set(record.id, socket);
    socket.closed = this.#live(socket);
  }

  /** From the page. A message over the limit comes as its size alone. */
  receive(handle: number, message: Message | null, size: number): void {
    const socket = this.#sockets.get(this.#idOf(handle));
    if (!socket || socket.closing) return;
    const limit = this.#context.settings.messageBytes;
    if (message === null || size > limit) {
      const error = `A message of ${size} bytes is over the limit of ${limit}.`;
      socket.closing = { code: Close.TooBig, reason: error, error };
    } else socket.inbox.push([message, size]);
    socket.wake?.();
  }

  disconnect(handle: number, code: number, reason: string): void {
    const socket = this.#sockets.get(this.#idOf(handle));
    if (socket) socket.closing ??= { code, reason };
    socket?.wake?.();
  }

  send(delivery: Delivery): void {
    if (delivery.messages.length === 0 && !delivery.closes) return;
    const isLocal = delivery.to?.every((id) => this.#sockets.has(id));
    // A tab that has just joined has sockets only once it is in the state here too.
    if (!isLocal && this.#context.ledger.hasCompany) this.#peers.announce({ type: 'messages', delivery });
    this.#deliver(delivery);
  }

  async ids(): Promise<string[]> {
    return [...(await this.#state()).sockets.keys()];
  }

  async record(id: string): Promise<SocketRecord> {
    const record = (await this.#state()).sockets.get(id);
    if (!record) throw noSocket(id);
    return record;
  }

  /** Closes the sockets whose tabs are gone, if that falls to this member. */
  reconcile(state: State): void {
    for (const record of state.sockets.values()) {
      if (!record.isOrphan || record.member !== this.#context.ledger.member) continue;
      if (this.#closed || this.#orphans.has(record.id)) continue;
      this.#orphans.add(record.id);
      void this.#finish({ record, handle: 0, inbox: [] }, { code: Close.Abnormal, reason: 'Its tab is gone.' });
    }
  }

  /** Handlers get `patience` milliseconds to deal with what was sent, and with the closing. */
  async close(patience: number): Promise<void> {
    const sockets = [...this.#sockets.values()];
    for (const { handle } of sockets) this.disconnect(handle, Close.GoingAway, 'The store was closed.');
    const giveUp = () => {
      this.#closed = true;
      for (const { inbox, handler } of sockets) {
        inbox.length = 0;
        if (handler) this.#context.halt(handler);
      }
    };
    let timer;
    const late = new Promise((resolve) => (timer = setTimeout(resolve, patience)));
    await Promise.race([Promise.all(sockets.map(async ({ closed }) => closed)), late]);
    clearTimeout(timer);
    giveUp();
  }

  #idOf(handle: number): string {
    return `websocket-${this.#context.ledger.member}-${handle}`;
  }

  async #state(): Promise<State> {
    return this.#context.ledger.state ?? this.#context.ledger.current();
  }

  #deliver({ messages, to, path, except, closes }: Delivery): void {
    const events: SocketEvent[] = [];
    for (const socket of to ? to.map((id) => this.#sockets.get(id)) : this.#sockets.values()) {
      if (!socket || socket.record.id === except || (path !== undefined && socket.record.path !== path)) continue;
      for (const message of messages) (socket.early ?? events).push([socket.handle, 'message', message]);
      if (!closes) continue;
      socket.inbox.length = 0;
      this.disconnect(socket.handle, Close.Normal, '');
    }
    this.#context.tell(events);
  }

  async #live(socket: Local): Promise<void> {
    const { record, handle } = socket;
    let closing: Closing;
    try {
      await this.#context.ledger.propose('addSocket', record);
      this.#log(record, 'REQUEST', `[WS-OPEN] ${record.path} ${record.remote?.client ?? ''}`);
      const handled = await this.#handle(socket, 'connect');
      // On such a path, a stranger would hear what is sent to all sockets without passing any connect handler.
      if (record.remote && !handled?.hasHandlers) {
        socket.closing = { code: Close.NoHandlers, reason: 'No function handles this path.' };
      } else {
        this.#context.tell([[handle, 'open'], ...(socket.early ?? [])]);
        socket.early = undefined;
      }
      while (socket.inbox.length > 0 || !socket.closing) {
        if (socket.inbox.length > 0) await this.#pass(socket);
        else await new Promise<void>((wake) => (socket.wake = wake));
      }
      closing = socket.closing;
      if (closing.error) this.#log(record, 'ERROR', closing.error);
    } catch (error) {
      closing = socket.closing = { code: Close.HandlerFailed, reason: detailsOf(error).message };
    }
    await this.#finish(socket, closing);
    this.#sockets.delete(record.id);
    this.#context.tell([[handle, 'close', closing.code, closing.reason]]);
  }

  /** Hands the first message to its handler. If there is none, those that were sent by then are relayed with it. */
  async #pass(socket: Local): Promise<void> {
    const { record, inbox } = socket;
    const known = inbox.length;
    const handled = await this.#handle(socket, 'message', inbox[0]?.[0]).catch(async (error) => {
      await this.#handle(socket, 'error', detailsOf(error).message).catch(ignore);
    });
    const isRelayed = handled?.hasHandlers === false;
    const taken = inbox.splice(0, isRelayed ? known : 1);
    if (isRelayed && !record.remote)
      this.send({ messages: taken.map(([message]) => message), path: record.path, except: record.id });
    this.#context.tell([[socket.handle, 'sent', taken.reduce((sum, [, size]) => sum + size, 0)]]);
  }

  async #finish(socket: Local, { code, reason, error }: Closing): Promise<void> {
    const { record } = socket;
    if (error) await this.#handle(socket, 'error', error).catch(ignore);
    await this.#handle(socket, 'close', reason, code).catch(ignore);
    // What this member could not finish is left to the next.
    if (this.#closed) return;
    this.#log(record, 'OK', `[WS-CLOSE] ${record.path} ${code} ${reason}`);
    await this.#context.ledger.propose('removeSocket', record.id).catch(ignore);
    this.#orphans.delete(record.id);
  }

  async #handle(socket: Local, event: SocketEventKind, message?: Message, code?: number): Promise<Handled | undefined> {
    const context = this.#context;
    const { id, path, user, headers, remote } = socket.record;
    if (this.#closed) return undefined;
    const options = remote?.timeout ? { ...context.options, timeout: String(remote.timeout) } : context.options;
    const activity = (socket.handler = context.begin(`WS:${id}`, user, options));
    // A receiver that queries the store finds what the handler wrote.
    const held: (() => void)[] = [];
    Object.assign(activity, { socket: id, held });
    try {
      const sent = message === undefined ? null : chunkOf(message);
      const http = handshakeOf(socket.record);
      const request: Request = { op: 'socket', event, path, socket: id, headers, http, message: sent, code };
      const handled = (await context.perform(activity, request, false)) as Handled;
      held.push(() => this.send({ messages: handled.messages, to: [id] }));
      return handled;
    } catch (thrown) {
      const { code, message } = detailsOf(thrown);
      context.log(activity, 'ERROR', `[WS-${event.toUpperCase()}] ${path} [${code}] ${message}`);
      throw thrown;
    } finally {
      socket.handler = undefined;
      context.end(activity);
      for (const send of held) send();
    }
  }

  #log({ id, user }: SocketRecord, type: string, message: string): void {
    this.#context.log({ address: `WS:${id}`, user }, type, message);
  }
}
