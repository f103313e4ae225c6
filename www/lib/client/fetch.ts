import { explain } from '../common/error.js';
import type { Bytes } from '../common/wire.js';

/** Answers a query or a command that names a URL. */
export async function fetchForEngine(url: string, signal: AbortSignal): Promise<{ bytes: Bytes; type: string | null }> {
  try {
    const response = await fetch(url, { signal });
    if (!response.ok) throw new Error(`The HTTP status is ${response.status}.`);
    return { bytes: new Uint8Array(await response.arrayBuffer()), type: response.headers.get('content-type') };
  } catch (error) {
    throw explain(error, 'FODC0002', `Cannot fetch ${url.slice(0, 200)}`);
  }
}
