// What other pages show of a topic, or of an element in it: the text and the description of a link to it.

import { baseOf, child, children, is, isTopic, makerFor } from './classes.js';
import { fragmentTo, named } from './ids.js';
import { isEmpty } from './key-text.js';
import { leading } from './keys.js';
import type { Memo } from './memo.js';
import type { Page, Plan } from './plan.js';
import { type Link, Resolver, languageAt } from './resolver.js';
import type { Sources } from './sources.js';
import {
  type Element,
  type Node,
  create,
  descendants,
  elementsIn,
  escapedText,
  isElement,
  serialize,
  tokens,
} from './tree.js';

/** All text is XML. */
export interface Summary {
  /** For `@type`. */
  type: string;
  /** As it is best written. */
  fragment: string;
  text?: string;
  description?: string;
  navtitle?: string;
  /** Of a glossary entry: how it is introduced, and how it is shortened afterwards. */
  surface?: string;
  short?: string;
}

/** Why there is none: the document is not there, it is excluded, or it lacks the element. */
export type Lack = 'document' | 'excluded' | 'element';

/** The words for a figure and a table, with "#" for the number. */
const NUMBERED: Record<string, [string, string] | undefined> = {
  cs: ['Obrázek #', 'Tabulka #'],
  da: ['Figur #', 'Tabel #'],
  de: ['Abbildung #', 'Tabelle #'],
  en: ['Figure #', 'Table #'],
  es: ['Figura #', 'Tabla #'],
  fi: ['Kuva #', 'Taulukko #'],
  fr: ['Figure #', 'Tableau #'],
  it: ['Figura #', 'Tabella #'],
  ja: ['図 #', '表 #'],
  ko: ['그림 #', '표 #'],
  nl: ['Figuur #', 'Tabel #'],
  pl: ['Rysunek #', 'Tabela #'],
  pt: ['Figura #', 'Tabela #'],
  ru: ['Рисунок #', 'Таблица #'],
  sv: ['Figur #', 'Tabell #'],
  zh: ['图 #', '表 #'],
};

const UNQUOTED = new Set(tokens('indexterm fn data data-about foreign desc image'));

/** How often the text of a link may come from a title that is itself a link. */
const MAX_HOPS = 2;

interface Draft {
  root: Element;
  links: Map<Element, Link>;
  /** The numbers of its figures, tables and footnotes. */
  numbers?: Map<Element, number>;
}

export class Summaries {
  readonly #sources: Sources;
  readonly #plan: Plan;
  readonly #memo: Memo;
  readonly #kept: (address: string) => Summary | Lack;

