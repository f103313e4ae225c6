// A `fetch` for sync that goes through `relay-worker.ts`.

export interface Order {
  url: string;
  init: RequestInit;
}

export type Part = { status: number; type: string } | Uint8Array | 'end' | 'failure';

let worker: Worker | undefined;

export const relayedFetch: typeof fetch = (url, { signal, headers, ...init } = {}) =>
  new Promise((resolve, reject) => {
    const { port1: port, port2 } = new MessageChannel();
    let body: ReadableStreamDefaultController<Uint8Array> | undefined;
    const end = (error?: Error) => {
      port.postMessage('stop');
      port.close();
      if (!error) return body?.close();
      body?.error(error);
      reject(error);
    };
    signal?.addEventListener('abort', () => end(new Error('The request was aborted.')));
    port.onmessage = ({ data: part }: MessageEvent<Part>) => {
      if (part === 'end') return end();
      if (part === 'failure') return end(new TypeError('The request has failed.'));
      if (part instanceof Uint8Array) return body?.enqueue(part);
      // An answer that CORS hides has the status 0.
      const isEmpty = [0, 204, 205, 304].includes(part.status);
      const stream = isEmpty
        ? null
        : new ReadableStream<Uint8Array>({ start: (controller) => void (body = controller) });
      resolve(new Response(stream, { status: part.status || 200, headers: { 'content-type': part.type } }));
    };
    worker ??= new Worker(new URL('relay-worker.js', import.meta.url), { type: 'module' });
    const order: Order = { url: url as string, init: { ...init, headers: [...new Headers(headers)] } };
    worker.postMessage(order, [port2]);
  });
