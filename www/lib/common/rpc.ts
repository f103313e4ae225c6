// Typed calls in both directions over a message port.

import { type Deferred, deferred } from './async.js';
import { type ErrorDetails, XylariumError, detailsOf } from './error.js';

export interface Port {
  post(message: unknown, transfer: Transferable[]): void;
  listen(listener: (message: unknown) => void): void;
  /** Blocks until the next message. Only threads in Node can. */
  receive?(): unknown;
  close(): void;
}

type Methods<T> = { [Name in keyof T]: (...args: never[]) => unknown };
type Outcome<Method extends (...args: never[]) => unknown> = Awaited<ReturnType<Method>>;
type Answer = Pick<Deferred<unknown>, 'resolve' | 'reject'>;

/** A call has a method; number 0 wants no answer. An answer has a result or an error. */
type Message = [id: number, method: string | null, payload: unknown, error?: ErrorDetails];

/** Byte arrays among the arguments or in a result are moved, so the sender must not use them again. */
function buffersIn(payload: unknown): Transferable[] {
  const values: unknown[] = Array.isArray(payload) ? payload : [payload];
  return values.flatMap((value) => (value instanceof Uint8Array ? [value.buffer as ArrayBuffer] : []));
}

export class Rpc<Remote extends Methods<Remote>> {
  readonly #port: Port;
  readonly #local: object;
  readonly #waiting = new Map<number, Answer>();
  #lastId = 0;
  #closed?: XylariumError;

  /** The other side may call the methods of `local`. */
  constructor(port: Port, local: object) {
    this.#port = port;
    this.#local = local;
    port.listen((message) => this.#dispatch(message as Message));
  }

  call<Name extends keyof Remote & string>(
    method: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Outcome<Remote[Name]>> {
    if (this.#closed) return Promise.reject(this.#closed);
    const answer = deferred<unknown>();
    this.send(method, args, answer);
    return answer.promise as Promise<Outcome<Remote[Name]>>;
  }

  protected send(method: string, args: unknown[], answer: Answer): void {
    this.#waiting.set(++this.#lastId, answer);
    this.#post([this.#lastId, method, args]);
  }

  notify<Name extends keyof Remote & string>(method: Name, ...args: Parameters<Remote[Name]>): void {
    this.#post([0, method, args]);
  }

  /** Rejects the calls that wait, and all later ones. */
  close(reason: XylariumError): void {
    this.#closed ??= reason;
    for (const waiting of this.#waiting.values()) waiting.reject(reason);
    this.#waiting.clear();
    this.#port.close();
  }

  #post(message: Message): void {
    if (!this.#closed) this.#port.post(message, buffersIn(message[2]));
  }

  #dispatch([id, method, payload, error]: Message): void {
    if (method !== null) return void this.#serve(id, method, payload as unknown[]);
    const waiting = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (error) waiting?.reject(new XylariumError(error));
    else waiting?.resolve(payload);
  }

  async #serve(id: number, method: string, args: unknown[]): Promise<void> {
    try {
      const result = await (this.#local as Record<string, (...args: unknown[]) => unknown>)[method]?.(...args);
      if (id) this.#post([id, null, result]);
    } catch (error) {
      if (id) this.#post([id, null, undefined, detailsOf(error)]);
    }
  }
}

/** For a thread that can block. */
export class BlockingRpc<Remote extends Methods<Remote>> extends Rpc<Remote> {
  readonly #hearNext: () => void;

  constructor(port: Port, local: object) {
    let hear: (message: unknown) => void;
    const listen: Port['listen'] = (listener) => port.listen((hear = listener));
    super({ post: (...args) => port.post(...args), close: () => port.close(), listen }, local);
    this.#hearNext = () => hear(port.receive?.());
  }

  /** Blocks the thread until the answer is there. */
  callSync<Name extends keyof Remote & string>(method: Name, ...args: Parameters<Remote[Name]>): Outcome<Remote[Name]> {
    let outcome: { result?: unknown; error?: unknown } | undefined;
    this.send(method, args, { resolve: (result) => (outcome = { result }), reject: (error) => (outcome = { error }) });
    while (!outcome) this.#hearNext();
    if (outcome.error) throw outcome.error as Error;
    return outcome.result as Outcome<Remote[Name]>;
  }
}
