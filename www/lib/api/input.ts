// Turns content of every kind into chunks for the engine, which does all decoding and parsing.

import { ignore } from '../common/async.js';
import { explain, failure } from '../common/error.js';
import { isDomNode } from '../common/wire.js';
import type { Content } from './types.js';

export const CHUNK_SIZE = 256 << 10;

/** A string is text that is decoded already, whatever encoding it declares. */
export type Chunk = string | Uint8Array;

function* pieces(whole: Chunk): Generator<Chunk> {
  for (let start = 0; start < whole.length;) {
    let end = start + CHUNK_SIZE;
    if (typeof whole === 'string' && (whole.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    yield typeof whole === 'string' ? whole.slice(start, end) : whole.subarray(start, end);
    start = end;
  }
}

function bytesOf(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return value instanceof ArrayBuffer ? new Uint8Array(value) : undefined;
}

/** Safari's streams are not async iterable. */
async function* read(stream: ReadableStream): AsyncGenerator<unknown> {
  const reader = stream.getReader();
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
  } finally {
    reader.cancel().catch(ignore);
  }
}

async function partsOf(content: Content): Promise<Iterable<unknown> | AsyncIterable<unknown>> {
  if (typeof content === 'string' || bytesOf(content)) return [content];
  if (isDomNode(content)) return [new XMLSerializer().serializeToString(content)];
  if (content instanceof Blob)
    return content.size > CHUNK_SIZE ? read(content.stream()) : [await content.arrayBuffer()];
  if (content instanceof ReadableStream) return read(content);
  if (content instanceof Response) {
    if (!content.ok) throw new Error(`${content.url || 'The response'} has HTTP status ${content.status}.`);
    if (content.bodyUsed) throw new Error('The body of the response has been read already.');
    return content.body ? read(content.body) : [];
  }
  if (Symbol.asyncIterator in Object(content)) return content as AsyncIterable<unknown>;
  throw failure('input:type', 'Content must be a string, Uint8Array, Blob, Response, ReadableStream or DOM node.');
}

export async function* chunksOf(path: string, content: Content): AsyncGenerator<Chunk> {
  // A stream of strings may split a surrogate pair.
  let half = '';
  try {
    for await (const part of await partsOf(content)) {
      let chunk = typeof part === 'string' ? half + part : bytesOf(part);
      if (chunk === undefined) throw failure('input:type', 'A stream must give strings or bytes.');
      if (typeof chunk === 'string') {
        half = /[\ud800-\udbff]/.test(chunk.slice(-1)) ? chunk.slice(-1) : '';
        chunk = chunk.slice(0, chunk.length - half.length);
      }
      yield* pieces(chunk);
    }
    if (half) yield half;
  } catch (error) {
    throw Object.assign(explain(error, 'input:read', `Cannot read the content of "${path}"`), { path });
  }
}
