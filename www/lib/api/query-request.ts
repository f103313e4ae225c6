// From a query and its options to what the engine and the connection are given.

import type { Options } from '../client/access.js';
import { failure } from '../common/error.js';
import { type Request, chunkOf } from '../common/requests.js';
import { Unencoded, typeOf } from '../common/wire.js';
import type { Given, Members, Output } from '../generated/protocol.js';
import type { Binding, GivenResource, QueryOptions } from './types.js';
import type { Source } from './xq.js';

function given(uri: string, resource: GivenResource): Given {
  const fields = (typeOf(resource) === 'Object' ? resource : { content: resource }) as Record<string, unknown>;
  const { collection, items, content, encoding, mediaType } = fields;
  if (Array.isArray(collection)) return { collection: collection.filter((member) => typeof member === 'string') };
  if (Array.isArray(items)) return { items: new Unencoded(items) };
  if (!['String', 'Uint8Array', 'ArrayBuffer'].includes(typeOf(content))) {
    throw failure('input:type', `\`${uri}\` must be a string, a Uint8Array, { content }, { collection } or { items }.`);
  }
  const details = { encoding, mediaType } as { encoding?: string; mediaType?: string };
  return { file: { content: chunkOf(content as string | Uint8Array), ...details } };
}

/** @internal */
export function givenResources(resources: QueryOptions['resources']): Members<Given> | undefined {
  if (resources === undefined || resources === null) return undefined;
  if (typeOf(resources) !== 'Object') throw failure('input:type', '`resources` must be a plain object.');
  const present = Object.entries(resources).filter(([, resource]) => resource !== undefined && resource !== null);
  return Object.fromEntries(present.map(([uri, resource]) => [uri, given(uri, resource)]));
}

/** @internal The bindings are pairs, so that variables named `kind`, `xml` and `text` are not taken for a node. */
export function sourceOf(source: Source, more?: Record<string, Binding>): { text: string; pairs: [string, Binding][] } {
  const { text, bindings } =
    typeof source === 'string' ? { text: source, bindings: {} } : (Object(source) as Exclude<Source, string>);
  if (typeof text !== 'string') throw failure('input:type', 'A query must be a string, or made by `xq`.');
  return { text, pairs: Object.entries({ ...more, ...bindings }) };
}

/** @internal */
export function queryRequest(output: Output, source: Source, options: QueryOptions): Request<'query'> {
  const { text, pairs } = sourceOf(source, options.bindings);
  const { database, context, namespaces, baseUri, serialization } = options;
  return {
    op: 'query',
    output,
    text,
    bindings: pairs.length > 0 ? new Unencoded(pairs) : null,
    context: context === undefined ? null : new Unencoded(context),
    database,
    namespaces,
    baseUri,
    // No other output is serialized.
    serialization: output === 'text' ? serialization : null,
    resources: givenResources(options.resources),
    optimize: options.optimize !== false,
    version: options.version,
  };
}

/** @internal */
export function queryOptions({ signal, timeout, onTrace = console.info }: QueryOptions): Options {
  return { signal, timeout, services: { trace: (message: string) => void onTrace(message) } };
}
