// Requests to a remote: credentials, stalls, and errors that name their cause.

import { failure } from '../../common/error.js';
import type { HttpOptions } from '../../generated/sync-options.js';
import { concat, encodeText, toBinaryString } from '../bytes.js';
import type { Credentials, RemoteContext } from '../types.js';

const STALL_MS = 60_000;
/** An upload reports no progress, so it gets the time that this slow a line would need. */
const SLOWEST_BYTES_PER_MS = 10;

export interface Question {
  method?: string;
  headers?: Record<string, string>;
  body?: Uint8Array;
  signal?: AbortSignal;
}

export interface Answer {
  status: number;
  type: string;
  body: Uint8Array;
}

/** Without a slash at its end. No message repeats a URL that is refused, since it may hold a secret. */
export function baseUrl(given: string | URL | undefined): string {
  let url: URL | undefined;
  try {
    url = given ? new URL(given, (globalThis.location as Location | undefined)?.href) : undefined;
  } catch {
    // Refused below.
  }
  if (!url || !/^https?:$/.test(url.protocol)) throw failure('input:option', 'A remote needs an http: or https: URL.');
  if (url.username || url.password || url.search) {
    throw failure('input:option', 'The URL of a remote cannot have a user, a password or a query. Use `credentials`.');
  }
  return url.origin + url.pathname.replace(/\/+$/, '');
}

function headersOf(credentials: Credentials | undefined): HeadersInit {
  if (!credentials) return {};
  if ('headers' in credentials) return credentials.headers;
  if ('token' in credentials) return { authorization: `Bearer ${credentials.token}` };
  return {
    authorization: `Basic ${btoa(toBinaryString(encodeText(`${credentials.username}:${credentials.password}`)))}`,
  };
}

export class Http {
  #credentials?: Headers;
  #hasAnswered = false;

  constructor(
    readonly url: string,
    readonly options: HttpOptions,
    readonly context: RemoteContext,
  ) {}

  /** Fails unless the whole answer has come, and for the statuses 401 and 403. `path` follows the URL. */
  async ask(path: string, question: Question = {}): Promise<Answer> {
    this.#credentials ??= await this.#askForCredentials(false);
    let answer = await this.#send(path, question);
    if (answer.status === 401 && this.options.credentials) {
      this.#credentials = await this.#askForCredentials(true);
      answer = await this.#send(path, question);
    }
    if (answer.status !== 401 && answer.status !== 403) return answer;
    const fix = this.options.credentials ? 'Check the credentials and their rights.' : 'Pass `credentials`.';
    throw this.context.failure('sync:auth', `${this.url} has refused access, with status ${answer.status}. ${fix}`);
  }

  /** The error for an answer that is not from the `expected` kind of server. */
  unexpected({ status, type }: Answer, expected: string): Error {
    if (status === 404) return this.context.failure('sync:missing', `There is no ${expected} at ${this.url}.`);
    const what =
      status >= 300 ? `status ${status}` : type === 'text/html' ? 'a web page, perhaps to log in' : 'something else';
    return this.context.failure('sync:remote', `${this.url} should be a ${expected}, but has answered with ${what}.`);
  }

  async #askForCredentials(refused: boolean): Promise<Headers> {
    const credentials = await this.options.credentials?.({ url: this.url, refused });
    try {
      return new Headers(headersOf(credentials));
    } catch {
      // The error of `Headers` would quote the secret.
      throw this.context.failure('input:option', 'The credentials cannot be sent as HTTP headers.');
    }
  }

  #fetch(path: string, init: RequestInit): Promise<Response> {
    // With cookies allowed, a browser would show its own dialog for status 401.
    return (this.options.fetch ?? fetch)(this.url + path, { credentials: 'omit', cache: 'no-store', ...init });
  }

  async #send(path: string, { method, body, signal = this.context.signal, ...question }: Question): Promise<Answer> {
    signal?.throwIfAborted();
    const headers = new Headers(question.headers);
    this.#credentials?.forEach((value, name) => headers.set(name, value));
    const stop = new AbortController();
    const abort = () => stop.abort();
    let timer = setTimeout(abort, STALL_MS + (body?.length ?? 0) / SLOWEST_BYTES_PER_MS);
    signal?.addEventListener('abort', abort);
    try {
      const response = await this.#fetch(path, {
        method,
        headers,
        body: body as BodyInit | undefined,
        signal: stop.signal,
      });
      this.#hasAnswered = true;
      const parts = [];
      for (let reader = response.body?.getReader(), next; (next = await reader?.read()) && !next.done;) {
        parts.push(next.value);
        clearTimeout(timer);
        timer = setTimeout(abort, STALL_MS);
      }
      const type = response.headers.get('content-type')?.split(';')[0]?.trim().toLowerCase() ?? '';
      return { status: response.status, type, body: concat(parts) };
    } catch (error) {
      signal?.throwIfAborted();
      if (!stop.signal.aborted && (await this.#isBarredByCors(path, headers, stop.signal))) {
        const fix = `It must allow the origin ${location.origin}, and the headers Authorization and Content-Type.`;
        throw this.context.failure('sync:cors', `${this.url} can be reached, but CORS bars this page from it. ${fix}`);
      }
      const cause = stop.signal.aborted ? 'has stopped answering' : 'cannot be reached, or the connection was cut';
      throw this.context.failure('sync:network', `${this.url} ${cause}.`, error);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }

  /** A browser does not say why a request has failed. But one whose answer nobody may read needs no CORS. */
  async #isBarredByCors(path: string, headers: Headers, signal: AbortSignal): Promise<boolean> {
    const origin = (globalThis.location as Location | undefined)?.origin;
    if (this.#hasAnswered || !origin || origin === new URL(this.url).origin) return false;
    const succeeds = (init: RequestInit) => this.#fetch(path, { ...init, signal }).then(Boolean, () => false);
    return (await succeeds({ mode: 'no-cors' })) && !(await succeeds({ headers }));
  }
}
