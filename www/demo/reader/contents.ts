import type { ContentsEntry } from 'xylarium/docs';
import { h } from '../ui/dom.js';
import { Tree } from '../ui/tree.js';

export interface Heading extends ContentsEntry {
  /** Its key, after those of its ancestors. */
  keys: string[];
  children: Heading[];
}

/** The table of contents of one publication. */
export class Contents {
  /** The headings that lead to a document, in reading order. */
  readonly pages: Heading[] = [];
  readonly #tree: Tree<Heading>;

  constructor(listed: ContentsEntry[], open: (heading: Heading) => void) {
    const number = (entries: ContentsEntry[], above: string[]): Heading[] =>
      entries.map((entry, index) => {
        const heading: Heading = { ...entry, keys: [...above, `${above.at(-1) ?? ''}.${index}`], children: [] };
        if (entry.path) this.pages.push(heading);
        heading.children = number(entry.children, heading.keys);
        return heading;
      });
    const roots = number(listed, []);
    this.#tree = new Tree<Heading>({
      name: 'Contents',
      roots: () => roots,
      isBranch: ({ children }) => children.length > 0,
      children: ({ children }) => children,
      key: ({ keys }) => keys.at(-1)!,
      label: ({ title }) => title,
      draw: ({ title }) => [h('span', { class: 'label', title }, title)],
      activate: open,
      togglesOnActivate: ({ path }) => !path,
    });
    this.#tree.refresh();
  }

  get element(): HTMLElement {
    return this.#tree.element;
  }

  /** Marks the place of a document. One that is listed twice keeps the place at which it was chosen. */
  locate(path: string, anchor?: string): { previous?: Heading; next?: Heading } {
    const places = this.pages.filter((page) => page.path === path);
    const chosen = places.find((page) => page === this.#tree.outline.current?.node && page.anchor === anchor);
    const place = chosen ?? places.find((page) => page.anchor === anchor) ?? places[0];
    if (!place) return {};
    this.#tree.reveal(place.keys);
    const at = this.pages.indexOf(place);
    const isOther = (page: Heading) => page.path !== path;
    return { previous: this.pages.slice(0, at).findLast(isOther), next: this.pages.slice(at).find(isOther) };
  }
}
