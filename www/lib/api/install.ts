import type { Connection } from '../client/connection.js';
import { failure } from '../common/error.js';
import { importEntries } from './import.js';
import { chunksOf } from './input.js';
import type { Content, InstallOptions, InstallReport, PackSource } from './types.js';

function sizeOf(content: Content): number | undefined {
  if (content instanceof Response) {
    // The header counts the bytes before they are decoded.
    const { headers } = content;
    return (!headers.has('content-encoding') && Number(headers.get('content-length'))) || undefined;
  }
  const { size, byteLength } = Object(content) as { size?: number; byteLength?: number };
  return size ?? byteLength;
}

export async function install(
  connection: Connection,
  source: PackSource,
  { name, overwrite, onProgress, signal, timeout }: InstallOptions,
): Promise<InstallReport> {
  if (!(overwrite === undefined || typeof overwrite === 'boolean' || Array.isArray(overwrite))) {
    throw failure('input:option', '`overwrite` must be a boolean or an array of paths.');
  }
  const isLocation = typeof source === 'string' || source instanceof URL;
  const path = isLocation ? String(source).slice(0, 200) : 'the pack';
  const ended = new AbortController();
  let total: number | undefined;

  // Nothing is fetched before the import asks, so its signal and its timeout cover the download too.
  async function* download() {
    const content = isLocation
      ? await (connection.runtime.openFile?.(source) ?? fetch(source, { signal: ended.signal }))
      : source;
    total = sizeOf(content);
    yield* chunksOf(path, content);
  }

  try {
    const report: unknown = await importEntries(connection, null, [{ path, content: download() }], {
      signal,
      timeout,
      pack: { name, overwrite },
      onProgress: ({ bytes, done }) => onProgress?.({ bytes, total: done ? bytes : total && Math.max(total, bytes) }),
    });
    return report as InstallReport;
  } finally {
    ended.abort();
  }
}
