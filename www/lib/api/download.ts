import type { Access } from '../client/access.js';
import { resultOf } from '../client/evaluator.js';
import type { Request } from '../common/requests.js';
import type { Bytes } from '../common/wire.js';
import type { Cancellation } from './types.js';

/** A file that the engine writes. Each part becomes a `Blob` as it comes, which a browser may keep on disk. */
export function download(
  access: Access,
  request: Request,
  type: string,
  { signal, timeout }: Cancellation,
): Promise<Blob> {
  const parts: Blob[] = [];
  const chunks = (bytes: Bytes[]) => void parts.push(new Blob(bytes));
  return access.read(
    async (send) => {
      parts.length = 0;
      chunks(resultOf(await send(request)) as Bytes[]);
      return new Blob(parts, { type });
    },
    { signal, timeout, services: { chunks } },
  );
}
