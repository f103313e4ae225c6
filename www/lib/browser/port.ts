import type { EvaluatorSettings, OwnerSettings } from '../common/protocol.js';
import type { Port } from '../common/rpc.js';

/** What a worker is sent outside its ports: first its role, and then, if it is the owner, each evaluator's port. */
export type Order =
  | { role: 'owner'; module: WebAssembly.Module; settings: OwnerSettings; page: MessagePort }
  | {
      role: 'evaluator';
      module: WebAssembly.Module;
      settings: EvaluatorSettings;
      page: MessagePort;
      owner: MessagePort;
    }
  | { role: 'connect'; evaluator: MessagePort };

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
