import type { Connection } from '../client/connection.js';
import { type Deferred, deferred, ignore } from '../common/async.js';
import { failure } from '../common/error.js';
import { queryOptions, queryRequest } from './query-request.js';
import { single } from './resources.js';
import type { QueryOptions } from './types.js';
import type { Source } from './xq.js';

interface Batch<T> {
  items: T[];
  /** Lets the engine go on. The last batch has none. */
  taken?: Deferred<void>;
}

/** The engine hands over a batch and waits until the caller starts on it, so it is at most one batch ahead. */
export async function* iterate<T>(
  connection: Connection,
  source: Source,
  options: QueryOptions,
): AsyncGenerator<T, void, undefined> {
  const { signal, timeout } = options;
  const stop = new AbortController();
  const abort = () => stop.abort(signal?.reason);
  let closed = false;
  const close = () => {
    closed = true;
    stop.abort();
  };
  let arrival = deferred<Batch<T>>();
  const items = (batch: T[]) => {
    const taken = deferred();
    arrival.resolve({ items: batch, taken });
    return taken.promise;
  };

  const request = queryRequest('batches', source, options);
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  connection.events.addEventListener('close', close);
  const rest = connection.read(single<T[]>(request), {
    signal: stop.signal,
    timeout,
    services: { ...queryOptions(options).services, items },
    parked: true,
  });
  let settled = false;
  const last = rest.finally(() => {
    settled = true;
    arrival.resolve({ items: [] });
  });
  last.catch(ignore);

  const check = () => {
    if (closed) throw failure('store:closed', 'The store is closed.');
    if (stop.signal.aborted) throw failure('store:aborted', 'The call was aborted.', stop.signal.reason);
  };
  try {
    for (let more = true; more;) {
      const batch = await arrival.promise;
      arrival = deferred();
      more = !settled || batch.taken !== undefined;
      if (settled) arrival.resolve({ items: [] });
      batch.taken?.resolve();
      check();
      for (const item of more ? batch.items : await last) {
        yield item;
        check();
      }
    }
  } finally {
    stop.abort();
    signal?.removeEventListener('abort', abort);
    connection.events.removeEventListener('close', close);
  }
}
