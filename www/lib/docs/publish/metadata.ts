// The metadata that a map gives its topics.

import { baseOf, child } from './classes.js';
import type { Ref } from './maps.js';
import type { Resolver } from './resolver.js';
import { type Element, append, elementsIn, insert, isElement, remove, tokens } from './tree.js';

/** In the order that the DTDs ask for. */
const IN_PROLOG = tokens('author source publisher copyright critdates permissions metadata resourceid data data-about');
const IN_METADATA = tokens('audience category keywords prodinfo othermeta');
const IN_TOPIC = tokens('ditaval-startprop title titlealts shortdesc abstract prolog body related-links');

const CASCADING = new Set(
  tokens('author source publisher copyright critdates permissions audience category prodinfo othermeta'),
);

/** A topic has at most one of each, and that of the map replaces its own. */
const SINGLE = new Set(tokens('source publisher critdates permissions searchtitle'));

/** Puts an element behind those that may come before it. */
function place(parent: Element, element: Element, order: string[]): Element {
  const rank = order.indexOf(baseOf(element));
  const rankOf = (other: Element) => order.indexOf(other.name.startsWith('ditaval-') ? other.name : baseOf(other));
  const earlier = elementsIn(parent).filter((other) => rankOf(other) >= 0 && rankOf(other) <= rank);
  insert(parent, parent.children.indexOf(earlier.at(-1)!) + 1, [element]);
  return element;
}

/** The child of a topic with this name, which is made if there is none. */
export function partOf(topic: Element, name: string, { make }: Resolver): Element {
  const found = child(topic, name);
  if (found) return found;
  if (name !== 'related-links') return place(topic, make(name), IN_TOPIC);
  // The body of an unknown specialization has any name, so this goes by what must come after.
  const later = elementsIn(topic).find(
    (it) => it.name === 'ditaval-endprop' || (it.attributes.id && child(it, 'title')),
  );
  const links = make(name);
  insert(topic, later ? topic.children.indexOf(later) : topic.children.length, [links]);
  return links;
}

/** The elements of metadata that hold for a reference, the nearest first, each with the path of its map. */
function metadataFor(ref: Ref): [Element, string, Ref][] {
  const found: [Element, string, Ref][] = [];
  for (const definition of ref.chain ?? []) {
    for (const element of elementsIn(child(definition.element, 'topicmeta')))
      found.push([element, definition.path, definition]);
  }
  for (let at: Ref | undefined = ref; at; at = at.parent) {
    const own = child(at.element, 'topicmeta');
    const holders: [Element, string][] = [...(own ? [[own, at.path] as [Element, string]] : []), ...at.passed];
    for (const [holder, path] of holders) {
      if (at.conditions.excludes(holder)) continue;
      for (const element of elementsIn(holder)) {
        if ((at === ref && holder === own) || CASCADING.has(baseOf(element))) found.push([element, path, at]);
      }
    }
  }
  return found;
}

/** `given` has the elements that the topic has got already, from other references to it. */
export function addMetadata(topic: Element, ref: Ref, resolver: Resolver, given: Set<Element>): void {
  const replaced = new Set<string>();
  for (const [element, path, { scope, conditions }] of metadataFor(ref)) {
    const base = baseOf(element);
    const isTitle = base === 'searchtitle' || (base === 'navtitle' && ref.attributes.locktitle === 'yes');
    const isKnown = isTitle || IN_PROLOG.includes(base) || IN_METADATA.includes(base);
    if (!isKnown || given.has(element) || replaced.has(base)) continue;
    given.add(element);
    const [copy] = resolver.nodes([element], { path, scope, conditions });
    if (!isElement(copy)) continue;
    const outer = partOf(topic, isTitle ? 'titlealts' : 'prolog', resolver);
    if (SINGLE.has(base)) {
      replaced.add(base);
      const own = child(outer, base);
      if (own) remove(own);
    }
    if (base === 'navtitle') insert(outer, 0, [copy]);
    else if (base === 'searchtitle') {
      append(outer, resolver.make(base, {}, copy.children));
    } else if (IN_PROLOG.includes(base)) place(outer, copy, IN_PROLOG);
    else place(child(outer, 'metadata') ?? place(outer, resolver.make('metadata'), IN_PROLOG), copy, IN_METADATA);
  }
}
