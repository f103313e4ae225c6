// The elements that the fragments of DITA name.

import { baseOf, child, firstTopic, isTopic, topicAround } from './classes.js';
import { type Element, attributesOf, closest, descendants, elementsIn, textOf } from './tree.js';

const indexes = new WeakMap<Element, Map<string, Element[]>>();

/** The tree must not change afterwards. */
function withId(root: Element, id: string): Element[] {
  let index = indexes.get(root);
  if (!index) {
    indexes.set(root, (index = new Map<string, Element[]>()));
    for (const element of descendants(root)) {
      const own = element.attributes.id?.trim();
      if (own && !index.get(own)?.push(element)) index.set(own, [element]);
    }
  }
  return index.get(id) ?? [];
}

/**
 * What "topic", "topic/element" or the id of an element in a map may name, the likeliest first. There are several where
 * variants for different conditions share an id. "/element" is looked for from the first topic on.
 */
export function named(root: Element, fragment: string | undefined): Element[] {
  const [outerId, innerId] = fragment?.split('/') ?? [];
  const candidates = outerId ? withId(root, outerId) : [firstTopic(root) ?? root];
  const topics = candidates.filter(isTopic);
  const outer = topics.length > 0 ? topics : candidates;
  if (!innerId) return outer;
  const inner = withId(root, innerId);
  const own = inner.filter((element) => outer.includes(topicAround(element.parent)!));
  return own.length > 0 ? own : inner.filter((element) => !outerId || closest(element, (it) => outer.includes(it)));
}

/** The fragment that leads to an element. */
export function fragmentTo(element: Element): string {
  const topic = isTopic(element) ? undefined : topicAround(element);
  return [topic?.attributes.id?.trim(), element.attributes.id?.trim()].filter(Boolean).join('/');
}

/** Gives each section with a title an id, so that a search can lead to it. It lasts for as long as the title does. */
export function nameSections(element: Element, named = new Set<Element>()): Set<Element> {
  for (const inner of elementsIn(element)) {
    const base = baseOf(inner);
    const title = (base === 'section' || base === 'example') && !inner.attributes.id && child(inner, 'title');
    if (title) {
      const words = textOf(title)
        .toLowerCase()
        .match(/[\p{L}\p{N}]+/gu) ?? [base];
      inner.attributes = attributesOf(inner.attributes, { id: words.slice(0, 8).join('-') });
      named.add(inner);
    } else if (base !== 'section' && base !== 'p') nameSections(inner, named);
  }
  return named;
}

/** Gives new ids to those of `borrowed` whose id is taken: in their topic, or for a topic in the document. */
export function makeUnique(root: Element, borrowed: Set<Element>): void {
  if (borrowed.size === 0) return;
  const taken = new Map<Element | undefined, Map<string, number>>();
  const takenAround = (element: Element) => {
    const topic = isTopic(element) ? undefined : topicAround(element);
    return taken.get(topic) ?? taken.set(topic, new Map()).get(topic)!;
  };
  for (const element of descendants(root)) {
    if (element.attributes.id && !borrowed.has(element)) takenAround(element).set(element.attributes.id, 1);
  }
  for (const element of borrowed) {
    const [ids, wanted] = [takenAround(element), element.attributes.id!];
    let [id, uses] = [wanted, ids.get(wanted) ?? 0];
    while (ids.has(id)) id = `${wanted}-${++uses}`;
    ids.set(id, 1).set(wanted, Math.max(uses, 1));
    element.attributes = attributesOf(element.attributes, { id });
  }
}
