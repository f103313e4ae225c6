import { failure } from '../common/error.js';
import type { Binding } from './types.js';

/** A query with values of its own. */
export interface BoundSource {
  readonly text: string;
  readonly bindings: Readonly<Record<string, Binding>>;
}

export type Source = string | BoundSource;

/**
 * Makes a query whose `${values}` are bound to variables, so that none can change what the query means. The text is
 * taken raw: a backslash in a regular expression is written once. Each hole becomes `($xq.N)`, which the engine's parser
 * also reads as a value inside strings, attributes and element content, and refuses where no value can stand.
 */
export function xq(parts: TemplateStringsArray, ...values: Binding[]): BoundSource {
  if (!Object.hasOwn(Object(parts) as object, 'raw'))
    throw failure('input:type', '`xq` is a tag: write xq`…`, without parentheses.');
  const bindings = Object.fromEntries(values.map((value, index) => [`xq.${index + 1}`, value]));
  const raw = parts.raw.map((part) => part.replace(/\\(`|\$(?=\{))/g, '$1'));
  return { text: raw.reduce((text, part, index) => `${text}($xq.${index})${part}`), bindings };
}
