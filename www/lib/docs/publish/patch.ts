// The few elements in which a large document differs from its last version. Replacing those spares storing and indexing
// all of it again, as the map would be for each title that changes.

import { type Element, isElement, parse, serialize } from './tree.js';

/** With more differences than this, storing the whole is no slower. */
const MAX_EDITS = 100;

/** Whether two elements are the same but for what lies within their child elements. */
function isAlike(old: Element, next: Element): boolean {
  const tag = (element: Element) => serialize({ ...element, children: [] });
  const isSame = (node: Element['children'][number], at: number) =>
    isElement(node) ? isElement(next.children[at]) : node === next.children[at];
  return old.children.length === next.children.length && old.children.every(isSame) && tag(old) === tag(next);
}

/** The ordinals of the elements to replace, each with its new XML. There is none if the whole is better replaced. */
export function patchOf(before: string, after: string): [number, string][] | undefined {
  const edits: [number, string][] = [];
  const compare = (old: Element, next: Element) => {
    if (!isAlike(old, next)) return void edits.push([old.ordinal, serialize(next)]);
    old.children.forEach((node, at) => isElement(node) && compare(node, next.children[at] as Element));
  };
  compare(parse(before), parse(after));
  // The parser that reads a replacement would follow an inclusion in it.
  const isFit = ([ordinal, xml]: [number, string]) => ordinal > 0 && !xml.includes('/XInclude"');
  return edits.length <= MAX_EDITS && edits.every(isFit) ? edits : undefined;
}
