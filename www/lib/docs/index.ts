// The documentation kit. Its logic is in xquery/. It reaches the store only through a `Database`, so it suits either build.

import type { Database } from '../api/resources.js';
import type { Cancellation } from '../api/types.js';
import { unlessAborted } from '../common/async.js';
import { refuseUnknown, warnOfUnknown } from '../common/options.js';
import * as Known from '../generated/kit-options.js';
import { link } from './library.js';
import { addTitles, storedTopic } from './markdown.js';
import { moveIn } from './move.js';
import { normalized } from './paths.js';
import { publishTo } from './publish/publish.js';
import { atomically } from './transactions.js';
import type * as Kit from './types.js';
import { withUrls } from './urls.js';

export { modules } from './library.js';
export type * from './types.js';

/** Of the text of a search, only this many characters count. */
const MAX_TEXT = 1000;

/** For how many pairs of a database and a rule the root maps are kept. */
const MAX_RULES = 16;

/** What XML cannot hold. */
const ILLEGAL = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

function checkDatabase(database: Database): void {
  if (typeof database?.derive === 'function') return;
  // Only a `Database` knows the class `XylariumError` of its build.
  const error = new TypeError('The first argument must be a `Database`, as `store.database(name)` gives.');
  throw Object.assign(error, { code: 'input:type' });
}

function checkString(database: Database, what: string, value: unknown): string {
  checkDatabase(database);
  if (typeof value !== 'string') throw database.refusal('input:type', `${what} must be a string.`);
  return value;
}

const isObject = (value: unknown): value is object => typeof value === 'object' && !!value && !Array.isArray(value);
const isText = (value: unknown) => typeof value === 'string' && value.trim() !== '';
const isMapOf = (test: (value: unknown) => boolean) => (value: unknown) =>
  isObject(value) && Object.values(value).every(test);

/** The options that the library reads, each with its test and what that asks for. */
const OPTIONS: Record<string, [(value: unknown) => boolean, string]> = {
  map: [isText, 'a path'],
  keyscope: [isText, 'a name'],
  isRoot: [isText, 'an XQuery expression in a string'],
  limit: [
    (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 1e9,
    'a whole number from 0 to 10^9',
  ],
  filter: [isMapOf((values) => [values].flat().every(isText)), 'an object of strings or arrays of them'],
  labels: [isMapOf(isText), 'an object of strings'],
  numbering: [(value) => typeof value === 'boolean', 'true or false'],
  taskLabels: [(value) => typeof value === 'boolean', 'true or false'],
  division: [(value) => typeof value === 'string', 'an anchor'],
};

function bindable(database: Database, options: object): Record<string, unknown> {
  if (!isObject(options)) throw database.refusal('input:option', 'The options must be an object.');
  const chosen: Record<string, unknown> = {};
  for (const [name, [isValid, wanted]] of Object.entries(OPTIONS)) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined) continue;
    if (!isValid(value)) throw database.refusal('input:option', `\`${name}\` must be ${wanted}.`);
    chosen[name] = value;
  }
  return chosen;
}

/** The error must be of the class that the database's build has. */
function refuseUnknownIn(database: Database, call: string, options: object, known: string[]): void {
  try {
    refuseUnknown(call, options, known);
  } catch (error) {
    throw database.refusal('input:option', (error as Error).message);
  }
}

/** In `body`, `$db` is the name of the database and `$options` a map. */
async function run<T>(database: Database, body: string, options: Cancellation, input = ''): Promise<T[]> {
  checkDatabase(database);
  const bindings = { db: database.name, options: bindable(database, options), input };
  return database.derive<T>(link(body), bindings, options);
}

/** The best pages for text that a user typed, each with its best section. Only quotes have a special meaning. */
export async function search(database: Database, text: string, options: Kit.SearchOptions = {}): Promise<Kit.Hit[]> {
  warnOfUnknown('search', options, Known.SEARCH_OPTIONS);
  const words = checkString(database, 'The text of a search', text).trim().slice(0, MAX_TEXT).replace(ILLEGAL, ' ');
  return run(database, 'search:documents($db, $input, $options)', options, words);
}

