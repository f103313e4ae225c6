import type { Commit, Connection } from '../client/connection.js';
import { resultOf } from '../client/evaluator.js';
import type { Touched } from '../common/protocol.js';
import { type Bytes, decode } from '../common/wire.js';
import { queryOptions, queryRequest } from './query-request.js';
import type { LiveOptions, Subscription } from './types.js';
import type { Source } from './xq.js';

/** `null` if nothing that the last run read has changed. Otherwise the encoded items, and what this run read. */
type Run = { items: Bytes; reads: Bytes; parts: string[] } | null;

function same(a: Bytes, b: Bytes | undefined): boolean {
  return a.length === b?.length && a.every((byte, index) => byte === b[index]);
}

export function live<T>(
  connection: Connection,
  source: Source,
  options: LiveOptions,
  callback: (items: T[]) => void,
): Subscription {
  // A later OPEN or SET does not change what the query means.
  const request = { ...queryRequest('live', source, options), session: connection.session.state };
  const { onError = console.error } = options;
  const stop = new AbortController();
  const { signal } = stop;
  let last: Run = null;
  /** What the commits since the last run began have touched. */
  const commits: Touched[] = [];
  let running = false;

  async function run(): Promise<void> {
    const unless = last?.reads;
    const next = await connection.read(async (send) => resultOf(await send({ ...request, unless })) as Run, {
      ...queryOptions(options),
      signal,
    });
    if (!next || signal.aborted) return;
    const changed = !same(next.items, last?.items);
    last = next;
    if (changed) callback(decode(next.items) as T[]);
  }

  const matters = (touched: Touched) =>
    !touched || !last || last.parts.some((part) => touched.some((name) => name.startsWith(part)));

  /** Commits that arrive during a run lead to one more run at most. */
  async function refresh(touched?: Touched): Promise<void> {
    commits.push(touched);
    if (running) return;
    running = true;
    try {
      while (commits.splice(0).some(matters) && !signal.aborted) {
        await run().catch((error: Error) => {
          last = null;
          if (!signal.aborted) onError(error);
        });
      }
    } finally {
      running = false;
    }
  }

  const close = () => stop.abort();
  connection.events.addEventListener('commit', (event) => void refresh((event as Commit).touched), { signal });
  connection.events.addEventListener('close', close, { signal });
  options.signal?.addEventListener('abort', close, { signal });
  if (options.signal?.aborted) close();
  void refresh();
  return { close };
}
