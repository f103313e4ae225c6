import type { Access, Send, Task } from '../client/access.js';
import { resultOf } from '../client/evaluator.js';
import type { Request } from '../common/requests.js';
import type { Bytes } from '../common/wire.js';
import type { Cancellation } from './types.js';

/** The results of work that spans requests. The engine takes each turn only when it is asked to. */
async function* turnsOf<T>(send: Send, first: Request): AsyncGenerator<T> {
  for (let request = first; ; request = { op: 'more' }) {
    const { done, result } = resultOf(await send(request)) as { done: boolean; result: T };
    yield result;
    if (done) return;
  }
}

/** Takes all the turns, and gives the result of the last. */
export function inTurns<T>(request: Request): Task<T> {
  return async (send) => {
    let last: T | undefined;
    for await (const result of turnsOf<T>(send, request)) last = result;
    return last as T;
  };
}

/** Passes on the chunks of a file that the engine writes from one snapshot. */
export function downloadTo(
  access: Access,
  request: Request,
  write: (chunk: Bytes) => unknown,
  { signal, timeout }: Cancellation,
): Promise<void> {
  return access.read(
    async (send) => {
      for await (const chunk of turnsOf<Bytes>(send, request)) await write(chunk);
    },
    { signal, timeout },
  );
}

/** Each chunk becomes a `Blob` as it comes, which a browser may keep on disk. */
export async function blobOf(type: string, fill: (write: (chunk: Bytes) => unknown) => Promise<void>): Promise<Blob> {
  const parts: Blob[] = [];
  await fill((chunk) => parts.push(new Blob([chunk])));
  return new Blob(parts, { type });
}

export function download(access: Access, request: Request, type: string, options: Cancellation): Promise<Blob> {
  return blobOf(type, (write) => downloadTo(access, request, write, options));
}