/** The elements that refer to a resource, directly or through a key. The resource need not exist. */
export function whereUsed(
  database: Database,
  path: string,
  options: Kit.WhereUsedOptions & { details: true },
): Promise<Kit.DetailedUse[]>;
export function whereUsed(database: Database, path: string, options?: Kit.WhereUsedOptions): Promise<Kit.Use[]>;
export async function whereUsed(database: Database, path: string, options: Kit.WhereUsedOptions = {}) {
  warnOfUnknown('whereUsed', options, Known.WHERE_USED_OPTIONS);
  const body = options?.details
    ? `let $all := usage:references($db, $input)
       let $titles := titles:by-path($db, $all ! db:path(.), $options)
       return $all ! map:put(usage:detail(.), 'title', $titles(db:path(.)))`
    : 'usage:references($db, $input) ! usage:describe(.)';
  return run<Kit.Use>(database, body, options, checkString(database, 'A path', path));
}

interface Membership {
  /** The paths of the stored resources. */
  stored: string[];
  /** By the path of a part, which need not be stored. */
  roots: Map<string, string[]>;
}

async function readMembership(database: Database, options: Kit.RootOptions): Promise<Membership> {
  const body = 'array { sort(db:list($db)) }, publications:all($db, $options?isRoot)';
  const [stored, ...all] = (await run(database, body, options)) as [string[], ...{ path: string; parts: string[] }[]];
  const roots = new Map<string, string[]>();
  for (const { path, parts } of all) {
    for (const part of parts) if (!roots.get(part)?.push(path)) roots.set(part, [path]);
  }
  return { stored, roots };
}

/** For each state of a store that is still in use, by database and rule. */
const memberships = new WeakMap<object, Map<string, Promise<Membership>>>();

async function membership(database: Database, options: Kit.RootOptions): Promise<Membership> {
  checkDatabase(database);
  const key = JSON.stringify([database.name, bindable(database, options).isRoot]);
  // The query reads this state or a later one. If a later one, no later call is given this state.
  const state = await database.state(options);
  const known = memberships.get(state) ?? new Map<string, Promise<Membership>>();
  const shared = known.get(key);
  // Trying again tells this caller's own failure from that of the other caller's signal.
  if (shared) return unlessAborted(shared, options.signal).catch(() => membership(database, options));

  const reading = readMembership(database, options);
  if (known.size >= MAX_RULES) known.clear();
  memberships.set(state, known.set(key, reading));
  reading.catch(() => known.delete(key));
  return reading;
}

/** The paths of the root maps that a resource is part of, in order. A root is part of itself. */
export async function rootMaps(database: Database, path: string, options: Kit.RootOptions = {}): Promise<string[]> {
  warnOfUnknown('rootMaps', options, Known.ROOT_OPTIONS);
  const normal = normalized(checkString(database, 'A path', path));
  return [...((await membership(database, options)).roots.get(normal) ?? [])];
}

/** What `rootMaps` gives, for every resource of the database. */
export async function allRootMaps(database: Database, options: Kit.RootOptions = {}): Promise<Map<string, string[]>> {
  warnOfUnknown('allRootMaps', options, Known.ROOT_OPTIONS);
  const { stored, roots } = await membership(database, options);
  return new Map(stored.map((path) => [path, [...(roots.get(path) ?? [])]]));
}

/** The root maps and books, the largest first. */
export function publications(database: Database, options: Kit.PublicationsOptions = {}): Promise<Kit.Publication[]> {
  warnOfUnknown('publications', options, Known.PUBLICATIONS_OPTIONS);
  const body = `
    let $all := publications:all($db, $options?isRoot)
    let $titles := titles:by-path($db, $all?path, $options)
    let $stored := paths:set(db:list($db))
    for $one in $all
    let $documents := count($one?parts?*[$stored(.)])
    order by $documents descending
    return map { 'path': $one?path, 'title': $titles($one?path), 'documents': $documents }`;
  return run(database, body, options);
}

