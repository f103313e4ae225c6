import { iconButton } from './controls.js';
import { h } from './dom.js';
import { number } from './format.js';

/** Controls for `count` pages. It calls `show` for the first at once, which gives a caption for the page. */
export function pager(count: number, show: (page: number) => string): HTMLElement {
  let current = 0;
  const caption = h('span', { class: 'caption', 'aria-live': 'polite' });
  const input = h('input', { type: 'number', min: 1, max: count, 'aria-label': 'Page' });
  const go = (page: number) => {
    current = Math.max(Math.min(Math.trunc(page) || 0, count - 1), 0);
    input.valueAsNumber = current + 1;
    caption.textContent = show(current);
  };
  input.onchange = () => go(input.valueAsNumber - 1);
  go(0);
  return h(
    'div',
    { class: 'pager', hidden: count < 2 },
    caption,
    iconButton('first', 'First page', () => go(0)),
    iconButton('previous', 'Previous page', () => go(current - 1)),
    input,
    h('span', '', `of ${number(count)}`),
    iconButton('chevron', 'Next page', () => go(current + 1)),
    iconButton('last', 'Last page', () => go(count - 1)),
  );
}

const PAGE_ROWS = 100;

/** Shows a long list a hundred at a time. */
export function paged<T>(all: T[], draw: (some: T[], offset: number) => HTMLElement): HTMLElement {
  const holder = h('div', 'fill');
  const controls = pager(Math.ceil(all.length / PAGE_ROWS), (page) => {
    const start = page * PAGE_ROWS;
    const some = all.slice(start, start + PAGE_ROWS);
    holder.replaceChildren(draw(some, start));
    return `${number(start + 1)}–${number(start + some.length)} of ${number(all.length)}`;
  });
  return h('div', 'fill', holder, controls);
}
