import type { Member, XmlNode } from 'xylarium/full';

const KINDS = ['document', 'element', 'attribute', 'text', 'comment', 'processing-instruction', 'namespace'];

export function isNode(item: Member): item is XmlNode {
  const { kind, xml, text, name } = Object(item) as Partial<XmlNode>;
  return KINDS.includes(kind!) && typeof xml === 'string' && typeof text === 'string' && name !== undefined;
}

export const isTree = (item: Member): item is XmlNode => isNode(item) && /^(element|document)$/.test(item.kind);

/** The entries of a map or the members of an array, and `undefined` for any other item. */
export function entriesOf(item: Member): [Member, Member][] | undefined {
  if (typeof item !== 'object' || item === null || item instanceof Uint8Array || isNode(item)) return undefined;
  if (Array.isArray(item)) return item.map((member, index) => [index + 1, member]);
  return item instanceof Map ? [...item] : Object.entries(item);
}

function base64(bytes: Uint8Array): string {
  const STEP = 3 * 4096;
  let text = '';
  for (let at = 0; at < bytes.length; at += STEP) text += btoa(String.fromCharCode(...bytes.subarray(at, at + STEP)));
  return text;
}

/** An item in XQuery's notation. Only inside a map or an array does a string get quotes. */
export function written(item: Member, inside = false): string {
  if (item === null) return '()';
  if (typeof item === 'string') return inside ? `"${item.replaceAll('"', '""')}"` : item;
  if (typeof item !== 'object') return Object.is(item, -0) ? '-0' : String(item).replace('Infinity', 'INF');
  if (item instanceof Uint8Array) return base64(item);
  if (isNode(item)) return item.xml;
  if (Array.isArray(item)) return `[${item.map((member) => written(member, true)).join(', ')}]`;
  const entries = entriesOf(item)!.map(([key, value]) => `${written(key, true)}: ${written(value, true)}`);
  return entries.length > 0 ? `map { ${entries.join(', ')} }` : 'map {}';
}

/** An `xs:decimal` arrives as the nearest double, so one with this many digits may have had more. */
export function mayBeRounded(item: Member): boolean {
  return typeof item === 'number' && !Number.isSafeInteger(item) && String(item).replace(/^[-0.]+/, '').length > 15;
}
