import { fill, h, newId, svg } from '../ui/dom.js';
import { clipped, number } from '../ui/format.js';
import { Outline, type Row } from '../ui/outline.js';
import type { PathNode } from './paths.js';

const BOX = { width: 140, height: 28 };
const BOX_LETTERS = 15;
const COLUMN = 180;
const LINE = 38;
const MARGIN = 20;
/** The picture opens as many paths as fit in about this many lines and columns. */
const FIRST = { lines: 17, columns: 4 };

/** The paths of a database from left to right. A link is as thick as its elements are many. */
export class Diagram {
  readonly element: HTMLElement;
  readonly #outline: Outline<PathNode>;
  readonly #choose: (node: PathNode) => void;
  readonly #id = newId();

  /** With `before`, the same paths are open as there. */
  constructor(root: PathNode, choose: (node: PathNode) => void, before?: Diagram) {
    this.#choose = choose;
    this.#outline = new Outline<PathNode>({
      roots: () => [root],
      isBranch: ({ children }) => children.length > 0,
      children: ({ children }) => children,
      key: ({ path }) => path,
      label: ({ name }) => name,
    });
    this.element = h('div', { class: 'diagram', role: 'tree', tabindex: 0, 'aria-label': 'Paths' });
    this.element.onkeydown = (event) => {
      if (event.key === 'Enter' || event.key === ' ') this.#outline.toggle(this.#outline.current!);
      else if (!this.#outline.press(event, FIRST.lines)) return;
      event.preventDefault();
      this.#draw();
      this.reveal();
    };
    for (const path of before ? before.#outline.opened : firstOpen(root)) this.#outline.opened.add(path);
    this.#outline.rebuild(before ? before.#outline.current?.key : undefined);
    if (!before) this.#outline.active = fullest(this.#outline.rows);
    this.#draw();
  }

  reveal(): void {
    this.element.querySelector('[aria-selected="true"]')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  #draw(): void {
    const { rows, active } = this.#outline;
    const most = rows.reduce((most, { node }) => Math.max(most, node.count), 2);
    const places = new Map<Row<PathNode> | undefined, { x: number; y: number }>();
    const links = svg('g', { class: 'links', 'aria-hidden': true });
    const boxes = svg('g', { role: 'none' });
    let [line, width] = [-1, 0];
    for (const [index, row] of rows.entries()) {
      // A first child stands level with its parent.
      if (row.position > 1 || !row.parent) line++;
      const [x, y] = [MARGIN + row.depth * COLUMN, MARGIN + line * LINE];
      places.set(row, { x, y });
      width = Math.max(width, x + BOX.width + MARGIN);
      boxes.append(this.#box(row, index, x, y));
      const from = places.get(row.parent);
      if (!from) continue;
      const [x0, y0, y1, bend] = [from.x + BOX.width, from.y + BOX.height / 2, y + BOX.height / 2, x - 20];
      const d = y0 === y1 ? `M${x0} ${y0}H${x}` : `M${bend - 10} ${y0}q10 0 10 10V${y1 - 10}q0 10 10 10H${x}`;
      links.append(svg('path', { d, 'stroke-width': 1 + (4 * Math.log(row.node.count || 1)) / Math.log(most) }));
    }
    fill(
      this.element,
      svg('svg', { role: 'none', width, height: 2 * MARGIN + line * LINE + BOX.height }, links, boxes),
    );
    this.element.setAttribute('aria-activedescendant', `${this.#id}-${active}`);
    this.#choose(rows[active]!.node);
  }

  #box(row: Row<PathNode>, index: number, x: number, y: number): SVGElement {
    const { name, count } = row.node;
    const onclick = () => {
      const wasActive = this.#outline.active === index;
      this.#outline.active = index;
      if (wasActive || !row.open) this.#outline.toggle(row);
      this.#draw();
    };
    const attributes = {
      class: row.node.isAttribute ? 'attribute' : undefined,
      id: `${this.#id}-${index}`,
      transform: `translate(${x} ${y})`,
      'aria-label': `${name}, ${count}`,
    };
    const room = BOX_LETTERS - number(count).length;
    const middle = BOX.height / 2;
    return svg(
      'g',
      { ...this.#outline.attributesOf(row), ...attributes, onclick },
      svg('title', {}, name),
      svg('rect', { ...BOX, rx: 6 }),
      svg('text', { x: 10, y: middle }, name.length > room ? clipped(name, room - 1) : name),
      svg('text', { class: 'count', x: BOX.width - 10, y: middle }, number(count)),
      row.open === false && svg('path', { class: 'closed', d: `M${BOX.width + 5} ${middle - 4}l5 4-5 4z` }),
    );
  }
}

/** The index of the open path that has the most to show. */
function fullest(rows: Row<PathNode>[]): number {
  const sizes = rows.map(({ node, open }) => (open ? node.children.length : 0));
  return sizes.indexOf(sizes.reduce((a, b) => Math.max(a, b)));
}

function firstOpen(root: PathNode): string[] {
  const open: string[] = [];
  const waiting = [{ node: root, depth: 0 }];
  let lines = 1;
  for (const { node, depth } of waiting) {
    const more = node.children.length - 1;
    if (more < 0 || depth + 1 >= FIRST.columns || (node !== root && lines + more > FIRST.lines)) continue;
    lines += more;
    open.push(node.path);
    waiting.push(...node.children.map((child) => ({ node: child, depth: depth + 1 })));
  }
  return open;
}
