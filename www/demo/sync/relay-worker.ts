// Makes the requests of sync. The page's policy allows no other origin, so that no query can reach one.

import type { Order, Part } from './relay.js';

async function relay({ url, init }: Order, port: MessagePort): Promise<void> {
  const [stop, send] = [new AbortController(), (part: Part) => port.postMessage(part)];
  port.onmessage = () => stop.abort();
  try {
    const response = await fetch(url, { ...init, signal: stop.signal });
    send({ status: response.status, type: response.headers.get('content-type') ?? '' });
    for (let reader = response.body?.getReader(), next; (next = await reader?.read()) && !next.done;) send(next.value);
    send('end');
  } catch {
    send('failure');
  }
}

addEventListener('message', ({ data, ports: [port] }: MessageEvent<Order>) => void (port && relay(data, port)));
