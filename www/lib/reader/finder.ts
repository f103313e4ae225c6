// The search field of the reader, and its hits.

import type { Hit } from '../docs/types.js';
import { h } from './dom.js';
import { inert } from './inert.js';
import type { Place } from './places.js';
import type { Source } from './source.js';
import { type Words, filled } from './words.js';

const MOST_HITS = 30;

/** A search that takes longer than this says that it is running. */
const PATIENCE_MS = 300;

interface Surroundings {
  words: Words;
  link(anchor: HTMLAnchorElement, place: Place): void;
  /** Says where in the contents a page is. */
  pathTo(path: string): string;
}

export class Finder {
  readonly input: HTMLInputElement;
  readonly hits: HTMLElement;
  readonly #status = h('p', { role: 'status' });
  readonly #list: HTMLElement;
  readonly #around: Surroundings;
  readonly #places = new Map<HTMLElement, Place>();
  #wanted: { source?: Source; text: string } = { text: '' };
  #running?: Promise<void>;
  #current: Place = {};

  constructor(around: Surroundings) {
    const { words } = (this.#around = around);
    const names = { placeholder: words.search, 'aria-label': words.searchField, 'aria-keyshortcuts': '/' };
    this.input = h('input', { type: 'search', autocomplete: 'off', spellcheck: 'false', enterkeyhint: 'go', ...names });
    this.#list = h('ol', { 'aria-label': words.hits });
    this.hits = h('div', { class: 'reader-hits', hidden: '' }, this.#status, this.#list);
    this.input.onkeydown = this.hits.onkeydown = (event) => {
      if (event.isComposing) return;
      const stops: HTMLElement[] = [this.input, ...this.#list.querySelectorAll('a')];
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) stops[stops.indexOf(event.target as HTMLElement) + step]?.focus();
      else if (event.key === 'Enter' && event.target === this.input) void this.#openFirst();
      else return;
      event.preventDefault();
    };
  }

  async #openFirst(): Promise<void> {
    await this.#running;
    this.#list.querySelector('a')?.click();
  }

  /** One search runs at a time. When it ends, the next is for what has been typed by then. */
  show(source: Source, text: string): void {
    this.hits.hidden = !text.trim();
    if (source === this.#wanted.source && text === this.#wanted.text) return;
    this.#wanted = { source, text };
    this.#running ??= this.#catchUp().finally(() => (this.#running = undefined));
  }

  async #catchUp(): Promise<void> {
    const { words } = this.#around;
    for (let done; done !== this.#wanted;) {
      const { source, text } = (done = this.#wanted);
      const timer = setTimeout(() => (this.#status.textContent = words.searching), PATIENCE_MS);
      try {
        const hits = text.trim() ? await source!.search(text, MOST_HITS) : [];
        if (done === this.#wanted) this.#fill(hits, text);
      } catch (error) {
        this.#list.replaceChildren();
        this.#status.textContent = (error as Error).message;
      }
      clearTimeout(timer);
    }
  }

  #fill(hits: Hit[], search: string): void {
    const { words } = this.#around;
    const count =
      [words.noHits, words.oneHit][hits.length] ?? (hits.length < MOST_HITS ? words.someHits : words.bestHits);
    this.#status.textContent = search.trim() && filled(count, hits.length);
    this.#places.clear();
    const items = hits.map(({ path, anchor, title, section, snippet, terms }) => {
      const [where, text] = [this.#around.pathTo(path), h('span', {}, inert(snippet))];
      const link = h(
        'a',
        { 'data-path': path },
        h('strong', {}, section ? `${title} › ${section}` : title || path),
        where && h('small', {}, where),
        text,
      );
      const place = {
        path,
        anchor,
        search,
        marks: terms,
      };
      this.#places.set(link, place);
      this.#around.link(link, place);
      return h('li', {}, link);
    });
    this.#list.replaceChildren(...items);
    this.locate(this.#current);
  }

  locate(current: Place): void {
    this.#current = current;
    for (const [link, { path, anchor }] of this.#places) {
      link.ariaCurrent = path === current.path && anchor === current.anchor ? 'page' : null;
    }
  }
}
