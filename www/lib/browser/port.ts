import type { EvaluatorSettings, OwnerSettings } from '../common/protocol.js';
import type { Port } from '../common/rpc.js';

/** A worker, as the page sees it. It holds the owner, or evaluators, or in need both. */
export interface WorkerApi {
  own(module: WebAssembly.Module, settings: OwnerSettings, page: MessagePort): void;
  /** Gives the owner its end of an evaluator's channel. */
  connect(evaluator: MessagePort): void;
  lodge(
    id: number,
    module: WebAssembly.Module,
    settings: EvaluatorSettings,
    page: MessagePort,
    owner: MessagePort,
  ): void;
  evict(id: number): void;
  ping(): void;
  /** The text of the worker's script. */
  source(): string;
}

export function portOf(port: MessagePort): Port {
  return {
    post: (message, transfer) => port.postMessage(message, transfer),
    listen: (listener) => (port.onmessage = (event) => listener(event.data)),
    close: () => port.close(),
  };
}

export function annexName(store: string): string {
  return `xylarium-annex:${store}`;
}

export function databaseName(store: string): string {
  return `xylarium:${store}`;
}
