// What the wasm imports. `crate/wasm/src/host.rs` declares the same.

import type { Bytes } from '../common/wire.js';
import type { Service, Verdict } from '../generated/protocol.js';

/** JavaScript Promise Integration, where the browser has it. */
interface Jspi {
  Suspending: new <F>(action: F) => F;
  promising<Args extends unknown[], Result>(entry: (...args: Args) => Result): (...args: Args) => Promise<Result>;
}

export const jspi = 'Suspending' in WebAssembly ? (WebAssembly as unknown as Jspi) : undefined;

export interface Hooks {
  /** Starts a host call, and gives its answer if that is there at once. */
  ask(service: Service, argument: Bytes): Bytes | undefined;
  /** Starts a host call whose failure fails the request, and whose answer is of no interest. */
  tell(service: Service, argument: Bytes): void;
  /** Resolves when the last `ask` is answered, or a pause is over. */
  wait(): Promise<void>;
  takeAnswer(): Bytes | undefined;
  readonly shelf: { take(page: number): Uint8Array | undefined; clear(): void };
  poll(): Verdict;
  onFreshStack(task: number): Promise<void>;
}

/** Thrown through the wasm, which cannot be used afterwards. */
export class Abort extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

let hooks: Hooks;

export function setHooks(value: Hooks): void {
  hooks = value;
}

function suspending<F>(action: F): F {
  return jspi ? new jspi.Suspending(action) : action;
}

// An argument is a view of the wasm's memory.
export const ask = (service: Service, argument: Uint8Array) => hooks.ask(service, argument.slice());
export const tell = (service: Service, argument: Uint8Array) => hooks.tell(service, argument.slice());
export const take_answer = () => hooks.takeAnswer();
export const take_from_shelf = (page: number) => hooks.shelf.take(page);
export const clear_shelf = () => hooks.shelf.clear();
export const poll = () => hooks.poll();
export const clock = () => Math.round((performance.timeOrigin + performance.now()) * 1000);
export const wait = suspending(() => hooks.wait());
export const on_fresh_stack = suspending((task: number) => hooks.onFreshStack(task));

export function out_of_memory(): never {
  throw new Abort('xquery:memory', 'The request needs more memory than `limits.memoryBytes` allows.');
}

export function out_of_stack(): never {
  throw new Abort('XPDY0130', 'The query nests or recurses too deeply.');
}

export function panicked(message: string): never {
  throw new Abort('store:crashed', `The engine failed, which is a bug: ${message}`);
}

export * from './unicode.js';
