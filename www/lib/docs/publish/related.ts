// The links that a map gives its topics: those of the hierarchy, and those of relationship tables.

import { baseOf, child, is } from './classes.js';
import { metadata } from './key-text.js';
import { leading } from './keys.js';
import { type Publication, hrefTo } from './linker.js';
import { type Ref, columnOf, isResource } from './maps.js';
import type { Page } from './plan.js';
import type { Resolver } from './resolver.js';
import type { Summary } from './summaries.js';
import type { Element, Node } from './tree.js';

const linkingOf = (ref: Ref) => ref.attributes.linking ?? ref.cascaded.linking;

/** What the map, or else the topic, says of a reference. */
export class Labels {
  readonly #publication: Publication;
  readonly #resolver: Resolver;

  constructor(publication: Publication, resolver: Resolver) {
    this.#publication = publication;
    this.#resolver = resolver;
  }

  summary({ page, address }: Ref): Summary | undefined {
    const { summaries } = this.#publication;
    const found = page && summaries.of(page, address?.fragment);
    const summary = found === 'element' ? summaries.of(page!) : found;
    return typeof summary === 'string' ? undefined : summary;
  }

  given(ref: Ref, name: string): Node[] | undefined {
    const found = metadata([ref, ...(ref.chain ?? [])], name);
    return found && this.#resolver.contentOf(found[0], found[1]);
  }

