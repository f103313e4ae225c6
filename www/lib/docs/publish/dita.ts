// The resolved topics and the resolved map of a DITA publication.

import { baseOf, child, firstTopic, is, isTopic, makerFor, topicAround } from './classes.js';
import type { Conditions, Scheme } from './conditions.js';
import { makeUnique, nameSections, named } from './ids.js';
import { Linker, type Publication } from './linker.js';
import { type Ref, isRef, isResource } from './maps.js';
import type { Memo } from './memo.js';
import { addMetadata, partOf } from './metadata.js';
import { type Output, type Publisher, nothing } from './output.js';
import { type Page, Plan, tableAround } from './plan.js';
import { Labels, RelatedLinks } from './related.js';
import { Resolver } from './resolver.js';
import type { Sources } from './sources.js';
import { Summaries } from './summaries.js';
import { type Element, type Node, append, create, elementsIn, insert, isElement, tokens } from './tree.js';

export function ditaPublisher(
  sources: Sources,
  memo: Memo,
  path: string,
  conditionsWith: (scheme?: Scheme) => Conditions,
  pushers: string[],
): Publisher {
  const plan = new Plan(sources, path, conditionsWith, pushers);
  const publication = { sources, plan, summaries: new Summaries(sources, plan, memo) };
  const root = plan.map?.root;
  return {
    paths: [...plan.pages.keys(), ...(root ? [path] : [])],
    signature: [pushers, plan.map?.refs.map((ref) => ref.address?.path), [...(plan.map?.excluded ?? [])]],
    problems: plan.problems,
    sources: plan.map?.refs.flatMap(({ address }) => (address?.kind === 'topic' ? address.path : [])) ?? [path],
    resolve: (page) =>
      root && page === path ? resolveMap(publication, root) : resolveTopic(publication, plan.page(page)),
  };
}

function resolveTopic(publication: Publication, page: Page): Output {
  const source = publication.sources.document(page.source);
  if (!source) return nothing();
  const resolver = new Resolver(publication.sources, publication.plan, makerFor(source));
  const root = resolver.document(source, { path: page.source, scope: page.scope, conditions: page.conditions });
  if (!root) return nothing();

  makeUnique(root, nameSections(root));

  const related = new RelatedLinks(publication, page, resolver);
  const links = new Map<Element, Element[]>();
  const given = new Set<Element>();
  for (const ref of page.refs) {
    const { fragment } = ref.address!;
    const topic = (fragment && topicAround(named(root, fragment)[0])) || firstTopic(root);
    if (!topic || !isTopic(topic)) continue;
    links.set(topic, [...(links.get(topic) ?? []), ...related.of(ref)]);
    if (!tableAround(ref)) addMetadata(topic, ref, resolver, given);
  }
  for (const [topic, made] of links) if (made.length > 0) insert(partOf(topic, 'related-links', resolver), 0, made);
  return new Linker(publication, page, resolver).finish(root);
}

/** What has done its work when the map is resolved. */
const SPENT = Object.fromEntries(
  tokens('keys keyref keyscope copy-to conref conkeyref conrefend').map((name) => [name, undefined]),
);

/** What a reference in a submap may have from the reference to that map, which is gone. */
const INHERITED = tokens('linking toc print search');

const LABELS = ['navtitle', 'linktext', 'shortdesc'] as const;

function resolveMap(publication: Publication, root: Ref): Output {
  const resolver = new Resolver(publication.sources, publication.plan, makerFor(root.element));
  const labels = new Labels(publication, resolver);
  const files: string[] = [];

  /** Its titles and metadata. */
  const contentOf = (ref: Ref) =>
    resolver.nodes(
      elementsIn(ref.element).filter((it) => !isRef(it)),
      ref,
    );

  const labelled = (ref: Ref, content: Node[]): Node[] => {
    const own = content.filter(isElement).find((it) => is(it, 'topicmeta'));
    const made = LABELS.flatMap((name) => {
      const isInAttribute =
        name === 'navtitle' && ref.attributes.locktitle === 'yes' && !!ref.attributes.navtitle && !child(own, name);
      const nodes = (ref.address || ref.chain?.length) && !isInAttribute ? labels[name](ref) : undefined;
      return nodes ? [resolver.make(name, {}, nodes)] : [];
    });
    const defined = (ref.chain ?? []).flatMap((definition) => {
      const all = elementsIn(child(definition.element, 'topicmeta'));
      return resolver
        .nodes(
          all.filter((it) => !LABELS.some((name) => is(it, name))),
          definition,
        )
        .filter(isElement);
    });
    if (made.length + defined.length === 0) return content;
    const meta = own ?? resolver.make('topicmeta');
    const rest = elementsIn(meta).filter((it) => !made.some(({ name }) => is(it, name)));
    // A search title belongs between the text of links and the description.
    const isEarly = (it: Element) => !is(it, 'shortdesc') && (made.includes(it) || is(it, 'searchtitle'));
    const all = [...made, ...rest, ...defined];
    meta.children = [];
    insert(meta, 0, [...all.filter(isEarly), ...all.filter((it) => !isEarly(it))]);
    return own ? content : [meta, ...content];
  };

  /** Whether the target is there. One that is missing is reported, and one that is excluded is not. */
  const isPresent = (ref: Ref): boolean => {
    const { address, page } = ref;
    const report = (message: string) =>
      resolver.report('docs:target', message, ref.path, ref.element, ref.chain?.length ? 'keyref' : 'href');
    if (address?.kind === 'file') {
      const path = publication.sources.find(address.path);
      if (path === undefined) report(`There is no file "${address.path}".`);
      else if (!publication.plan.pages.has(path)) files.push(path);
    }
    if (address?.kind === 'topic' && !page) return false;
    const summary = page && publication.summaries.of(page, address?.fragment);
    if (summary === 'document') report(`There is no topic "${page!.source}".`);
    if (summary === 'element') report(`"${page!.source}" has no element "${address?.fragment}", or it is excluded.`);
    return summary !== 'document' && summary !== 'excluded';
  };

  const write = (ref: Ref, into: Element, above: Ref): void => {
    const isPlain = baseOf(ref.element) === 'topicref' || !!ref.address;
    const isLost =
      !!ref.attributes.keyref && !ref.address && !ref.attributes.navtitle && !child(ref.element, 'topicmeta');
    if (isResource(ref) || (isLost && !ref.chain?.length) || !isPresent(ref)) {
      for (const inner of ref.children) write(inner, into, above);
      return;
    }
    const copy = append(into, create(ref.name, ref.attributes, ref.element.namespaces));
    Object.assign(
      copy.attributes,
      SPENT,
      { href: undefined, scope: undefined, format: undefined },
      labels.address(ref, root.path),
    );
    for (const name of INHERITED)
      if (ref.cascaded[name] !== above.cascaded[name]) copy.attributes[name] ??= ref.cascaded[name];
    insert(copy, 0, isPlain ? labelled(ref, contentOf(ref)) : contentOf(ref));
    for (const inner of ref.children) write(inner, copy, ref);
  };

  const map = insert(create(root.name, { ...root.attributes, ...SPENT }, root.element.namespaces), 0, contentOf(root));
  for (const ref of root.children) write(ref, map, root);
  const page = { ...publication.plan.page(root.path), withheld: undefined };
  const output = new Linker(publication, page, resolver).finish(map);
  return { ...output, files: [...new Set([...output.files, ...files])] };
}
