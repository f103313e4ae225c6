import { type Child, fill, h, newId } from './dom.js';
import { icon } from './icons.js';
import { attempt } from './notices.js';
import { Outline, type Row, type Shape } from './outline.js';

export interface TreeOptions<T> extends Shape<T> {
  name: string;
  draw(node: T): Child[];
  /** A click or Enter, which also opens a branch. */
  activate?(node: T): unknown;
  /** Whether it closes an open branch too. By default it does. */
  togglesOnActivate?(node: T): boolean;
  /** Is asked for by a right click, the menu key, or an element of the row with the class `row-menu`. */
  menu?(node: T, anchor: Element): void;
}

const ROW_HEIGHT = matchMedia('(pointer: coarse)').matches ? 36 : 26;
const SPARE_ROWS = 8;
const INDENT = 14;

/** A tree that has elements only for the rows in view, so that its size does not matter. */
export class Tree<T> {
  readonly element: HTMLElement;
  readonly outline: Outline<T>;
  readonly #options: TreeOptions<T>;
  readonly #canvas = h('div', { role: 'none' });
  readonly #id = newId();
  #drawn = new Map<number, HTMLElement>();

  constructor(options: TreeOptions<T>) {
    this.#options = options;
    this.outline = new Outline(options);
    this.element = h('div', { class: 'tree', role: 'tree', tabindex: 0, 'aria-label': options.name }, this.#canvas);
    this.element.style.setProperty('--row', `${ROW_HEIGHT}px`);
    this.element.onscroll = () => this.#draw();
    this.element.onkeydown = (event) => this.#press(event);
    new ResizeObserver(() => this.#draw()).observe(this.element);
  }

  refresh(): void {
    this.outline.rebuild();
    this.#redraw();
  }

  /** Opens the branches with these keys, and makes the last one the active row. */
  reveal(keys: string[]): void {
    for (const key of keys.slice(0, -1)) this.outline.opened.add(key);
    this.outline.rebuild(keys.at(-1));
    this.#follow();
  }

  #follow(): void {
    this.#redraw();
    const top = this.outline.active * ROW_HEIGHT;
    const { scrollTop, clientHeight } = this.element;
    this.element.scrollTop = Math.min(Math.max(scrollTop, top + ROW_HEIGHT - clientHeight), top);
    this.#draw();
  }

  #redraw(): void {
    this.#canvas.style.height = `${this.outline.rows.length * ROW_HEIGHT}px`;
    this.#drawn.clear();
    fill(this.#canvas);
    this.#draw();
  }

  /** Rows that stay in view keep their elements, or a finger that scrolls would lose its target. */
  #draw(): void {
    const { rows, active } = this.outline;
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS, 0);
    const end = Math.min(Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS, rows.length);
    const wanted = new Set(Array.from({ length: Math.max(end - first, 0) }, (_, offset) => first + offset));
    if (rows.length > 0) wanted.add(active);
    for (const [index, element] of this.#drawn) {
      if (!wanted.has(index) && this.#drawn.delete(index)) element.remove();
    }
    let next: HTMLElement | null = null;
    for (const index of [...wanted].sort((a, b) => b - a)) {
      next = this.#drawn.get(index) ?? this.#canvas.insertBefore<HTMLElement>(this.#drawRow(rows[index]!, index), next);
      this.#drawn.set(index, next);
    }
    if (rows.length > 0) this.element.setAttribute('aria-activedescendant', `${this.#id}-${active}`);
    else this.element.removeAttribute('aria-activedescendant');
  }

  #drawRow(row: Row<T>, index: number): HTMLElement {
    const point = (event: MouseEvent) => {
      const part = (event.target as Element).closest('.twisty, .row-menu');
      this.outline.active = index;
      if (event.type === 'contextmenu' || part?.matches('.row-menu')) return this.#menu(event);
      if (part && row.open !== undefined) this.outline.toggle(row);
      else this.#activate(row);
      this.#redraw();
    };
    const element = h(
      'div',
      { ...this.outline.attributesOf(row), id: `${this.#id}-${index}`, onclick: point, oncontextmenu: point },
      h('span', 'twisty', row.open !== undefined && icon('chevron')),
      ...this.#options.draw(row.node),
    );
    element.style.top = `${index * ROW_HEIGHT}px`;
    element.style.paddingLeft = `${4 + row.depth * INDENT}px`;
    return element;
  }

  #activate(row: Row<T>): void {
    if (!row.open || (this.#options.togglesOnActivate?.(row.node) ?? true)) this.outline.toggle(row);
    attempt(() => this.#options.activate?.(row.node));
  }

  #menu(event: Event): void {
    const row = this.outline.current;
    if (!row || !this.#options.menu) return;
    event.preventDefault();
    this.#follow();
    this.#options.menu(row.node, this.#drawn.get(this.outline.active)!);
  }

  #press(event: KeyboardEvent): void {
    const row = this.outline.current;
    if (event.key === 'ContextMenu' || (event.key === 'F10' && event.shiftKey)) return this.#menu(event);
    if (row && (event.key === 'Enter' || event.key === ' ') && !event.ctrlKey && !event.metaKey) this.#activate(row);
    else if (!this.outline.press(event, Math.floor(this.element.clientHeight / ROW_HEIGHT))) return;
    event.preventDefault();
    this.#follow();
  }
}
