import type { Connection } from '../client/connection.js';
import { Queue } from '../common/async.js';
import { failure } from '../common/error.js';
import type { SocketEvent } from '../common/protocol.js';

type Handler<E> = ((this: Socket, event: E) => unknown) | null;

/** As the browser's `CloseEvent`, which Node 20 lacks. */
export interface SocketCloseEvent extends Event {
  readonly code: number;
  readonly reason: string;
  readonly wasClean: boolean;
}

export interface SocketEventMap {
  open: Event;
  message: MessageEvent;
  error: Event;
  close: SocketCloseEvent;
}

/** @internal */
export interface SocketIdentity {
  /** Its handlers run as this user. */
  user?: string;
  headers?: Record<string, string>;
}

const STATES = { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 } as const;
const HANDLER_FAILED = 1011;
const ABNORMAL = 1006;

let lastHandle = 0;

const utf8Length = (text: string) => new TextEncoder().encode(text).length;

/** A path, or a URL whose path may start with `/ws`, as a BaseX server has it. */
function locate(target: string | URL): { url: URL; path: string } {
  try {
    if (typeof target !== 'string' && !(target instanceof URL))
      throw new TypeError('It is neither a string nor a URL.');
    const isUrl = /^[a-z]+:\/\//i.test(String(target));
    const url = new URL(isUrl ? target : `ws://localhost/${String(target).replace(/^\/+/, '')}`);
    const path = decodeURI(isUrl ? url.pathname.replace(/^\/ws(?=\/|$)/, '') : url.pathname);
    return { url, path: path.replace(/\/+$/, '') || '/' };
  } catch (cause) {
    throw failure('input:type', `'${String(target)}' is not a path or URL to connect to.`, cause);
  }
}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- the constructor defines these members
export interface Socket extends Readonly<typeof STATES> {
  onopen: Handler<Event>;
  onmessage: Handler<MessageEvent>;
  onerror: Handler<Event>;
  onclose: Handler<SocketCloseEvent>;
  addEventListener<Type extends keyof SocketEventMap>(
    type: Type,
    listener: Handler<SocketEventMap[Type]>,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(...args: Parameters<EventTarget['addEventListener']>): void;
}

/** One end of the bus. It has the interface of a `WebSocket`. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging
export class Socket extends EventTarget {
  readonly url: string;
  readonly protocol: string = '';
  readonly extensions: string = '';
  readonly #connection: Connection;
  readonly #handle = ++lastHandle;
  /** A `Blob` is read before it is sent, and what follows it waits here. */
  readonly #turns = new Queue();
  #waiting = 0;
  #state: number = STATES.CONNECTING;
  #buffered = 0;
  #binaryType: BinaryType = 'blob';

  /** @internal */
  constructor(connection: Connection, target: string | URL, { user, headers }: SocketIdentity = {}) {
    super();
    const { url, path } = locate(target);
    this.url = url.href;
    this.#connection = connection;
    Object.assign(this, STATES);
    for (const type of ['open', 'message', 'error', 'close']) {
      let handler: Handler<Event> = null;
      const listener = (event: Event) => handler?.call(this, event);
      const set = (value: Handler<Event>) => {
        handler = typeof value === 'function' ? value : null;
        this[handler ? 'addEventListener' : 'removeEventListener'](type, listener);
      };
      Object.defineProperty(this, `on${type}`, { get: () => handler, set, enumerable: true });
    }
    // A page that may not have cookies cannot have a lasting store either.
    const cookie = connection.settings.memory ? '' : globalThis.document?.cookie;
    const own = { origin: globalThis.location?.origin, 'request-uri': url.href, ...(cookie && { cookie }) };
    connection.connect({ handle: this.#handle, path, user, headers: { ...own, ...headers } }, (event) =>
      this.#hear(event),
    );
  }

  get readyState(): number {
    return this.#state;
  }

  /** The bytes that were sent, and that no handler has taken yet. */
  get bufferedAmount(): number {
    return this.#buffered;
  }

  get binaryType(): BinaryType {
    return this.#binaryType;
  }

  set binaryType(type: BinaryType) {
    if (type === 'blob' || type === 'arraybuffer') this.#binaryType = type;
  }

  send(data: string | ArrayBufferLike | ArrayBufferView | Blob): void {
    if (this.#state === STATES.CONNECTING)
      throw new DOMException('The socket is still connecting.', 'InvalidStateError');
    let message: string | Uint8Array | Blob;
    if (data instanceof Blob) message = data;
    else if (ArrayBuffer.isView(data)) message = new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
    else message = data instanceof ArrayBuffer ? new Uint8Array(data.slice(0)) : `${data as string}`.toWellFormed();
    const size =
      typeof message === 'string' ? utf8Length(message) : message instanceof Blob ? message.size : message.length;
    this.#buffered += size;
    if (this.#state !== STATES.OPEN) return;
    const post = (content: string | Uint8Array | null) =>
      this.#connection.report(['send', this.#handle, content, size]);
    if (size > this.#connection.settings.messageBytes) this.#inTurn(() => post(null));
    else if (!(message instanceof Blob)) this.#inTurn(() => post(message));
    else {
      const refuse = () => this.#connection.report(['close', this.#handle, ABNORMAL, 'A Blob could not be read.']);
      this.#inTurn(() => message.arrayBuffer().then((bytes) => post(new Uint8Array(bytes)), refuse), true);
    }
  }

  /** What was sent before still reaches its handler. */
  close(code?: number, reason = ''): void {
    if (code !== undefined && code !== 1000 && !(code >= 3000 && code < 5000)) {
      throw new DOMException('The code must be 1000, or from 3000 to 4999.', 'InvalidAccessError');
    }
    if (utf8Length(reason) > 123) throw new DOMException('The reason is longer than 123 bytes.', 'SyntaxError');
    if (this.#state >= STATES.CLOSING) return;
    const given = this.#state === STATES.CONNECTING ? ABNORMAL : (code ?? (reason ? 1000 : 1005));
    this.#state = STATES.CLOSING;
    this.#inTurn(() => this.#connection.report(['close', this.#handle, given, String(reason).toWellFormed()]));
  }

  #inTurn(action: () => unknown, isSlow = false): void {
    if (!isSlow && this.#waiting === 0) return void action();
    this.#waiting++;
    void this.#turns.run(action).finally(() => this.#waiting--);
  }

  #hear([, type, value, reason]: SocketEvent): void {
    if (type === 'sent') this.#buffered -= value;
    else if (type === 'open' && this.#state === STATES.CONNECTING) {
      this.#state = STATES.OPEN;
      this.dispatchEvent(new Event('open'));
    } else if (type === 'message' && this.#state === STATES.OPEN) {
      const buffer = typeof value === 'string' ? undefined : value.slice().buffer;
      const data = buffer && (this.#binaryType === 'blob' ? new Blob([buffer]) : buffer);
      this.dispatchEvent(new MessageEvent('message', { data: data ?? value, origin: new URL(this.url).origin }));
    } else if (type === 'close') {
      const details = { code: value, reason, wasClean: value !== ABNORMAL && value !== HANDLER_FAILED };
      this.#state = STATES.CLOSED;
      if (!details.wasClean) this.dispatchEvent(new Event('error'));
      const hasClass = typeof CloseEvent === 'function';
      this.dispatchEvent(hasClass ? new CloseEvent('close', details) : Object.assign(new Event('close'), details));
    }
  }
}
