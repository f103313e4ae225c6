// What queries ask of the platform: HTTP requests for `http:send-request`, and AES for `crypto:`.

import { failure, messageOf } from '../common/error.js';
import type { Bytes } from '../common/wire.js';

export interface HttpOrder {
  url: string;
  method: string;
  headers: [string, string][];
  body?: Bytes | null;
  follows: boolean;
  statusOnly: boolean;
  /** The query brings its own credentials, so a browser must neither add any nor ask the user. */
  hasLogin: boolean;
  seconds?: number | null;
}

/** `ended` aborts when the query is given up. */
export async function sendHttp(order: HttpOrder, ended: AbortSignal): Promise<object> {
  const { url, method, headers, body, follows, statusOnly, hasLogin, seconds } = order;
  const stop = new AbortController();
  const abort = () => stop.abort(new Error(`There was no whole answer within ${seconds} s.`));
  // A timer overflows beyond 31 bits, and then fires at once.
  const timer = seconds ? setTimeout(abort, Math.min(seconds * 1000, 2 ** 31 - 1)) : undefined;
  ended.addEventListener('abort', abort);
  try {
    const [redirect, credentials] = [follows ? 'follow' : 'manual', hasLogin ? 'omit' : 'same-origin'] as const;
    const response = await fetch(url, { method, headers, body, redirect, credentials, signal: stop.signal });
    if (response.type === 'opaqueredirect') throw new Error('A browser does not show a redirect that is not followed.');
    if (statusOnly) await response.body?.cancel();
    const content = statusOnly ? null : new Uint8Array(await response.arrayBuffer());
    return { status: response.status, message: response.statusText, headers: [...response.headers], body: content };
  } catch (error) {
    // Node's message is "fetch failed", and the reason is its cause.
    const reason = messageOf((error as Error).cause ?? error);
    throw failure('experr:HC0001', `Cannot ${method} ${url.slice(0, 200)}: ${reason}`, error);
  } finally {
    clearTimeout(timer);
    ended.removeEventListener('abort', abort);
  }
}

export type AesOrder = [encrypts: boolean, key: Bytes, vector: Bytes, content: Bytes];

/** In CBC mode. Gives nothing if what is decrypted has no valid padding. */
export async function aes([encrypts, secret, iv, content]: AesOrder): Promise<Uint8Array | null> {
  const [name, use] = ['AES-CBC', encrypts ? 'encrypt' : 'decrypt'] as const;
  const key = await crypto.subtle.importKey('raw', secret, name, false, [use]).catch((error: unknown) => {
    throw failure('experr:CX0019', `This host refuses a key of ${secret.length} bytes: ${messageOf(error)}`, error);
  });
  return crypto.subtle[use]({ name, iv }, key, content).then(
    (made) => new Uint8Array(made),
    () => null,
  );
}
