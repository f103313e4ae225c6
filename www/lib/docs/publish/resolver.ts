// Copies DITA content with its conditions, content references and keys applied. Links are only collected: their text and
// their addresses depend on other pages.

import { type Address, addressOf, addressOfRef, narrowed, reusedBy } from './addresses.js';
import { type Maker, baseOf, is, isTopic } from './classes.js';
import type { Conditions } from './conditions.js';
import { excerpt } from './excerpts.js';
import { flag } from './flags.js';
import { makeUnique } from './ids.js';
import { keyContent } from './key-text.js';
import { type Scope, keyIn, leading } from './keys.js';
import type { Ref } from './maps.js';
import type { Plan } from './plan.js';
import { type Finding, finding } from './problems.js';
import { merged, namedFrom, rangeFrom } from './reuse.js';
import type { Sources } from './sources.js';
import {
  type Attributes,
  type Element,
  type Node,
  append,
  attributesOf,
  closest,
  create,
  isElement,
  remove,
  spaceOut,
  twin,
} from './tree.js';

/** Where content is read. */
export interface Place {
  path: string;
  scope: Scope;
  conditions: Conditions;
  /** The elements that are being pulled in. */
  pulling?: Element[];
  /** The copies that the innermost content reference has made of elements with ids. */
  copies?: Map<Element, Element>;
}

export interface Link {
  /** The copy, and the attribute that is to get the address. */
  element: Element;
  attribute: string;
  address: Address;
  /** The element and the attribute that were read, and where. */
  origin: Element;
  via: string;
  place: Place;
  /** The definitions of its key. */
  chain?: Ref[];
}

/** An element that stands for another: by reusing it, or by being pushed into its place. */
interface Outer {
  element: Element;
  attributes: Attributes;
  /** Of those that stand for each other, the first that has an address of its own. */
  addressed?: [Element, Place];
}

const MAX_DEPTH = 64;
const MAX_REUSED = 250_000;

/** What authors write for each other. */
const PRIVATE = new Set(['draft-comment', 'required-cleanup']);

/** What the title and the description of a topic do not need. */
const BULK = new Set(['body', 'prolog', 'related-links']);

const PICTURES = new Set(['image', 'object', 'param', 'video', 'audio', 'media-source', 'media-track', 'video-poster']);

/** The elements that have their address in another attribute than `href`. */
const ADDRESSES = attributesOf({ param: 'value', navref: 'mapref' });

export class Resolver {
  readonly links: Link[] = [];
  readonly problems: Finding[] = [];
  /** The first copy of each element with an id that came from elsewhere. */
  readonly copies = new Map<Element, Element>();
  readonly make: Maker;
  readonly #sources: Sources;
  readonly #plan: Plan;
  readonly #isShallow: boolean;
  readonly #borrowed = new Set<Element>();
  #reused = 0;

  /** A shallow one leaves out the bodies of topics. */
  constructor(sources: Sources, plan: Plan, make: Maker, isShallow = false) {
    this.#sources = sources;
    this.#plan = plan;
    this.make = make;
    this.#isShallow = isShallow;
  }

  /** The copy of a root element, unless it is excluded. */
  document(root: Element, place: Place): Element | undefined {
    const all = this.nodes([root], place).filter(isElement);
    const copy = all.length > 1 ? create('dita') : all[0];
    if (!copy) return undefined;
    if (all.length > 1) for (const topic of all) append(copy, topic);
    copy.parent = undefined;
    makeUnique(copy, this.#borrowed);
    return copy.name === 'dita' && !copy.children.some(isElement) ? undefined : copy;
  }

  nodes(nodes: Node[], place: Place): Node[] {
    const holder = create('');
    this.#append(nodes, place, holder);
    return holder.children;
  }

  /** The content of an element of a map, for use elsewhere. */
  contentOf(element: Element, { path, scope, conditions }: Place, pulling: Element[] = []): Node[] {
    if (pulling.includes(element)) return [];
    const [copy] = this.nodes([element], this.#deeper({ path, scope, conditions, pulling }, element));
    return isElement(copy) ? copy.children : [];
  }

  report(code: Finding['code'], message: string, path: string, element: Element, attribute: string): void {
    this.problems.push(finding(code, message, path, element, attribute));
  }

  #append(nodes: Node[], place: Place, into: Element): void {
    for (const node of nodes) {
      if (isElement(node)) this.#withPushes(node, place, into);
      else into.children.push(node);
    }
  }

  #withPushes(element: Element, place: Place, into: Element, outer?: Outer): void {
    const pushes = element.attributes.id ? this.#plan.pushes.get(element) : undefined;
    if (!pushes || place.conditions.excludes(element)) return this.#copy(element, place, into, outer);
    const push = ([pushed, path]: [Element, string], as?: Outer) => {
      if (!place.pulling?.includes(pushed)) this.#copy(pushed, this.#deeper({ ...place, path }, pushed), into, as);
    };
    if (!outer) for (const pushed of pushes.before) push(pushed);
    if (!pushes.instead) this.#copy(element, place, into, outer);
    else {
      const [pushed] = pushes.instead;
      const attributes = merged(pushed.attributes, element.attributes);
      attributes.id = pushed.attributes.id ?? element.attributes.id;
      push(pushes.instead, outer ?? { element: pushed, attributes });
    }
    if (!outer) for (const pushed of pushes.after) push(pushed);
  }

