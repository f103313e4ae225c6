import type { Item } from 'xylarium/full';
import { fill, h } from '../ui/dom.js';
import { number } from '../ui/format.js';
import { pager } from '../ui/pager.js';
import { highlighted } from './highlight.js';
import { isTree, written } from './items.js';
import { indented } from './markup.js';

const PAGE_ITEMS = 100;
const PAGE_CHARACTERS = 12_000;
/** Indenting goes over a whole item at once, which a larger one would make the page wait for. */
const LARGEST_INDENTED = 2_000_000;

/** Some items, or a stretch of one that is too long for a page. */
interface Page {
  first: number;
  end: number;
  stretch?: string;
}

/** Cuts after a line or a tag where there is one near, and never within a character. */
function* stretchesOf(text: string): Generator<string> {
  for (let at = 0; at < text.length;) {
    let stretch = text.slice(at, at + PAGE_CHARACTERS);
    if (at + stretch.length < text.length) {
      const cut = ['\n', '>', ' '].map((mark) => stretch.lastIndexOf(mark)).find((cut) => cut > PAGE_CHARACTERS / 2);
      stretch = cut ? stretch.slice(0, cut + 1) : stretch.replace(/[\ud800-\udbff]$/, '');
    }
    at += stretch.length;
    yield stretch;
  }
}

function pagesOf(items: Item[], textOf: (item: Item) => string): Page[] {
  const pages: Page[] = [];
  let room = 0;
  for (const [first, item] of items.entries()) {
    const { length } = written(item);
    const last = pages.at(-1);
    if (length > PAGE_CHARACTERS) {
      for (const stretch of stretchesOf(textOf(item))) pages.push({ first, end: first + 1, stretch });
      room = -1;
    } else if (last && length <= room && last.end - last.first < PAGE_ITEMS) {
      last.end++;
      room -= length;
    } else {
      pages.push({ first, end: first + 1 });
      room = PAGE_CHARACTERS - length;
    }
  }
  return pages;
}

export function textView(items: Item[], indent: boolean): HTMLElement {
  const textOf = (item: Item) =>
    indent && isTree(item) && item.xml.length < LARGEST_INDENTED ? indented(item.xml) : written(item);
  const pages = pagesOf(items, textOf);
  const output = h('div', { class: 'result-text', tabindex: 0, role: 'group', 'aria-label': 'Result as text' });
  const controls = pager(pages.length, (index) => {
    const { first, end, stretch } = pages[index]!;
    const lines = items.slice(first, end).map((item, offset) => {
      const text = stretch ?? textOf(item);
      return h('div', { 'data-number': first + offset + 1 }, h('pre', '', isTree(item) ? highlighted(text) : text));
    });
    fill(output, ...lines);
    output.style.setProperty('--digits', String(String(end).length));
    output.scrollTop = 0;
    const which = stretch ? `Part of item ${number(end)}` : `${number(first + 1)}–${number(end)}`;
    return `${which} of ${number(items.length)}`;
  });
  return h('div', 'fill', output, controls);
}
