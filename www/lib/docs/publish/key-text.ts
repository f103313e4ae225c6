// The text that the definitions of a key give to an empty element.

import type { Address } from './addresses.js';
import { baseOf, child, is } from './classes.js';
import type { Ref } from './maps.js';
import type { Place, Resolver } from './resolver.js';
import { type Element, type Node, insert, isElement } from './tree.js';

/** Whether there is nothing to read in it. A description is not the text of a link. */
export function isEmpty({ children }: Element): boolean {
  const isAside = (element: Element) => /^(desc|longdescref|ditaval-\w+)$/.test(element.name) || is(element, 'desc');
  return children.every((node) => (isElement(node) ? isAside(node) : typeof node === 'string' && !node.trim()));
}

/** The first element that a path of names leads to in the metadata of some references, and its reference. */
export function metadata(refs: Ref[], name: string, inner?: string): [Element, Ref] | undefined {
  for (const ref of refs) {
    const named = (outer: Element | undefined, wanted: string) =>
      ref.conditions.kept(outer).filter((it) => is(it, wanted));
    const outer = named(ref.element, 'topicmeta').flatMap((meta) => named(meta, name));
    const [found] = inner ? outer.flatMap((element) => named(element, inner)) : outer;
    if (found) return [found, ref];
  }
  return undefined;
}

/** Fills a copy that has a key, unless it has content. What is still empty then gets the title of its target. */
export function keyContent(
  copy: Element,
  chain: Ref[],
  address: Address | undefined,
  resolver: Resolver,
  place: Place,
) {
  const base = baseOf(copy);
  if (['object', 'param', 'navref', 'longdescref', 'longquoteref'].includes(base) || is(copy, 'abbreviated-form'))
    return;
  if (is(copy, 'svgref') || is(copy, 'mathmlref')) return;
  const read = (found: [Element, Ref] | undefined): Node[] | undefined => {
    if (!found) return undefined;
    const [element, ref] = found;
    return resolver.contentOf(element, { ...place, path: ref.path, scope: place.scope.toward(ref) }, place.pulling);
  };

  const isLink = base === 'link' || base === 'xref';
  if (isEmpty(copy)) {
    const hasTitle = address?.kind === 'topic' && !chain.some((ref) => ref.attributes.locktitle === 'yes');
    const label = hasTitle ? undefined : chain.find((ref) => ref.attributes.navtitle)?.attributes.navtitle;
    const content =
      read(
        metadata(chain, 'keytext') ??
          metadata(chain, 'keywords', 'keyword') ??
          metadata(chain, 'keywords', 'term') ??
          metadata(chain, 'linktext') ??
          metadata(chain, 'linktitle') ??
          (hasTitle ? undefined : metadata(chain, 'navtitle')),
      ) ?? (label ? [label] : isLink && address?.kind === 'outside' ? [address.path] : undefined);
    const wrapper = base === 'link' ? 'linktext' : base === 'image' ? 'alt' : undefined;
    if (content) {
      copy.children = copy.children.filter(isElement);
      insert(copy, 0, wrapper ? [resolver.make(wrapper, {}, content)] : content);
    }
  }
  const inner = base === 'data-about' ? child(copy, 'data') : undefined;
  if (inner && isEmpty(inner)) insert(inner, 0, read(metadata(chain, 'data-about', 'data')) ?? []);
}
