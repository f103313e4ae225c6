import type { Item, Member } from 'xylarium/full';
import { type Child, h } from '../ui/dom.js';
import { counted, oneLine } from '../ui/format.js';
import { Tree } from '../ui/tree.js';
import { highlighted } from './highlight.js';
import { entriesOf, isNode, isTree, written } from './items.js';
import { type Markup, childrenOf, elementOf, hasMarkup, nodesOf, startTagOf } from './markup.js';

/** An item, or a node within one. */
interface Branch {
  key: string;
  name?: string;
  item?: Member;
  markup?: Markup;
  children?: Branch[];
}

const LONGEST_LABEL = 400;

function markupOf(branch: Branch): Markup | undefined {
  const { item = null } = branch;
  if (isNode(item) && item.kind === 'element') branch.markup ??= elementOf(item.xml);
  return branch.markup;
}

function isBranch(branch: Branch): boolean {
  const markup = markupOf(branch);
  const { item = null } = branch;
  if (markup) return hasMarkup(markup);
  return isTree(item) || (typeof item === 'object' && item !== null && !(item instanceof Uint8Array) && !isNode(item));
}

function children(branch: Branch): Branch[] {
  const { key, item = null } = branch;
  const parent = markupOf(branch);
  const nodes = parent ? childrenOf(parent) : isTree(item) ? nodesOf(item.xml) : undefined;
  if (nodes) return nodes.map((markup, index) => ({ key: `${key}.${index}`, markup }));
  return entriesOf(item)!.map(([name, item], index) => ({ key: `${key}.${index}`, name: written(name), item }));
}

function label(branch: Branch): string {
  const markup = markupOf(branch);
  const { item = null } = branch;
  if (markup) return hasMarkup(markup) ? startTagOf(markup) : markup.source.slice(markup.start, markup.end);
  if (isTree(item)) return 'document';
  const size = entriesOf(item)?.length;
  if (size === undefined) return written(item, true);
  return Array.isArray(item) ? `array of ${counted(size, 'member')}` : `map of ${counted(size, 'key')}`;
}

function draw(branch: Branch): Child[] {
  const { name, item = null } = branch;
  const text = oneLine(label(branch), LONGEST_LABEL);
  return [
    name !== undefined && h('span', 'code-attribute', `${oneLine(name)}:`),
    h('span', 'label', branch.markup ? highlighted(text) : text),
    isNode(item) && item.path !== undefined && h('span', 'aside', item.path),
  ];
}

export function treeView(items: Item[]): HTMLElement {
  const roots = items.map((item, index): Branch => ({ key: String(index), item }));
  const tree = new Tree<Branch>({
    name: 'Result as tree',
    roots: () => roots,
    isBranch,
    children: (branch) => (branch.children ??= children(branch)),
    key: ({ key }) => key,
    label: (branch) => branch.name ?? label(branch).replace('<', ''),
    draw,
  });
  tree.outline.opened.add('0');
  if (items.length === 1) tree.outline.opened.add('0.0');
  tree.element.classList.add('code');
  tree.refresh();
  return tree.element;
}
