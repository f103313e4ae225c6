// The resolved documents of a DocBook book. A division that is a file of its own stays one, and its inclusion stays too,
// as a topic reference does in a map. All else that is included is copied in.

import { fragmentOf, isUrl, relative, resolved } from '../paths.js';
import type { Conditions } from './conditions.js';
import { excerpt } from './excerpts.js';
import type { Memo } from './memo.js';
import { type Output, type Publisher, nothing } from './output.js';
import { type Finding, finding } from './problems.js';
import type { Sources } from './sources.js';
import {
  type Element,
  type Node,
  append,
  create,
  descendants,
  elementsIn,
  isElement,
  localName,
  namespaceOf,
  serialize,
  spaceOut,
} from './tree.js';

const XINCLUDE = 'http://www.w3.org/2001/XInclude';
const XLINK = 'http://www.w3.org/1999/xlink';

const DIVISION =
  /^(set|book|part|article|chapter|appendix|preface|section|sect[1-5]|reference|refentry|glossary|bibliography|colophon|dedication|acknowledgements|topic)$/;

const MAX_DEPTH = 64;
const MAX_INCLUDED = 5_000_000;

const idOf = ({ attributes }: Element) => attributes['xml:id'] ?? attributes.id;

/** One document with its conditions and inclusions applied. */
class Draft {
  readonly root: Element | undefined;
  /** The divisions that it includes. */
  readonly parts: string[] = [];
  readonly files = new Set<string>();
  readonly problems: Finding[] = [];
  /** The copies that refer to an id, each with that attribute, its source and the path of that. */
  readonly references: [Element, string, Element, string][] = [];
  readonly #sources: Sources;
  readonly #conditions: Conditions;
  readonly #path: string;
  #included = 0;

  constructor(sources: Sources, conditions: Conditions, path: string) {
    this.#sources = sources;
    this.#conditions = conditions;
    this.#path = path;
    const [source, holder] = [sources.document(path), create('')];
    if (source) this.#append([source], path, [source], holder);
    this.root = holder.children.find(isElement);
  }

  #append(nodes: Node[], path: string, open: Element[], into: Element): void {
    for (const node of nodes) {
      if (!isElement(node)) into.children.push(node);
      else if (this.#conditions.excludes(node) || localName(node) === 'remark') continue;
      else if (localName(node) === 'include' && namespaceOf(node) === XINCLUDE) this.#include(node, path, open, into);
      else {
        if (open.length > MAX_DEPTH || (open.length > 1 && ++this.#included > MAX_INCLUDED)) {
          const message = `Inclusions nest too deeply, or multiply too often, in "${this.#path}".`;
          throw this.#sources.database.refusal('docs:limit', message);
        }
        const copy = append(into, create(node.name, node.attributes, node.namespaces));
        this.#append(node.children, path, open, copy);
        if (/^(menuchoice|keycombo)$/.test(localName(node))) spaceOut(copy);
        for (const name in node.attributes) this.#refer(copy, name, node, path);
      }
    }
  }

  #refer(copy: Element, name: string, source: Element, path: string): void {
    const value = source.attributes[name]!;
    const isHref = name.endsWith(':href') && source.namespaces.get(name.slice(0, -5)) === XLINK;
    if (name === 'linkend' || name === 'endterm' || name === 'otherterm' || (isHref && value.startsWith('#'))) {
      this.references.push([copy, name, source, path]);
    } else if (
      (isHref || name === 'fileref' || (name === 'url' && source.name === 'ulink')) &&
      value &&
      !isUrl(value)
    ) {
      const written = resolved(value, path);
      const file = this.#sources.find(written);
      if (localName(source) === 'textdata' || source.attributes.format === 'linespecific') {
        const text = file && this.#sources.text(file, source.attributes.encoding);
        if (text !== undefined) return void copy.parent!.children.splice(-1, 1, text);
      }
      const fragment = fragmentOf(value);
      copy.attributes[name] = relative(this.#path, file ?? written) + (fragment ? `#${fragment}` : '');
      // A document that was copied as a file would not be profiled, and a link may well lead to a page of the site.
      const isDocument = name !== 'fileref' && /\.(xml|dbk|docbook)$/i.test(written);
      if (file !== undefined && !isDocument) this.files.add(file);
      else if (name === 'fileref')
        this.problems.push(finding('docs:target', `There is no file "${written}".`, path, source, name));
    }
  }

  #include(include: Element, base: string, open: Element[], into: Element): void {
    const { href, parse, xpointer, encoding, fragid } = include.attributes;
    const written = href ? (isUrl(href) ? href : resolved(href, base)) : base;
    const path = this.#sources.find(written);
    const report = (code: Finding['code'], message: string) =>
      void this.problems.push(finding(code, message, base, include, href ? 'href' : 'xpointer'));

    const text = path !== undefined && parse === 'text' ? this.#sources.text(path, encoding) : undefined;
    if (text !== undefined) return void append(into, (fragid ?? xpointer) ? excerpt(text, fragid ?? xpointer) : text);
    const root = path !== undefined && parse !== 'text' ? this.#sources.document(path) : undefined;
    const all = root && xpointer ? descendants(root) : [];
    const pointed = () => this.#sources.pointed(base, include).map((it) => (typeof it === 'string' ? it : all[it]!));
    const nodes = !root ? [] : xpointer ? pointed() : [root];

    if (nodes.length === 0) {
      const fallback = elementsIn(include).find((it) => localName(it) === 'fallback');
      if (fallback) return this.#append(fallback.children, base, open, into);
      return report(
        'docs:target',
        root ? `"${xpointer}" selects nothing in "${path}".` : `There is no file "${written}" to include.`,
      );
    }
    for (const node of nodes) {
      if (!isElement(node)) append(into, node);
      else if (open.includes(node)) report('docs:circle', `"${path}" includes itself.`);
      else if (this.#conditions.hides(node)) continue;
      else if (node === root && into.name && DIVISION.test(localName(root))) {
        append(into, create(include.name, { href: relative(this.#path, path!) }, include.namespaces));
        this.parts.push(path!);
      } else this.#append([node], path!, [...open, node], into);
    }
  }
}

export function docbookPublisher(sources: Sources, memo: Memo, book: string, conditions: Conditions): Publisher {
  const outline = memo.rule('outline', (path) => {
    const { root, parts } = new Draft(sources, conditions, path);
    return { ids: root ? descendants(root).flatMap((element) => idOf(element) ?? []) : [], parts };
  });
  const ids = () =>
    memo.share('ids', () => {
      const paths = new Set([book]);
      // The loop also visits the paths that it adds.
      for (const path of paths) for (const part of outline(path).parts) paths.add(part);
      return new Set([...paths].flatMap((path) => outline(path).ids));
    });
  const hasId = memo.fact('id', (id) => (ids().has(id) ? 'y' : ''));

  const resolve = (path: string): Output => {
    const { root, parts, files, problems, references } = new Draft(sources, conditions, path);
    if (!root) return nothing();
    for (const [copy, name, source, base] of references) {
      const id = copy.attributes[name]!.trim().replace(/^#/, '');
      if (hasId(id)) continue;
      problems.push(finding('docs:target', `The book has no element "${id}", or it is excluded.`, base, source, name));
      copy.attributes[name] = undefined;
      if (name !== 'endterm') copy.name = copy.name.replace(/\b(xref|link|biblioref|footnoteref)$/, 'phrase');
    }
    return { xml: serialize(root), pages: parts, files: [...files], problems };
  };
  return { paths: [book], signature: [], problems: [], sources: [book], resolve };
}
