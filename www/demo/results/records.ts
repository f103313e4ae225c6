// Reads items as the rows of a table.

import type { Item, Member } from 'xylarium/full';
import { entriesOf, isNode, isTree, written } from './items.js';
import { type Markup, attributesOf, childrenOf, elementOf, hasMarkup, nameOf, nodesOf, textOf } from './markup.js';

/** The cells of a row by column, worked out when they are needed. */
export type Row = () => Map<string, string>;

function cellsOfElement(element: Markup): Map<string, string> {
  const cells = new Map<string, string>();
  for (const [name, value] of attributesOf(element)) if (!/^xmlns(:|$)/.test(name)) cells.set(`@${name}`, value);
  const children = childrenOf(element);
  if (children.some(({ kind }) => kind === 'text')) return cells.set(nameOf(element), textOf(element));
  for (const child of children.filter(({ kind }) => kind === 'element')) {
    const name = nameOf(child);
    const text = hasMarkup(child) ? textOf(child).replace(/\s+/g, ' ').trim() : textOf(child);
    cells.set(name, cells.has(name) ? `${cells.get(name)}, ${text}` : text);
  }
  return cells;
}

const elementsIn = (nodes: Markup[]) => nodes.filter(({ kind }) => kind === 'element');
const cell = (item: Member) => (isNode(item) ? item.text : item === null ? '' : written(item));

function rootOf(item: Member): Markup | undefined {
  if (!isTree(item)) return undefined;
  return item.kind === 'element' ? elementOf(item.xml) : elementsIn(nodesOf(item.xml))[0];
}

function cellsOf(item: Member): Map<string, string> {
  const element = rootOf(item);
  if (element) return cellsOfElement(element);
  return new Map(entriesOf(item)?.map(([key, value]) => [written(key), cell(value)]) ?? [['value', cell(item)]]);
}

/** One item that is a list, such as a root element with like children, gives a row for each member. */
export function rowsOf(items: Item[]): Row[] {
  const [only = null] = items.length === 1 ? items : [];
  const root = rootOf(only);
  const children = root ? elementsIn(childrenOf(root)) : [];
  const names = children.slice(0, 100).map(nameOf);
  if (names.length > 1 && new Set(names).size <= names.length / 2) {
    return children.map((child) => () => cellsOfElement(child));
  }
  return (Array.isArray(only) ? only : items).map((item) => () => cellsOf(item));
}

export function columnsOf(records: Map<string, string>[]): string[] {
  const columns = new Set<string>();
  for (const record of records) for (const name of record.keys()) columns.add(name);
  return [...columns];
}

export const isNumeral = (text: string): boolean => /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);

/** An apostrophe keeps a spreadsheet from taking a text for a formula. */
function csvField(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) && !isNumeral(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** With a byte-order mark, by which spreadsheets know UTF-8. */
export function csvOf(rows: Row[]): string {
  const records = rows.map((row) => row());
  const columns = columnsOf(records);
  const lines = [columns, ...records.map((record) => columns.map((name) => record.get(name) ?? ''))];
  return `\ufeff${lines.map((fields) => `${fields.map(csvField).join(',')}\r\n`).join('')}`;
}
