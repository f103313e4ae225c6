import type { EvaluatorSettings, OwnerSettings } from '../common/protocol.js';
import type { Port } from '../common/rpc.js';
import type { Connection } from './connection.js';

export interface Thread {
  port: Port;
  /** Reports that the thread did not start, or has died. */
  onFailure(listener: (cause: string) => void): void;
  /** Where threads are shared: resolves when this one is free, or with `false` if it was ended to stop another's call. */
  turn?(): Promise<boolean>;
  /** `isAtWork` says that it may be in the midst of a request, and so may never respond again. */
  stop(isAtWork?: boolean): void;
}

/** What differs between a browser and Node. One is made for each open store. */
export interface Runtime {
  startOwner(settings: OwnerSettings): Thread;
  /** Also connects the evaluator to the owner. */
  startEvaluator(settings: EvaluatorSettings): Thread;
  /** Node ends a process that has nothing to wait for, and so needs to know when a store is at work. */
  setBusy?(busy: boolean): void;
  /** In a browser, lets a service worker reach the store once it has opened. */
  opened?(connection: Connection, opened: Promise<void>): Promise<void>;
  /** In Node, the file at a path or a `file:` URL, and nothing for any other location. */
  openFile?(location: string | URL): Promise<AsyncIterable<Uint8Array> & { size: number }> | undefined;
  persist(): Promise<boolean>;
  estimate(): Promise<{ usage?: number; quota?: number }>;
}
