import type { Connection } from '../client/connection.js';
import { failure } from '../common/error.js';
import { refuseUnknown } from '../common/options.js';
import { INSTALL_OPTIONS } from '../generated/options.js';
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
  options: InstallOptions,
): Promise<InstallReport> {
  // With a misspelled `database`, the pack would update another one.
  refuseUnknown('install', options, INSTALL_OPTIONS);
  const { name, database = name, overwrite, onProgress, signal, timeout } = options;
  if (name !== undefined && name !== database) throw failure('input:option', '`name` and `database` differ.');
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
    if (isLocation && content instanceof Response && !content.ok) {
      throw new Error(`The HTTP status is ${content.status}.`);
    }
    total = sizeOf(content);
    yield* chunksOf(path, content);
  }

  try {
    const paths = Array.isArray(overwrite) ? overwrite.filter((path) => typeof path === 'string') : [];
    const pack = { database, overwritesAll: overwrite === true, overwrite: paths };
    return await importEntries(connection, { pack }, [{ path, content: download() }], {
      signal,
      timeout,
      onProgress: ({ bytes, done }) => onProgress?.({ bytes, total: done ? bytes : total && Math.max(total, bytes) }),
    });
  } finally {
    ended.abort();
  }
}
