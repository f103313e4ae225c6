import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { EvaluatorSettings } from '../common/protocol.js';
import type { Port } from '../common/rpc.js';

export interface WorkerData {
  module: WebAssembly.Module;
  settings: EvaluatorSettings;
  page: MessagePort;
  owner: MessagePort;
  /** Counts the messages sent to the worker, so that it can sleep until the next. */
  bell: Int32Array;
}

/** The main thread's end. It does not keep the process alive. */
export function ringingPort(port: MessagePort, bell?: Int32Array): Port {
  return {
    post(message, transfer) {
      port.postMessage(message, transfer as ArrayBuffer[]);
      if (!bell) return;
      Atomics.add(bell, 0, 1);
      Atomics.notify(bell, 0);
    },
    listen: (listener) => port.on('message', listener).unref(),
    close: () => port.close(),
  };
}

/** The worker's end. */
export function blockingPort(port: MessagePort, bell: Int32Array): Port {
  return {
    ...ringingPort(port),
    listen: (listener) => port.on('message', listener),
    receive(): unknown {
      for (;;) {
        const rung = Atomics.load(bell, 0);
        const received = receiveMessageOnPort(port);
        if (received) return received.message;
        Atomics.wait(bell, 0, rung);
      }
    },
  };
}
