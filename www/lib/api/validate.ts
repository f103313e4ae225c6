// `store.validate` and `db.validate`.

import type { Access, Options } from '../client/access.js';
import { resultOf } from '../client/evaluator.js';
import { ignore } from '../common/async.js';
import { failure } from '../common/error.js';
import { refuseUnknown } from '../common/options.js';
import { chunkOf } from '../common/requests.js';
import { Unencoded, isResultNode } from '../common/wire.js';
import {
  VALIDATE_CONTENT_OPTIONS,
  VALIDATE_OPTIONS,
  type ValidateContentOptions,
  type ValidateOptions,
} from '../generated/options.js';
import type { Subject } from '../generated/protocol.js';
import { CHUNK_SIZE, type Chunk, chunksOf } from './input.js';
import { givenResources } from './query-request.js';
import type { Content, XmlNode } from './types.js';

export interface ValidationProblem {
  /** What was found, and what is allowed there. */
  message: string;
  /** From 1. A node from a result has none. */
  line?: number;
  column?: number;
  /** A path such as `/concept/title[2]` or `/concept/@id`. */
  location: string;
  /** These two are there if the node is stored. */
  path?: string;
  id?: number;
  /** Among many documents, one that was not validated, since the schema that it names is faulty or missing. */
  code?: 'validate:schema';
}

export interface ValidationReport {
  valid: boolean;
  problems: ValidationProblem[];
}

/** @internal */
export async function validate(
  access: Access,
  subject: Subject,
  { schema, database, catfile, catalog, xinclude, encoding, resources, signal, timeout }: ValidateContentOptions,
  more?: Options,
): Promise<ValidationReport> {
  if (schema !== undefined && (typeof schema !== 'string' || schema === '')) {
    throw failure('input:type', '`schema` must be a URI, or the text of a schema.');
  }
  const given = Object.entries({ catfile: catfile ?? catalog, xinclude, encoding });
  const options = Object.fromEntries(given.flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])));
  const request = { op: 'validate', subject, schema, database, options, resources: givenResources(resources) } as const;
  return access.read(async (send) => resultOf(await send(request)) as ValidationReport, { signal, timeout, ...more });
}

/** @internal */
export async function validateContent(
  access: Access,
  content: Content | XmlNode,
  options: ValidateContentOptions,
): Promise<ValidationReport> {
  refuseUnknown('validate', options, VALIDATE_CONTENT_OPTIONS);
  if (isResultNode(Object(content) as object)) return validate(access, { node: new Unencoded(content) }, options);
  const { path = '' } = options;
  if ((typeof content === 'string' || content instanceof Uint8Array) && content.length <= CHUNK_SIZE) {
    return validate(access, { content: { content: chunkOf(content), path } }, options);
  }
  const chunks = chunksOf(path, content as Content);
  const take = async ([, wantsAll]: [number, boolean]) => {
    const taken: Chunk[] = [];
    for (let next; (wantsAll || taken.length === 0) && !(next = await chunks.next()).done;) {
      // A stream may fill the same buffer again.
      taken.push(typeof next.value === 'string' ? next.value : new Uint8Array(next.value));
    }
    return taken;
  };
  const report = validate(access, { content: { path } }, options, { services: { content: take }, parked: true });
  return report.finally(() => void chunks.return(undefined).catch(ignore));
}

/** @internal */
export async function validateStored(
  access: Access,
  database: string,
  prefix: string,
  options: ValidateOptions,
): Promise<ValidationReport> {
  if (typeof prefix !== 'string') throw failure('input:type', '`validate` takes a path, and then its options.');
  refuseUnknown('validate', options, VALIDATE_OPTIONS);
  return validate(access, { stored: prefix }, { ...options, database });
}
