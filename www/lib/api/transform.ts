// `store.transform`.

import type { Access } from '../client/access.js';
import { failure } from '../common/error.js';
import { refuseUnknown } from '../common/options.js';
import { isResultNode } from '../common/wire.js';
import { TRANSFORM_OPTIONS, type TransformOptions } from '../generated/options.js';
import { type Chunk, chunksOf } from './input.js';
import { queryOptions, queryRequest } from './query-request.js';
import { single } from './resources.js';
import type { Content, XmlNode } from './types.js';

export interface TransformResult<T = string> {
  /** The principal result, serialized as the stylesheet's `xsl:output` says. */
  output: T;
  /** The results of `xsl:result-document`, by URI. */
  documents: Record<string, T>;
  messages: string[];
}

/** All the content as one chunk. */
async function whole(content: Content, signal?: AbortSignal): Promise<Chunk> {
  if (typeof content === 'string' || content instanceof Uint8Array) return content;
  const chunks: Chunk[] = [];
  for await (const chunk of chunksOf('source', content)) {
    // The request that follows rejects for the signal.
    if (signal?.aborted) return '';
    // A stream may fill the same buffer again.
    chunks.push(typeof chunk === 'string' ? chunk : new Uint8Array(chunk));
  }
  if (chunks.every((chunk) => typeof chunk === 'string')) return chunks.join('');
  if (chunks.some((chunk) => typeof chunk === 'string')) {
    throw failure('input:type', 'A stream must give strings or bytes, and not both.');
  }
  return new Uint8Array(await new Blob(chunks as BlobPart[]).arrayBuffer());
}

/** @internal With `bytes`, each result that is there comes in its encoding. */
export async function transform<T>(
  access: Access,
  stylesheet: string,
  options: TransformOptions,
  bytes?: 'yes',
): Promise<TransformResult<T>> {
  refuseUnknown('transform', options, TRANSFORM_OPTIONS);
  const { source, params, template, mode, sourceUri, outputUri, serialization, onMessage, signal } = options;
  const isContent = source !== undefined && !isResultNode(Object(source) as object);
  const context = isContent ? await whole(source as Content, signal) : (source as XmlNode | undefined);
  const request = queryRequest('transform', stylesheet, { ...options, context, bindings: params });
  const given = Object.entries({ template, mode, sourceUri, outputUri, bytes }).filter(([, value]) => value);
  const call = queryOptions(options);
  return access.read(single({ ...request, serialization, transform: Object.fromEntries(given) }), {
    ...call,
    services: { ...call.services, message: (text: string) => void onMessage?.(text) },
  });
}
