// Gives the links of one page their addresses in the target, and their text.

import { relative } from '../paths.js';
import { baseOf, child, is, topicAround } from './classes.js';
import { fragmentTo, named } from './ids.js';
import { isEmpty } from './key-text.js';
import { leading } from './keys.js';
import type { Output } from './output.js';
import type { Page, Plan } from './plan.js';
import type { Finding } from './problems.js';
import type { Link, Resolver } from './resolver.js';
import type { Sources } from './sources.js';
import type { Summaries, Summary } from './summaries.js';
import { type Element, type Node, append, insert, isElement, remove, serialize } from './tree.js';

export interface Publication {
  sources: Sources;
  plan: Plan;
  summaries: Summaries;
}

/** The elements that take the title of their target if they are empty. */
const TITLED = new Set(['xref', 'link', 'cite', 'dt', 'keyword', 'term', 'ph']);

const isLink = (element: Element) =>
  ['xref', 'link'].includes(baseOf(element)) && !is(element, 'svgref') && !is(element, 'mathmlref');

export function hrefTo(from: string, path: string, fragment: string | undefined): string {
  const hash = fragment ? `#${fragment.replace(/[\s%#]/g, encodeURIComponent)}` : '';
  return path === from && hash ? hash : relative(from, path) + hash;
}

export class Linker {
  readonly #publication: Publication;
  readonly #page: Page;
  readonly #resolver: Resolver;
  readonly #pages = new Set<string>();
  readonly #files = new Set<string>();
  /** The glossary entries whose long form each topic has shown. */
  readonly #introduced = new Map<Element | undefined, Set<string>>();

  constructor(publication: Publication, page: Page, resolver: Resolver) {
    this.#publication = publication;
    this.#page = page;
    this.#resolver = resolver;
  }

