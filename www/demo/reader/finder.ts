import type { Database } from 'xylarium/full';
import { search } from 'xylarium/docs';
import { type Route, hrefOf } from '../routes.js';
import { fill, h } from '../ui/dom.js';
import { counted, describe } from '../ui/format.js';
import { wasAborted } from '../ui/notices.js';
import { filterOf } from './conditions.js';
import { inert } from './inert.js';

const MOST_HITS = 30;

/** The search box of the reader, and its hits. */
export class Finder {
  readonly input = h('input', { type: 'search', placeholder: 'Search', 'aria-label': 'Search the documentation' });
  readonly hits = h('div', { class: 'hits', hidden: true });
  readonly #status = h('p', { class: 'muted', role: 'status' });
  readonly #list = h('ol', { 'aria-label': 'Hits' });
  #searching = new AbortController();
  #shown = '';

  constructor() {
    this.hits.append(this.#status, this.#list);
    this.input.onkeydown = this.hits.onkeydown = (event) => {
      const stops: HTMLElement[] = [this.input, ...this.#list.querySelectorAll('a')];
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) stops[stops.indexOf(event.target as HTMLElement) + step]?.focus();
      else if (event.key === 'Enter' && event.target === this.input) stops[1]?.click();
      else return;
      event.preventDefault();
    };
  }

  /** `version` tells states of the database apart. */
  async show(database: Database, here: Route, version: string): Promise<void> {
    const text = here.search ?? '';
    if (this.input.value !== text) this.input.value = text;
    this.hits.hidden = !text.trim();
    const wanted = JSON.stringify([database.name, version, here.map, here.only, text]);
    if (wanted === this.#shown) return this.#markCurrent(here);
    this.#shown = wanted;
    this.#searching.abort();
    if (this.hits.hidden) return fill(this.#list);
    const { signal } = (this.#searching = new AbortController());
    try {
      const hits = await search(database, text, { limit: MOST_HITS, filter: filterOf(here), signal });
      if (signal.aborted) return;
      this.#status.textContent = hits.length === MOST_HITS ? `The best ${MOST_HITS} hits` : counted(hits.length, 'hit');
      const items = hits.map(({ path, title, snippet }) => {
        const href = hrefOf({ ...here, path, at: undefined, scope: undefined, report: undefined });
        return h(
          'li',
          '',
          h('a', { href, 'data-path': path }, h('strong', '', title || path), h('span', '', inert(snippet))),
        );
      });
      fill(this.#list, ...items);
      this.#markCurrent(here);
    } catch (error) {
      if (wasAborted(error)) return;
      this.#status.textContent = describe(error);
      fill(this.#list);
    }
  }

  #markCurrent({ path }: Route): void {
    for (const link of this.#list.querySelectorAll('a')) link.ariaCurrent = link.dataset.path === path ? 'page' : null;
  }
}