  #copy(source: Element, place: Place, into: Element, outer?: Outer): void {
    const own = source.attributes;
    if (place.conditions.excludes(source) || own.conaction === 'mark') return;
    const base = baseOf(source);
    if (PRIVATE.has(base) || (this.#isShallow && BULK.has(base) && !is(source, 'glossBody'))) return;
    if (place.pulling && ++this.#reused > MAX_REUSED) this.#refuse(place);

    const pulls = !!(own.conref ?? own.conkeyref) && !own.conaction;
    let attributes = outer ? merged(outer.attributes, own) : own;
    const addressed = outer?.addressed ?? (hasAddress(own) ? ([source, place] as [Element, Place]) : undefined);
    const shape = outer?.element ?? source;
    if (pulls && this.#pull(source, place, into, { element: shape, attributes, addressed })) return;
    if (pulls || own.conaction) attributes = merged(attributes, {});

    const namespaces = outer ? new Map([...source.namespaces, ...shape.namespaces]) : source.namespaces;
    const copy = append(into, (addressed ? create : twin)(shape.name, attributes, namespaces));
    if (place.pulling && own.id) {
      if (attributes.id && (!outer || place.pulling.length > 1)) this.#borrowed.add(copy);
      if (!this.copies.has(source)) this.copies.set(source, copy);
      if (!outer || !isTopic(source)) place.copies?.set(source, copy);
    }
    this.#append(source.children, place, copy);
    if (is(source, 'menucascade')) spaceOut(copy);
    if (addressed) this.#refer(copy, ...addressed);
    if (place.conditions.hasFlags && !this.#isShallow) {
      flag(copy, place.conditions, (element, origin, path) => {
        const address = addressOf(origin.attributes.imageref!, path, undefined, 'image');
        this.links.push({
          element,
          attribute: 'imageref',
          address,
          origin,
          via: 'imageref',
          place: { ...place, path },
        });
      });
    }
  }

  #refuse({ path }: Place): never {
    const message = `Reused content nests too deeply, or multiplies too often, in "${path}".`;
    throw this.#sources.database.refusal('docs:limit', message);
  }

  #deeper(place: Place, element: Element): Place {
    const pulling = [...(place.pulling ?? []), element];
    return pulling.length > MAX_DEPTH ? this.#refuse(place) : { ...place, pulling };
  }

  /** Copies what an element reuses, and tells whether that settles it. */
  #pull(element: Element, place: Place, into: Element, outer: Outer): boolean {
    const { attribute, address, path, definition } = reusedBy(element, place.path, place.scope, this.#sources);
    const root = path === undefined ? undefined : this.#sources.document(path);
    const candidates = root ? namedFrom(element, root, address?.fragment) : [];
    const start = candidates.find((candidate) => !place.conditions.hides(candidate));
    if (!start && candidates.length > 0) return !KEEPS_ITS_PLACE.has(baseOf(element));

    const value = element.attributes[attribute]!;
    const report = (code: Finding['code'], message: string) =>
      this.report(code, message, place.path, element, attribute);
    if (!address) report('docs:key', `The key "${keyIn(value)}" is not defined, or leads to no topic.`);
    else if (!root) report('docs:target', `There is no document "${address.path}" to reuse.`);
    else if (!start)
      report('docs:target', `"${path}" has no element "${address.fragment?.replace(/^\//, '')}" to reuse.`);
    else if (place.pulling?.includes(start) || closest(element, (it) => it === start)) {
      report('docs:circle', `"${value}" would hold itself.`);
    } else {
      const scope = definition ? place.scope.toward(definition) : place.scope;
      const inside = this.#deeper({ ...place, path: path!, scope, copies: new Map() }, start);
      const language = languageAt(start);
      const attributes = merged(outer.attributes, {
        'xml:lang': language === languageAt(element) ? undefined : language,
      });
      if (isTopic(start)) attributes.id ??= start.attributes.id;
      this.#withPushes(start, inside, into, { ...outer, attributes });
      this.#append(rangeFrom(start, element.attributes.conrefend).slice(1), inside, into);
      return true;
    }
    return false;
  }

  /** Gives a copy what its key stands for, and notes its address. */
  #refer(copy: Element, origin: Element, place: Place): void {
    const { attributes } = copy;
    const base = baseOf(copy);
    const [attribute, byKey] = base === 'object' ? ['data', 'datakeyref'] : [ADDRESSES[base] ?? 'href', 'keyref'];
    const [reference, written] = [attributes[byKey]?.trim(), attributes[attribute]?.trim()];
    const chain = reference ? place.scope.resolve(keyIn(reference)) : [];
    const definition = leading(chain);
    attributes[byKey] = undefined;

    let address: Address | undefined;
    if (definition) {
      address = narrowed(addressOfRef(definition)!, reference!);
      const { scope, format } = definition.cascaded;
      if (base !== 'param') Object.assign(attributes, { scope, format });
    } else if (chain.length > 0) attributes[attribute] = attributes.scope = attributes.format = undefined;
    else if (written && (base !== 'param' || attributes.valuetype === 'ref')) {
      const inherited = (name: string) => closest(copy, (it) => it.attributes[name] ?? !/^link/.test(baseOf(it)));
      address = addressOf(
        written,
        place.path,
        inherited('scope')?.attributes.scope,
        inherited('format')?.attributes.format,
      );
    } else if (reference && !place.scope.isOfPeer(reference)) {
      this.report('docs:key', `The key "${keyIn(reference)}" is not defined.`, place.path, origin, byKey);
    }
    const isPicture = PICTURES.has(base) || is(copy, 'svgref') || is(copy, 'mathmlref');
    if (address?.kind === 'topic' && isPicture) address = { ...address, kind: 'file' };

    const link = address && {
      element: copy,
      attribute,
      address,
      origin,
      via: definition ? byKey : attribute,
      place,
      chain,
    };
    if (link && (is(copy, 'coderef') || base === 'include')) return this.#include(link);
    if (chain.length > 0) keyContent(copy, chain, address, this, place);
    if (link) this.links.push(link);
    else if (base === 'link' && reference && !copy.children.some(isElement)) remove(copy);
  }