  /** Completes all links that the resolver has collected. */
  finish(root: Element): Output {
    for (const link of this.#resolver.links) this.#complete(link);
    const { problems } = this.#resolver;
    return { xml: serialize(root), pages: [...this.#pages], files: [...this.#files], problems };
  }

  #report({ place, origin, via }: Link, code: Finding['code'], message: string): void {
    this.#resolver.report(code, message, place.path, origin, via);
  }

  #complete(link: Link): void {
    const { element, attribute, address } = link;
    const lead = (path: string, fragment = address.fragment) =>
      void (element.attributes[attribute] = hrefTo(this.#page.path, path, fragment));
    if (address.kind === 'outside') element.attributes[attribute] = address.path;
    else if (address.kind === 'peer') lead(address.path);
    else if (address.kind === 'topic') this.#toTopic(link);
    else {
      const { sources, plan } = this.#publication;
      const path = sources.find(address.path);
      lead(path ?? address.path);
      if (path === undefined) this.#report(link, 'docs:target', `There is no file "${address.path}".`);
      else if (plan.pages.has(path) || path === plan.map?.root.path) return;
      // A topic or a map that was copied as a file would not be filtered.
      else if (address.kind === 'map' || /\.dita(map|val)?$/i.test(path))
        this.#unlink(link, `"${path}" is not published.`);
      else if (plan.withholds(path) === 'excluded' && !leading(link.chain ?? []) && isLink(element)) {
        this.#unlink(link, `"${path}" is excluded.`);
      } else this.#files.add(path);
    }
  }

  /** The text of the link stays, unless it is one of a list of links. */
  #unlink(link: Link, message: string): void {
    const { element } = link;
    element.attributes[link.attribute] = element.attributes.format = element.attributes.type = undefined;
    this.#reportUnpublished(link, message);
    if (baseOf(element) === 'link') remove(element);
  }

  /** A term may well take its text from a topic that is not published. */
  #reportUnpublished(link: Link, message: string): void {
    if (isLink(link.element)) this.#report(link, 'docs:unpublished', message);
  }

  /** The page and the fragment that a link leads to. Content that is reused takes the links within it along. */
  #destination({ address, element, place, chain }: Link): [Page, string | undefined] {
    const { sources, plan } = this.#publication;
    const { fragment } = address;
    if (fragment && /^\.(\/|$)/.test(fragment))
      return [this.#page, (topicAround(element)?.attributes.id ?? '') + fragment.slice(1)];
    const path = plan.pages.has(address.path) ? address.path : (sources.find(address.path) ?? address.path);
    const definition = leading(chain ?? []);
    const page = path === this.#page.source && !definition?.page ? this.#page : plan.pageFor(path, place, definition);
    const root = place.pulling && path === place.path && fragment ? sources.document(path) : undefined;
    for (const target of root ? named(root, fragment) : []) {
      const copy = place.copies?.get(target) ?? (page.withheld && this.#resolver.copies.get(target));
      if (copy?.attributes.id) return [this.#page, fragmentTo(copy)];
    }
    return [page, fragment];
  }

  #toTopic(link: Link): void {
    const { element, attribute } = link;
    const [page, fragment] = this.#destination(link);
    const summary = page.withheld === 'excluded' ? 'excluded' : this.#publication.summaries.of(page, fragment);
    if (summary === 'excluded') return this.#unlink(link, `"${page.source}" is excluded.`);

    const isFound = typeof summary !== 'string';
    const written = fragment && (isFound ? summary.fragment : fragment.replace(/^\//, ''));
    element.attributes[attribute] = hrefTo(this.#page.path, page.path, written);
    if (element.attributes.format) element.attributes.format = 'dita';
    if (summary === 'document') return this.#report(link, 'docs:target', `There is no topic "${page.source}".`);
    if (isFound) this.#describe(element, page, summary);
    const { pages } = this.#publication.plan;
    // A library does not become a page because what it lends has a link into it.
    const isLibrary = page !== this.#page && page.source === link.place.path && !pages.has(page.path);
    if (page.withheld ?? isLibrary) {
      element.attributes.unpublished = 'yes';
      return this.#reportUnpublished(link, `"${page.source}" is only a resource.`);
    }
    if (!isFound) this.#report(link, 'docs:target', `"${page.source}" has no element "${written}", or it is excluded.`);
    if (!pages.has(page.path)) this.#pages.add(page.path);
  }

  #describe(element: Element, page: Page, summary: Summary): void {
    const base = baseOf(element);
    if (!TITLED.has(base) || (base === 'xref' && this.#page.path === this.#publication.plan.map?.root.path)) return;
    const { make } = this.#resolver;
    const text = base === 'term' ? this.#form(element, page, summary) : summary.text;
    element.attributes.type ??= summary.type;
    // The marks of flags stay outermost.
    const isMark = (node: Node, side: string) => isElement(node) && node.name === `ditaval-${side}prop`;
    if (text && isEmpty(element)) {
      element.children = element.children.filter(isElement);
      const at = element.children.filter((node) => isMark(node, 'start')).length;
      insert(element, at, [base === 'link' ? make('linktext', {}, [{ markup: text }]) : { markup: text }]);
    }
    const isDescribed = base === 'link' || (base === 'xref' && !page.withheld);
    if (isDescribed && summary.description && !child(element, 'desc')) {
      const ends = element.children.filter((node) => isMark(node, 'end'));
      element.children.length -= ends.length;
      for (const node of [make('desc', {}, [{ markup: summary.description }]), ...ends]) append(element, node);
    }
  }

  /** An abbreviation is written out where a topic first uses it. */
  #form(element: Element, page: Page, { surface, short, text, fragment }: Summary): string | undefined {
    const topic = topicAround(element);
    const known = this.#introduced.get(topic) ?? this.#introduced.set(topic, new Set()).get(topic)!;
    const entry = `${page.path}#${fragment}`;
    const form = known.has(entry) ? short : surface;
    known.add(entry);
    return form ?? text;
  }
}
