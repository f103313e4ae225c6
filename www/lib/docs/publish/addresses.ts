// Where the references of DITA lead.

import { extensionOf, fragmentOf, isUrl, resolved } from '../paths.js';
import { type Scope, idIn, keyIn, leading } from './keys.js';
import type { Ref } from './maps.js';
import type { Sources } from './sources.js';
import type { Element } from './tree.js';

export interface Address {
  /** `outside` is a URL, and `peer` a path that belongs to another publication. */
  kind: 'topic' | 'map' | 'file' | 'peer' | 'outside';
  /** For `outside`, the reference as it was written. */
  path: string;
  fragment?: string;
}

const TOPIC_FORMATS = new Set(['', 'dita', 'xml', 'xdita', 'md', 'markdown', 'mdita']);

export function addressOf(href: string, base: string, scope?: string, format?: string): Address {
  if (scope === 'external' || isUrl(href)) return { kind: 'outside', path: href };
  const [path, fragment] = [resolved(href, base), fragmentOf(href)];
  const type = format?.toLowerCase() ?? (path === base ? 'dita' : extensionOf(path));
  if (scope === 'peer') return { kind: 'peer', path, fragment };
  if (type === 'ditamap' || extensionOf(path) === 'ditamap') return { kind: 'map', path, fragment };
  return { kind: TOPIC_FORMATS.has(type) && format !== 'xml' ? 'topic' : 'file', path, fragment };
}

/** Where the `href` of an element of a map leads. */
export function addressOfRef({ attributes: { href }, path, cascaded }: Ref): Address | undefined {
  return href?.trim() ? addressOf(href, path, cascaded.scope, cascaded.format) : undefined;
}

/** With the element that a reference such as "key/id" adds. */
export function narrowed(address: Address, reference: string): Address {
  const id = idIn(reference);
  if (!id) return address;
  if (address.kind === 'outside')
    return { ...address, path: `${address.path}${address.path.includes('#') ? '/' : '#'}${id}` };
  return { ...address, fragment: address.kind === 'topic' ? `${address.fragment?.split('/')[0] ?? ''}/${id}` : id };
}

export interface Reused {
  attribute: 'conref' | 'conkeyref';
  /** It is missing if the key is not defined, or leads nowhere. */
  address?: Address;
  /** The stored path, if there is such a resource. */
  path?: string;
  definition?: Ref;
}

/** What the conkeyref of an element names, or else the conref beside it. */
export function reusedBy({ attributes }: Element, base: string, scope: Scope | undefined, sources: Sources): Reused {
  const { conkeyref, conref } = attributes;
  const definition = conkeyref ? leading(scope?.resolve(keyIn(conkeyref)) ?? []) : undefined;
  const attribute = definition || !conref ? 'conkeyref' : 'conref';
  const address = definition
    ? narrowed(addressOfRef(definition)!, conkeyref!)
    : conref
      ? addressOf(conref, base)
      : undefined;
  const path = address && address.kind !== 'outside' ? sources.find(address.path) : undefined;
  return { attribute, address, path, definition };
}