  /** Puts the text of a file, or for `parse="xml"` its elements, in place of a reference to it. */
  #include({ element, address, origin, via, place }: Link): void {
    const path = address.kind === 'outside' ? undefined : this.#sources.find(address.path);
    const { parse, encoding, format } = element.attributes;
    const into = element.parent!;
    remove(element);
    const root = path !== undefined && parse === 'xml' ? this.#sources.document(path) : undefined;
    const text =
      path === undefined || root ? undefined : this.#sources.text(path, encoding ?? format?.split('charset=')[1]);
    if (root) this.#append([root], this.#deeper({ ...place, path: path! }, root), into);
    else if (text !== undefined) append(into, excerpt(text, address.fragment));
    else {
      const fallback = element.children.filter(isElement).find((it) => is(it, 'fallback'));
      for (const node of fallback?.children ?? []) append(into, node);
      if (!fallback)
        this.report('docs:target', `There is no file "${address.path}" to include.`, place.path, origin, via);
    }
  }
}

/** Without these a table or a topic would lose its shape, so they stay though what they reuse is excluded. */
const KEEPS_ITS_PLACE = new Set(['entry', 'stentry', 'title']);

function hasAddress({ href, keyref, data, datakeyref, valuetype }: Attributes): boolean {
  return (
    (href !== undefined && href !== '-dita-use-conref-target') ||
    (keyref ?? data ?? datakeyref ?? valuetype) !== undefined
  );
}

export function languageAt(element: Element): string | undefined {
  return closest(element, (it) => it.attributes['xml:lang'])?.attributes['xml:lang'];
}
