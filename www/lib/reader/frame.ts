// The parts of the reader that stay while its pages change, and the keys that work everywhere in it.

import { h, iconButton } from './dom.js';
import type { Finder } from './finder.js';
import { restoreTheme, switchTheme } from './theme.js';
import type { Words } from './words.js';

export class Frame {
  readonly home = h('a', { class: 'reader-home' });
  readonly index: HTMLAnchorElement;
  readonly contents = h('div', { class: 'reader-contents' });
  readonly page = h('div', { class: 'reader-page' });
  readonly sheet: HTMLElement;
  readonly #host: HTMLElement;
  readonly #menu: HTMLElement;
  readonly #finder: Finder;

  /** Children of the host that have a `slot` are moved to that place. An article is shown until there is a page. */
  constructor(host: HTMLElement, finder: Finder, words: Words) {
    const isAlone = host.hasAttribute('standalone');
    const slot = (name: string) => Array.from(host.children).filter((child) => child.slot === name);
    this.#host = host;
    this.#finder = finder;
    this.#menu = iconButton('menu', words.menu, () => this.showSide(!this.isSideShown));
    this.index = h('a', { hidden: '' }, words.index);
    this.page.append(...host.querySelectorAll(':scope > article'));
    const sheet = { class: 'reader-sheet', tabindex: '-1' };
    this.sheet = isAlone ? h('main', sheet) : h('div', { ...sheet, role: 'group', 'aria-label': words.document });
    this.sheet.append(this.page, ...slot('aside'));

    const skip = h('button', { type: 'button', class: 'reader-skip' }, words.skip);
    skip.onclick = () => this.sheet.focus();
    const tools = isAlone
      ? [iconButton('print', words.print, () => print()), iconButton('theme', words.theme, switchTheme)]
      : [];
    const field = h('div', { class: 'reader-search', role: 'search' }, finder.input);
    const bar = h(
      isAlone ? 'header' : 'div',
      { class: 'reader-bar' },
      skip,
      this.#menu,
      this.home,
      field,
      ...slot('bar'),
      ...tools,
    );
    const links = h('div', { class: 'reader-links' }, this.index, ...slot('links'));
    const side = h(
      'nav',
      { class: 'reader-side', 'aria-label': words.menu },
      ...slot('side'),
      finder.hits,
      this.contents,
      links,
    );
    host.replaceChildren(h('div', { class: 'reader-frame' }, bar, side, this.sheet));
    links.onclick = () => this.showSide(false);
    finder.input.onfocus = () => finder.input.value.trim() && this.showSide(true);
    this.showSide(false);
    if (isAlone) restoreTheme();
  }

  get isSideShown(): boolean {
    return this.#menu.ariaExpanded === 'true';
  }

  /** It matters only where the reader is too narrow for the side bar and the page at once. */
  showSide(isShown: boolean): void {
    this.#menu.ariaExpanded = String(isShown);
    this.#host.toggleAttribute('navigating', isShown);
  }

  press(event: KeyboardEvent): void {
    const { input } = this.#finder;
    const isTyping = (event.target as Element).closest('input, textarea, select, [contenteditable]');
    const hasControl = event.ctrlKey || event.metaKey;
    if (event.defaultPrevented || event.isComposing || event.altKey) return;
    if (hasControl ? event.key === 'k' : event.key === '/' && !isTyping) {
      input.focus();
      input.select();
    } else if (event.key === 'Escape' && input.value) {
      input.value = '';
      input.dispatchEvent(new Event('input'));
      if (this.#finder.hits.contains(event.target as Node)) input.focus();
    } else if (event.key === 'Escape' && this.isSideShown) {
      this.showSide(false);
      this.#menu.focus();
    } else if ((event.key === '[' || event.key === ']') && !isTyping && !hasControl) {
      this.page.querySelector<HTMLElement>(`.reader-turns [rel=${event.key === '[' ? 'prev' : 'next'}]`)?.click();
    } else return;
    event.preventDefault();
  }
}
