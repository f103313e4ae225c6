import type { Database } from '../api/resources.js';
import { Queue, unlessAborted } from '../common/async.js';
import { connectionOf } from './connection.js';

const queues = new Map<string, Queue>();
const memoryStores = new WeakMap<object, string>();

/** The same in every tab that has this database open. */
export function nameOf(db: Database): string {
  const { settings } = connectionOf(db);
  if (settings.memory && !memoryStores.has(settings)) memoryStores.set(settings, crypto.randomUUID());
  return JSON.stringify([memoryStores.get(settings) ?? settings.name, db.name]);
}

/** Runs `work` while no other tab has this lock. Without Web Locks, as in Node 20, that holds for this thread. */
export function withLock<T>(name: string, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  const { locks } = (globalThis.navigator ?? {}) as Partial<Navigator>;
  if (locks) return locks.request(`xylarium-sync ${name}`, { signal }, work);
  const queue = queues.get(name) ?? new Queue();
  queues.set(name, queue);
  return new Promise((resolve, reject) => {
    // An abort ends the wait at once, but work that has begun ends by itself.
    const turn = new Promise<void>((begin) => {
      void queue.run(async () => {
        begin();
        if (!signal?.aborted) await work().then(resolve, reject);
      });
    });
    unlessAborted(turn, signal).catch(reject);
  });
}
