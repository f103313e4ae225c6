// The rules of content references that hold for maps and topics alike, and what topics push into others.

import { reusedBy } from './addresses.js';
import { topicAround } from './classes.js';
import type { Conditions } from './conditions.js';
import { named } from './ids.js';
import type { Scope } from './keys.js';
import { type Finding, finding } from './problems.js';
import type { Sources } from './sources.js';
import { type Attributes, type Element, type Node, attributesOf, descendants, elementsIn, isElement } from './tree.js';

const NOT_PASSED = { conref: undefined, conkeyref: undefined, conrefend: undefined, conaction: undefined };

/** The attributes of an element that stands for another. Its own prevail, and the other's id stays behind. */
export function merged(own: Attributes, reused: Attributes): Attributes {
  const all = attributesOf(reused, { id: undefined });
  for (const name in own) {
    const value = own[name];
    if (value === '-dita-use-conref-target') all[name] = reused[name];
    else if (value !== undefined) all[name] = value;
  }
  return Object.assign(all, NOT_PASSED);
}

/** An element, and with a `conrefend` its siblings up to the one that this names. */
export function rangeFrom(start: Element, conrefend: string | undefined): Node[] {
  const id = conrefend?.split(/[#/]/).at(-1)?.trim();
  const siblings = (id && start.parent?.children) || [start];
  const from = siblings.indexOf(start);
  const to = siblings.findIndex((node, at) => at >= from && isElement(node) && node.attributes.id === id);
  return siblings.slice(from, Math.max(from, to) + 1);
}

/** What a fragment in `from` may name in a document. "./id" stays in the topic of `from`. */
export function namedFrom(from: Element, root: Element, fragment: string | undefined): Element[] {
  return named(
    root,
    fragment?.replace(/^\.(?=\/|$)/, () => topicAround(from)?.attributes.id ?? ''),
  );
}

/** An element that is pushed, and the path of its document. */
export type Pushed = [Element, string];

export interface Pushes {
  before: Pushed[];
  instead?: Pushed;
  after: Pushed[];
}

/** Adds what one document pushes to `all`, by the elements that it is pushed to. */
export function collectPushes(
  all: Map<Element, Pushes>,
  { source: path, scope, conditions }: { source: string; scope: Scope; conditions: Conditions },
  sources: Sources,
): Finding[] {
  const problems: Finding[] = [];
  const root = sources.document(path);
  for (const element of root ? descendants(root) : []) {
    const action = element.attributes.conaction;
    if ((action !== 'mark' && action !== 'pushreplace') || conditions.hides(element)) continue;
    const { attribute, address, path: into } = reusedBy(element, path, scope, sources);
    const document = into === undefined ? undefined : sources.document(into);
    const targets = document ? namedFrom(element, document, address?.fragment) : [];
    if (targets.length === 0) {
      const message = `"${element.attributes[attribute] ?? ''}" names nothing to push to.`;
      problems.push(finding(address ? 'docs:target' : 'docs:key', message, path, element, attribute));
    }
    const siblings = elementsIn(element.parent);
    const run = (step: number, wanted: string) => {
      const found: Pushed[] = [];
      for (let at = siblings.indexOf(element) + step; siblings[at]?.attributes.conaction === wanted; at += step) {
        found.push([siblings[at]!, path]);
      }
      return found;
    };
    for (const target of targets) {
      const pushes = all.get(target) ?? all.set(target, { before: [], after: [] }).get(target)!;
      if (action === 'pushreplace') pushes.instead ??= [element, path];
      else {
        pushes.before.push(...run(-1, 'pushbefore').reverse());
        pushes.after.push(...run(1, 'pushafter'));
      }
    }
  }
  return problems;
}