/** The contents of a map, a DocBook book, or a topic with topics in it. The entry that it gives is the document itself. */
export async function tableOfContents(
  database: Database,
  path: string,
  options: Kit.ReadingOptions = {},
): Promise<Kit.ContentsEntry> {
  warnOfUnknown('tableOfContents', options, Known.READING_OPTIONS);
  const input = checkString(database, 'A path', path);
  const [entry] = await run(database, 'pages:contents($db, $input, $options)', options, input);
  await addTitles(database, entry as Kit.ContentsEntry);
  return entry as Kit.ContentsEntry;
}

/** The references to files, elements and keys that are not there. It follows no URL. */
export function brokenLinks(database: Database, options: Kit.BrokenLinksOptions = {}): Promise<Kit.BrokenLink[]> {
  warnOfUnknown('brokenLinks', options, Known.BROKEN_LINKS_OPTIONS);
  return run(database, 'broken:links($db, $options)', options);
}

/** One `<article>` that is safe to put in a page, whatever the documents hold. */
export async function render(database: Database, path: string, options: Kit.RenderOptions = {}): Promise<string> {
  warnOfUnknown('render', options, Known.RENDER_OPTIONS);
  const input = checkString(database, 'A path', path);
  const topic = await storedTopic(database, normalized(input));
  const [html] = await (topic
    ? run<string>(
        database,
        'pages:converted($db, parse-json($input), $options)',
        options,
        JSON.stringify([normalized(input), topic]),
      )
    : run<string>(database, 'pages:render($db, $input, $options)', options, input));
  return withUrls(html as string, options);
}

/** The index of a map or a book, as `render` gives a page. There is none without index terms. */
export async function renderIndex(
  database: Database,
  path: string,
  options: Kit.RenderOptions = {},
): Promise<string | undefined> {
  warnOfUnknown('renderIndex', options, Known.RENDER_OPTIONS);
  const input = checkString(database, 'A path', path);
  const [html] = await run<string>(database, 'pages:index($db, $input, $options)', options, input);
  return html && withUrls(html, options);
}

/**
 * Resolves the publication of a DITA map, a topic or a DocBook book into `target`, in one commit. `target` may be the
 * name of a database in the same store, and is made if there is none. A later call rewrites only what has changed.
 */
export async function publish(
  source: Database,
  map: string,
  target: Database | string,
  options: Kit.PublishOptions = {},
): Promise<Kit.PublishReport> {
  const path = normalized(checkString(source, 'The path of a map', map));
  if (typeof target !== 'string' && typeof target?.derive !== 'function') {
    throw source.refusal('input:type', 'The target must be a `Database`, or the name of one.');
  }
  bindable(source, options);
  refuseUnknownIn(source, 'publish', options, Known.PUBLISH_OPTIONS);
  if (![options.ditaval ?? []].flat().every(isText)) {
    throw source.refusal('input:option', '`ditaval` must be a path, or an array of paths.');
  }
  if (typeof (options.onProgress ?? isText) !== 'function') {
    throw source.refusal('input:option', '`onProgress` must be a function.');
  }
  return publishTo(source, path, target, options);
}

/** Renames a resource or a folder, and mends every reference to it and from it, in one commit. */
export async function move(
  database: Database,
  from: string,
  to: string,
  options: Kit.MoveOptions = {},
): Promise<Kit.MoveReport> {
  const [old, next] = [from, to].map((path) => normalized(checkString(database, 'A path', path))) as [string, string];
  if (!old || !next || `${next}/`.startsWith('../')) {
    throw database.refusal('input:type', 'Both paths must name something within the database.');
  }
  refuseUnknownIn(database, 'move', options, Known.MOVE_OPTIONS);
  return atomically(database, options, (inside) => moveIn(inside, old, next));
}
