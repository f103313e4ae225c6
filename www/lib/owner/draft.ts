import { Queue, ignore } from '../common/async.js';
import { failure } from '../common/error.js';
import type { Step, Touched } from '../common/protocol.js';
import type { Bytes } from '../common/wire.js';
import { type Page, bytesIn } from './backend.js';
import { rootOf } from './head.js';
import { runsOf } from './runs.js';
import type { Writer } from './writer.js';

/** New pages beyond this many bytes go to the backend ahead of the commit. */
const STAGING_BYTES = 2 << 20;
/** The page numbers that every step has at its start. */
const STEP_PAGES = 2 ** 24;

/** What an evaluator hands over when its step has succeeded. */
export interface Outcome {
  root: Uint8Array;
  pages: Page[];
  freed: number[];
  endPage: number;
  touched: Touched;
}

/** The reserved page numbers that an owner has not used yet, and the count of its steps. */
export interface Supply {
  nextPage: number;
  endPage: number;
  steps: number;
}

/** The changes of one future commit. Requests add to it in steps, and each step is kept or forgotten as a whole. */
export class Draft {
  readonly writer: Writer;
  /** The set of services to which the commit switches. */
  services?: string;
  touched: Touched = [];
  readonly #supply: Supply;
  readonly #writes = new Queue();
  /** Pages that the backend does not have yet, and those of them that are not on their way either. */
  readonly #unwritten = new Map<number, Bytes>();
  readonly #unsent = new Map<number, Bytes>();
  readonly #freed: number[] = [];
  #root?: Uint8Array;
  #staging = Promise.resolve();
  #step?: { id: number; written: number[]; outcome?: Outcome };

  constructor(writer: Writer, supply: Supply) {
    this.writer = writer;
    this.#supply = supply;
  }

  page(id: number): Bytes | undefined {
    return this.#unwritten.get(id);
  }

  async startStep(): Promise<Step> {
    const supply = this.#supply;
    if (supply.endPage - supply.nextPage < STEP_PAGES) {
      supply.nextPage = await this.#writes.run(() => this.writer.reserve(2 * STEP_PAGES));
      supply.endPage = supply.nextPage + 2 * STEP_PAGES;
    }
    this.#step = { id: ++supply.steps, written: [] };
    const root = this.#root ?? rootOf(this.writer.head);
    return { id: this.#step.id, root, firstPage: supply.nextPage, endPage: supply.endPage };
  }

  /** Resolves when the pages before these are written, so an import parses while one batch is on its way. */
  async stage(step: number, pages: Page[]): Promise<void> {
    this.#add(step, pages);
    await this.#stageIfLarge();
  }

  finish(step: number, outcome: Outcome): void {
    this.#add(step, outcome.pages).outcome = outcome;
    this.#supply.nextPage = Math.max(this.#supply.nextPage, outcome.endPage);
  }

  async endStep(keep: boolean): Promise<void> {
    this.#settleStep(keep);
    await this.#stageIfLarge();
  }

  /** Gives whether there was anything to commit. */
  async commit(): Promise<boolean> {
    this.#settleStep(true);
    await this.#staging;
    // A restore may bring nothing but services.
    if (!this.#root && !this.services) return false;
    const root = this.#root ?? rootOf(this.writer.head);
    await this.#writes.run(() => this.writer.commit(root, [...this.#unsent], runsOf(this.#freed), this.services));
    return true;
  }

  /** Removes what was staged and not committed. */
  async end(): Promise<void> {
    this.#step = undefined;
    // What cannot be removed now stays listed in the head, for the next writer.
    await this.#writes.run(() => (this.writer.head.staged.length > 0 ? this.writer.tidy() : undefined)).catch(ignore);
  }

  #add(id: number, pages: Page[]): { outcome?: Outcome } {
    const step = this.#step;
    if (step?.id !== id) throw failure('store:aborted', 'The write was given up.');
    for (const [page, bytes] of pages) {
      step.written.push(page);
      this.#unwritten.set(page, bytes);
      this.#unsent.set(page, bytes);
      this.#supply.nextPage = Math.max(this.#supply.nextPage, page + 1);
    }
    return step;
  }

  #settleStep(keep: boolean): void {
    const outcome = keep ? this.#step?.outcome : undefined;
    for (const page of outcome?.freed ?? this.#step?.written ?? []) {
      if (this.#unsent.delete(page)) this.#unwritten.delete(page);
      else this.#freed.push(page);
    }
    if (outcome) this.touched = this.touched && outcome.touched && [...new Set([...this.touched, ...outcome.touched])];
    this.#root = outcome?.root ?? this.#root;
    this.#step = undefined;
  }

  /** After one failure `#staging` stays rejected, so a draft that lacks pages cannot commit. */
  #stageIfLarge(): Promise<void> {
    const earlier = this.#staging;
    const pages = [...this.#unsent];
    if (bytesIn(pages) >= STAGING_BYTES) {
      this.#unsent.clear();
      this.#staging = this.#writes.run(async () => {
        await earlier;
        await this.writer.stage(pages);
        for (const [page] of pages) this.#unwritten.delete(page);
      });
      this.#staging.catch(ignore);
    }
    return earlier;
  }
}
