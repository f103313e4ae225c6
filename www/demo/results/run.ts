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
  /** If the text is a stylesheet, the URI of each item. */
  names?: string[];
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

/** Runs a stylesheet on a document of the database: the one at `path`, or else the first. Each result is an item. */
export async function runStylesheet(
  store: Store,
  text: string,
  { database, signal, path, baseUri }: Pick<QueryOptions, 'database' | 'signal' | 'baseUri'> & { path: string },
): Promise<Run> {
  const run: Run = { text, database, items: [], names: [], serialized: true, cut: false, traces: [], total: 0 };
  const onTrace = (message: string) => run.traces.length < MOST_TRACES && run.traces.push(message);
  const start = performance.now();
  try {
    const first = () => store.query<string>('collection()[1] ! db:path(.)', { database, signal });
    const source = database && (path || (await first())[0]);
    const sourceUri = source ? `/${database}/${source}` : undefined;
    const results = await store.transform(text, { sourceUri, baseUri, signal, onTrace, onMessage: onTrace });
    const all = Object.entries(results.documents);
    if (results.output) all.unshift(['Principal result', results.output]);
    [run.names, run.items] = [all.map(([name]) => name), all.map(([, result]) => result)];
  } catch (error) {
    run.error = error;
  }
  run.total = performance.now() - start;
  return run;
}

/** A function has no counterpart in JavaScript, and shows only when it is serialized. */
export const needsSerializing = ({ error, serialized }: Run): boolean =>
  !serialized && faultOf(error).code === 'SENR0001';