  constructor(sources: Sources, plan: Plan, memo: Memo) {
    this.#sources = sources;
    this.#plan = plan;
    this.#memo = memo;
    this.#kept = memo.rule('summary', (address) => {
      const at = address.indexOf('#');
      return this.#summarize(plan.page(address.slice(at + 1)), address.slice(0, at) || undefined, 0);
    });
  }

  of(page: Page, fragment = ''): Summary | Lack {
    return this.#kept(`${fragment.replaceAll('#', '')}#${page.path}`);
  }

  #draft(page: Page, isShallow: boolean): Draft | Lack {
    return this.#memo.share(`${isShallow} ${page.path}`, () => {
      const source = this.#sources.document(page.source);
      if (!source) return 'document';
      const resolver = new Resolver(this.#sources, this.#plan, makerFor(source), isShallow);
      const root = resolver.document(source, { ...page, path: page.source });
      return root ? { root, links: new Map(resolver.links.map((link) => [link.element, link])) } : 'excluded';
    });
  }

  #summarize(page: Page, fragment: string | undefined, hops: number): Summary | Lack {
    let draft = this.#draft(page, !fragment?.includes('/'));
    if (typeof draft !== 'string' && named(draft.root, fragment).length === 0) draft = this.#draft(page, false);
    if (typeof draft === 'string') return draft;
    const [target] = named(draft.root, fragment);
    if (!target) return 'element';

    const { links, root } = draft;
    const quote = (element: Element | undefined) =>
      element?.children
        .map((node) => this.#quote(node, links, page, hops))
        .join('')
        .trim() || undefined;
    const base = baseOf(target);
    const summary: Summary = { type: isTopic(target) ? target.name : base, fragment: fragmentTo(target) };
    if (isTopic(target)) {
      const leads = [...children(target, 'shortdesc'), ...children(child(target, 'abstract'), 'shortdesc')];
      const forms = children(target, 'glossBody').flatMap((body) => descendants(body));
      const form = (...names: string[]) => quote(forms.find((it) => names.some((name) => is(it, name))));
      return Object.assign(summary, {
        text: quote(child(target, 'title') ?? elementsIn(target)[0]),
        description: leads.map(quote).join(' ').trim() || undefined,
        navtitle: quote(child(child(target, 'titlealts'), 'navtitle')),
        surface: form('glossSurfaceForm'),
        short: form('glossAcronym', 'glossAbbreviation', 'glossShortForm'),
      });
    }
    const number = (draft.numbers ??= numbersIn(root)).get(target);
    if (base === 'fn') summary.text = escapedText(target.attributes.callout ?? String(number));
    else if (number) {
      const words = NUMBERED[languageAt(target)?.slice(0, 2).toLowerCase() ?? 'en'];
      summary.text = words?.[Number(base === 'table')]!.replace('#', String(number));
    } else if (base === 'li' && baseOf(target.parent!) === 'ol') summary.text = itemNumber(target);
    summary.text ??= quote(
      child(target, base === 'dlentry' ? 'dt' : 'title') ?? (base === 'title' || base === 'dt' ? target : undefined),
    );
    summary.text ??= target.attributes.spectitle && escapedText(target.attributes.spectitle);
    summary.description = quote(child(target, 'desc'));
    return summary;
  }

  /** Content as it can stand in a link on any page: without ids, links, pictures and notes. */
  #quote(node: Node, links: Draft['links'], page: Page, hops: number): string {
    if (!isElement(node)) return serialize(node);
    const base = baseOf(node);
    if (UNQUOTED.has(base)) return '';
    let markup = node.children.map((inner) => this.#quote(inner, links, page, hops)).join('');
    const link = links.get(node);
    if (link?.address.kind === 'topic' && isEmpty(node) && hops < MAX_HOPS) {
      const { path, fragment } = link.address;
      const isOwn = path === page.source || fragment?.startsWith('.');
      const other = isOwn
        ? page
        : this.#plan.pageFor(this.#sources.find(path) ?? path, link.place, leading(link.chain ?? []));
      const summary =
        other.withheld === 'excluded' ? 'excluded' : this.#summarize(other, fragment?.replace(/^\./, ''), hops + 1);
      if (typeof summary !== 'string')
        markup = (is(node, 'abbreviated-form') ? summary.short : undefined) ?? summary.text ?? '';
    } else if (link?.address.kind === 'outside' && isEmpty(node)) markup = escapedText(link.address.path);
    if (base === 'xref') return markup;
    const { class: classes, outputclass, tmtype } = node.attributes;
    const copy = create(node.name, { class: classes, outputclass, tmtype }, node.namespaces);
    copy.children.push({ markup });
    return serialize(copy);
  }
}

function numbersIn(root: Element): Map<Element, number> {
  const [numbers, counts] = [new Map<Element, number>(), new Map<string, number>()];
  for (const element of descendants(root)) {
    const base = baseOf(element);
    if (base !== 'fn' && !((base === 'fig' || base === 'table') && child(element, 'title'))) continue;
    counts.set(base, (counts.get(base) ?? 0) + 1);
    numbers.set(element, counts.get(base)!);
  }
  return numbers;
}

/** As "2", or "2.b" in a list within a list. */
function itemNumber(item: Element): string {
  const numbers: number[] = [];
  for (let at: Element | undefined = item; at?.parent; at = at.parent) {
    if (baseOf(at) !== 'li' || baseOf(at.parent) !== 'ol') continue;
    numbers.unshift(
      children(at.parent, 'li')
        .filter((it) => !is(it, 'stepsection'))
        .indexOf(at) + 1,
    );
  }
  return numbers
    .map((number, depth) => (depth % 2 && number <= 26 ? String.fromCharCode(96 + number) : number))
    .join('.');
}
