// The state and the keys of an ARIA tree, whatever it looks like.

import type { Attributes } from './dom.js';

export interface Row<T> {
  node: T;
  key: string;
  parent?: Row<T>;
  depth: number;
  /** Among its siblings, from 1. */
  position: number;
  siblings: number;
  /** Missing for a leaf. */
  open?: boolean;
}

export interface Shape<T> {
  roots(): readonly T[];
  isBranch(node: T): boolean;
  /** Asked only of open branches. */
  children(node: T): readonly T[];
  /** Stays the same when the tree is built anew. */
  key(node: T): string;
  /** What typing finds. */
  label(node: T): string;
}

const TYPING_PAUSE = 700;

export class Outline<T> {
  rows: Row<T>[] = [];
  /** The index of the row that keys act on. */
  active = 0;
  readonly opened = new Set<string>();
  readonly #shape: Shape<T>;
  #typed = { text: '', at: -Infinity };

  constructor(shape: Shape<T>) {
    this.#shape = shape;
  }

  get current(): Row<T> | undefined {
    return this.rows[this.active];
  }

  /** Lists the visible rows anew. The active one stays so, if it is still there. */
  rebuild(activeKey = this.current?.key): void {
    const rows: Row<T>[] = [];
    const levels = [{ nodes: this.#shape.roots(), next: 0, parent: undefined as Row<T> | undefined }];
    for (let level; (level = levels.at(-1));) {
      const { nodes, parent } = level;
      if (level.next === nodes.length) {
        levels.pop();
        continue;
      }
      const node = nodes[level.next++]!;
      const key = this.#shape.key(node);
      const open = this.#shape.isBranch(node) ? this.opened.has(key) : undefined;
      const row = { node, key, parent, depth: levels.length - 1, position: level.next, siblings: nodes.length, open };
      if (key === activeKey) this.active = rows.length;
      rows.push(row);
      if (open) levels.push({ nodes: this.#shape.children(node), next: 0, parent: row });
    }
    this.rows = rows;
    this.active = Math.max(Math.min(this.active, rows.length - 1), 0);
  }

  toggle({ key, open }: Row<T>): void {
    if (open === undefined) return;
    if (!this.opened.delete(key)) this.opened.add(key);
    this.rebuild();
  }

  /** Gives whether the key meant something. */
  press({ key, ctrlKey, metaKey, altKey, timeStamp }: KeyboardEvent, pageRows: number): boolean {
    const row = this.current;
    if (!row || ctrlKey || metaKey || altKey) return false;
    const far = this.rows.length;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: pageRows, PageUp: -pageRows, End: far, Home: -far }[key];
    if (step) this.active = Math.max(Math.min(this.active + step, far - 1), 0);
    else if (key === 'ArrowRight' && row.open) this.active += this.rows[this.active + 1]?.parent === row ? 1 : 0;
    else if (key === 'ArrowRight' || (key === 'ArrowLeft' && row.open)) this.toggle(row);
    else if (key === 'ArrowLeft') this.active = row.parent ? this.rows.indexOf(row.parent) : this.active;
    else if (key.length === 1 && key !== ' ') this.#seek(key.toLowerCase(), timeStamp);
    else return false;
    return true;
  }

  #seek(letter: string, at: number): void {
    const text = at - this.#typed.at < TYPING_PAUSE ? this.#typed.text + letter : letter;
    this.#typed = { text, at };
    const start = this.active + (text.length === 1 ? 1 : 0);
    for (let step = 0; step < this.rows.length; step++) {
      const index = (start + step) % this.rows.length;
      if (!this.#shape.label(this.rows[index]!.node).toLowerCase().startsWith(text)) continue;
      this.active = index;
      return;
    }
  }

  attributesOf(row: Row<T>): Attributes {
    return {
      role: 'treeitem',
      'aria-level': row.depth + 1,
      'aria-posinset': row.position,
      'aria-setsize': row.siblings,
      'aria-expanded': row.open,
      'aria-selected': row === this.current,
    };
  }
}
