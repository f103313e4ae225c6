// The table of contents, as a tree of links. A branch gets its rows when it is first opened.

import type { ContentsEntry } from '../docs/types.js';
import { h } from './dom.js';
import type { Place } from './places.js';
import { flattened, pageKey, placeOf } from './source.js';

export class Contents {
  readonly element: HTMLElement;
  readonly root: ContentsEntry;
  /** The entries that lead to a page, in reading order. */
  readonly #order: ContentsEntry[];
  readonly #parents = new Map<ContentsEntry, ContentsEntry>();
  readonly #rows = new Map<ContentsEntry, HTMLElement>();
  readonly #link: (anchor: HTMLAnchorElement, place: Place) => void;
  /** A topic that is listed twice keeps the entry at which it was reached. */
  #chosen?: ContentsEntry;
  #current?: ContentsEntry;
  #tabStop?: HTMLElement;

  constructor(root: ContentsEntry, name: string, link: (anchor: HTMLAnchorElement, place: Place) => void) {
    const all = flattened(root);
    for (const parent of all) for (const child of parent.children) this.#parents.set(child, parent);
    this.root = root;
    this.#order = all.filter((entry) => entry.path && (entry !== root || root.page));
    this.#link = link;
    this.element = this.#list(root, 1);
    if (root.children.length === 0) this.element.hidden = true;
    Object.assign(this.element, { role: 'tree', ariaLabel: name, className: 'reader-tree' });
    this.#stopAt(this.#rows.get(root.children[0]!));
  }

  get currentRow(): HTMLElement | undefined {
    return this.#current && this.#rows.get(this.#current);
  }

  /** A link to an entry, which is then the one that its page is found at. */
  linkTo(entry: ContentsEntry, attributes: Record<string, string> = {}, ...before: Node[]): HTMLAnchorElement {
    const number = entry.number && h('span', { 'aria-hidden': 'true' }, `${entry.number}. `);
    const link = h('a', attributes, ...before, h('span', {}, number, entry.title));
    if (entry.path) this.#link(link, placeOf(entry));
    else if (/^(https?|mailto):/i.test(entry.url ?? ''))
      Object.assign(link, { href: entry.url, target: '_blank', rel: 'noopener noreferrer' });
    link.addEventListener('click', () => (this.#chosen = entry));
    return link;
  }

  #list(parent: ContentsEntry, level: number): HTMLElement {
    const items = parent.children.map((entry) => {
      const isBranch = entry.children.length > 0;
      const twisty = h('span', { class: 'reader-twisty', 'aria-hidden': 'true' });
      const row = this.linkTo(entry, { role: 'treeitem', tabindex: '-1', 'aria-level': String(level) }, twisty);
      if (isBranch) row.ariaExpanded = 'false';
      row.onclick = (event) => {
        this.#stopAt(row);
        if (!isBranch || (event.target !== twisty && row.href)) return;
        event.preventDefault();
        this.#expand(entry, row.ariaExpanded !== 'true');
      };
      row.onkeydown = (event) => this.#press(event, entry);
      this.#rows.set(entry, row);
      return h('li', { role: 'none' }, row);
    });
    return h('ul', { role: 'group' }, ...items);
  }

  #expand(entry: ContentsEntry, isOpen: boolean): void {
    const row = this.#rows.get(entry);
    if (!row?.ariaExpanded) return;
    row.ariaExpanded = String(isOpen);
    if (!row.nextSibling) row.after(this.#list(entry, Number(row.ariaLevel) + 1));
    const group = row.nextSibling as HTMLElement;
    group.hidden = !isOpen;
    if (!isOpen && group.contains(this.#tabStop ?? null)) this.#stopAt(row);
  }

  #stopAt(row: HTMLElement | undefined): void {
    if (!row) return;
    if (this.#tabStop) this.#tabStop.tabIndex = -1;
    (this.#tabStop = row).tabIndex = 0;
  }

  #press(event: KeyboardEvent, entry: ContentsEntry): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const row = this.#rows.get(entry)!;
    const shown = Array.from(this.element.querySelectorAll('a')).filter((it) => !it.closest('ul[hidden]'));
    const [at, isOpen] = [shown.indexOf(row as HTMLAnchorElement), row.ariaExpanded === 'true'];
    const [inwards, outwards] = row.matches(':dir(rtl)') ? ['ArrowLeft', 'ArrowRight'] : ['ArrowRight', 'ArrowLeft'];
    const startsWithKey = (it: HTMLElement) =>
      it.lastChild!.lastChild!.textContent!.toLowerCase().startsWith(event.key.toLowerCase());
    let next: HTMLElement | undefined;
    if (event.key === 'ArrowDown' || (event.key === inwards && isOpen)) next = shown[at + 1];
    else if (event.key === 'ArrowUp') next = shown[at - 1];
    else if (event.key === 'Home' || event.key === 'End') next = shown.at(event.key === 'Home' ? 0 : -1);
    else if (event.key === inwards || (event.key === outwards && isOpen)) this.#expand(entry, !isOpen);
    else if (event.key === outwards) next = this.#rows.get(this.#parents.get(entry)!);
    else if (event.key === ' ' || (event.key === 'Enter' && !row.hasAttribute('href'))) row.click();
    else if (/^[\p{L}\p{N}]$/u.test(event.key))
      next = [...shown.slice(at + 1), ...shown.slice(0, at)].find(startsWithKey);
    else return;
    event.preventDefault();
    this.#stopAt(next);
    next?.focus();
  }

  /** Marks the entry of a page, which `page` names in a book, and tells where that is. */
  locate(place: Place, page?: string): { trail: ContentsEntry[]; previous?: ContentsEntry; next?: ContentsEntry } {
    const onPage = this.#order.filter((entry) => (page ? entry.page === page : entry.path === place.path));
    const scoped = onPage.filter((entry) => entry.keyscope === place.keyscope);
    const exact = scoped.filter((entry) => entry.anchor === place.anchor);
    const entry = exact.find((it) => it === this.#chosen) ?? exact[0] ?? scoped[0] ?? onPage[0];
    Object.assign(this.currentRow ?? {}, { ariaSelected: null, ariaCurrent: null });
    this.#current = entry;
    if (!entry) return { trail: [] };

    const above: ContentsEntry[] = [];
    for (let outer = this.#parents.get(entry); outer; outer = this.#parents.get(outer)) above.unshift(outer);
    for (const outer of [...above, entry]) this.#expand(outer, true);
    Object.assign(this.currentRow ?? {}, { ariaSelected: 'true', ariaCurrent: 'page' });
    this.#stopAt(this.currentRow);

    const [at, key] = [this.#order.indexOf(entry), pageKey(entry)];
    const isOther = (other: ContentsEntry) => pageKey(other) !== key;
    let before = this.#order.slice(0, at).findLastIndex(isOther);
    while (before > 0 && pageKey(this.#order[before - 1]!) === pageKey(this.#order[before]!)) before--;
    const trail = above.filter((outer) => (outer === this.root ? outer.title !== entry.title : isOther(outer)));
    return { trail, previous: this.#order[before], next: this.#order.slice(at).find(isOther) };
  }

  /** The title above a topic, or that of a book's file, to tell hits with one title apart. */
  pathTo(path: string): string {
    const entry = this.#order.find((it) => it.path === path);
    const outer = entry?.page ? entry : this.#parents.get(entry!);
    return outer && outer !== this.root ? outer.title : '';
  }
}
