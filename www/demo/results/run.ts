import type { Item, QueryOptions, Store } from 'xylarium/full';
import { faultOf } from '../ui/format.js';
import { isNode } from './items.js';

/** A query is stopped here, before its result fills the tab's memory. */
const MOST_ITEMS = 500_000;
const MOST_CHARACTERS = 200_000_000;
const MOST_TRACES = 1000;

export interface Run {
  text: string;
  database?: string;
  items: Item[];
  /** The one item is the engine's serialization of the result. */
  serialized: boolean;
  /** There were more items than the workbench holds. */
  cut: boolean;
  traces: string[];
  /** In milliseconds from the call. */
  firstItem?: number;
  total: number;
  error?: unknown;
}

const sizeOf = (item: Item) =>
  isNode(item) ? item.xml.length + item.text.length : typeof item === 'string' ? item.length : 0;

/** Runs a query once. A failure is part of the outcome, beside the items that came before it. */
export async function runQuery(
  store: Store,
  text: string,
  { database, signal, serialize }: Pick<QueryOptions, 'database' | 'signal'> & { serialize: boolean },
): Promise<Run> {
  const serialized = serialize || /\bdeclare\s+option\s+output:/.test(text);
  const run: Run = { text, database, items: [], serialized, cut: false, traces: [], total: 0 };
  const onTrace = (message: string) => run.traces.length < MOST_TRACES && run.traces.push(message);
  const options = { database, signal, onTrace };
  const start = performance.now();
  try {
    if (serialized) run.items = [await store.serialize(text, options)].filter(Boolean);
    let characters = 0;
    for await (const item of serialized ? [] : store.iterate(text, options)) {
      run.firstItem ??= performance.now() - start;
      run.cut = run.items.length === MOST_ITEMS || characters > MOST_CHARACTERS;
      if (run.cut) break;
      run.items.push(item);
      characters += sizeOf(item);
    }
  } catch (error) {
    run.error = error;
  }
  run.total = performance.now() - start;
  return run;
}

/** A function has no counterpart in JavaScript, and shows only when it is serialized. */
export const needsSerializing = ({ error, serialized }: Run): boolean =>
  !serialized && faultOf(error).code === 'SENR0001';