  #givenTitle(ref: Ref): Node[] | undefined {
    return this.given(ref, 'navtitle') ?? (ref.attributes.navtitle ? [ref.attributes.navtitle] : undefined);
  }

  #fallback(ref: Ref): Node[] | undefined {
    return ref.address?.kind === 'outside' ? [ref.address.path] : undefined;
  }

  navtitle(ref: Ref): Node[] | undefined {
    const summary = this.summary(ref);
    const locked = ref.attributes.locktitle === 'yes' ? this.#givenTitle(ref) : undefined;
    const own = locked ?? asNodes(summary?.navtitle ?? summary?.text) ?? this.#givenTitle(ref);
    return own ?? (ref.address && (this.given(ref, 'linktext') ?? this.#fallback(ref)));
  }

  linktext(ref: Ref): Node[] | undefined {
    const own = this.given(ref, 'linktext') ?? asNodes(this.summary(ref)?.text);
    return own ?? (ref.address && (this.#givenTitle(ref) ?? this.#fallback(ref)));
  }

  shortdesc(ref: Ref): Node[] | undefined {
    return this.given(ref, 'shortdesc') ?? asNodes(this.summary(ref)?.description);
  }

  /** The attributes that lead from the page at `from` to the target of a reference. */
  address(ref: Ref, from: string): { href?: string; scope?: string; format?: string; type?: string } {
    const { address, page } = ref;
    if (!address) return {};
    const { scope, format } = (leading(ref.chain ?? []) ?? ref).cascaded;
    const href = address.kind === 'outside' ? address.path : hrefTo(from, page?.path ?? address.path, address.fragment);
    const summary = this.summary(ref);
    if (!summary) return { href, scope, format, type: ref.cascaded.type };
    const fragment = address.fragment?.startsWith('/') ? summary.fragment : address.fragment;
    return { href: hrefTo(from, page!.path, fragment), scope, format: format && 'dita', type: summary.type };
  }
}

const asNodes = (markup: string | undefined): Node[] | undefined => (markup ? [{ markup }] : undefined);

export class RelatedLinks {
  readonly #page: Page;
  readonly #resolver: Resolver;
  readonly #labels: Labels;

  constructor(publication: Publication, page: Page, resolver: Resolver) {
    this.#page = page;
    this.#resolver = resolver;
    this.#labels = new Labels(publication, resolver);
  }

  /** The lists and the pool of links for one reference to the page. */
  of(ref: Ref): Element[] {
    if (['none', 'targetonly'].includes(linkingOf(ref) ?? '')) return [];
    const { make } = this.#resolver;
    const links = (refs: Ref[], role?: string) => refs.map((other) => this.#link(other, role));
    const pool = this.#hierarchy(ref, links);
    const lists: Element[] = [];
    for (const [column, refs] of this.#friends(ref)) {
      const title = column && this.#titleOf(column);
      const made = links(refs, 'friend');
      if (!title) pool.push(...made);
      else if (made.length > 0) lists.push(make('linklist', {}, [make('title', {}, title), ...made]));
    }
    return pool.length > 0 ? [...lists, make('linkpool', {}, pool)] : lists;
  }

  #isTarget = (ref: Ref): boolean => {
    if (!ref.address || isResource(ref) || ['none', 'sourceonly'].includes(linkingOf(ref) ?? '')) return false;
    return ref.address.kind !== 'topic' || !!this.#labels.summary(ref);
  };

  #hierarchy(ref: Ref, links: (refs: Ref[], role?: string) => Element[]): Element[] {
    let parent = ref.parent;
    while (parent && !this.#isTarget(parent)) parent = parent.parent;
    const pool = links(parent ? [parent] : [], 'parent');

    const siblings = ref.parent!.children;
    const collection = ref.parent!.attributes['collection-type'];
    if (collection === 'family')
      pool.push(
        ...links(
          siblings.filter((it) => it !== ref && this.#isTarget(it)),
          'sibling',
        ),
      );
    if (collection === 'sequence') {
      const nearest = (step: number) => {
        let at = ref.index + step;
        while (siblings[at] && !this.#isTarget(siblings[at]!)) at += step;
        return siblings.slice(Math.max(at, 0), at + 1);
      };
      const previous = nearest(-1);
      const earlier = siblings.slice(0, previous[0]?.index ?? 0);
      pool.push(...links(earlier.filter((it) => it.attributes.importance === 'required' && this.#isTarget(it))));
      pool.push(...links(previous, 'previous'), ...links(nearest(1), 'next'));
    }

    const below = (outer: Ref): Ref[] =>
      outer.children.flatMap((it) => (this.#isTarget(it) ? [it] : it.address ? [] : below(it)));
    const inner = links(below(ref), 'child');
    const attributes = { 'collection-type': ref.attributes['collection-type'] };
    return inner.length > 0 ? [...pool, this.#resolver.make('linkpool', attributes, inner)] : pool;
  }

  /** The groups of references that a table relates to this one, each with the column that may give it a title. */
  #friends(ref: Ref): [Ref | undefined, Ref[]][] {
    let cell = ref.parent;
    while (cell && !/^rel(cell|colspec)$/.test(baseOf(cell.element))) cell = cell.parent;
    if (!cell) return [];
    const isText = (it: Ref) => !it.address && !isResource(it) && !!metadata([it, ...(it.chain ?? [])], 'linktext');
    const within = (outer: Ref | undefined): Ref[] =>
      outer?.children.flatMap((it) => [...(this.#isTarget(it) || isText(it) ? [it] : []), ...within(it)]) ?? [];
    const [row, { index }] = [cell.parent!, cell];
    if (is(cell.element, 'relcolspec')) {
      return [[cell, row.parent!.children.slice(1).flatMap((other) => within(other.children[index]))]];
    }
    const others = row.children.filter((other) => other !== cell);
    const own = columnOf(row, index);
    return [
      ...others.map((other): [Ref | undefined, Ref[]] => [columnOf(row, other.index), within(other)]),
      [own, within(own)],
    ];
  }

  #titleOf(column: Ref): Node[] | undefined {
    const title = child(column.element, 'title');
    if (title) return this.#resolver.contentOf(title, column);
    return column.children[0] && this.#labels.navtitle(column.children[0]);
  }

  #link(to: Ref, role: string | undefined): Element {
    const { make } = this.#resolver;
    const address = this.#labels.address(to, this.#page.path);
    const [text, description] = [this.#labels.linktext(to), this.#labels.shortdesc(to)];
    const defaults = to.page && { scope: 'local', format: 'dita' };
    const content = [text && make('linktext', {}, text), description && make('desc', {}, description)];
    const attributes = { ...address, ...defaults, role, importance: to.attributes.importance };
    return make(
      'link',
      attributes,
      content.filter((node) => !!node),
    );
  }
}
