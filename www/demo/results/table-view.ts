import type { Item } from 'xylarium/full';
import { hrefOf } from '../routes.js';
import { table } from '../ui/controls.js';
import { h } from '../ui/dom.js';
import { clipped, counted, number } from '../ui/format.js';
import { paged } from '../ui/pager.js';
import { isNode } from './items.js';
import { columnsOf, isNumeral, rowsOf } from './records.js';

const MOST_COLUMNS = 50;
const LONGEST_CELL = 300;

function sourceOf(item: Item | undefined): HTMLElement | undefined {
  if (item === undefined || !isNode(item) || item.database === undefined) return undefined;
  return h('a', { href: hrefOf({ view: 'resource', database: item.database, path: item.path }) }, item.path);
}

const cell = (text = '') => h('span', isNumeral(text) ? 'numeral' : '', clipped(text, LONGEST_CELL));

export function tableView(items: Item[]): HTMLElement {
  const rows = rowsOf(items);
  return paged(rows, (some, offset) => {
    const records = some.map((row) => row());
    const all = columnsOf(records);
    const columns = all.slice(0, MOST_COLUMNS);
    const sources = some.map((_, index) =>
      rows.length === items.length ? sourceOf(items[offset + index]) : undefined,
    );
    const hasSources = sources.some(Boolean);
    const headings = ['#', ...columns.map((name) => clipped(name, LONGEST_CELL)), ...(hasSources ? ['Stored in'] : [])];
    if (all.length > columns.length) headings.push(`and ${counted(all.length - columns.length, 'more column')}`);
    const cells = records.map((record, index) => [
      h('span', 'muted', number(offset + index + 1)),
      ...columns.map((name) => cell(record.get(name))),
      ...(hasSources ? [sources[index]] : []),
    ]);
    const element = table('Result as table', headings, cells);
    element.classList.add('numbered');
    return element;
  });
}
