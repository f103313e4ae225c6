// The address of what is shown: #/VIEW/DATABASE/PATH?at=ID

import { Signal } from './signal.js';

export const VIEWS = {
  query: 'Query',
  resource: 'Resource',
  structure: 'Structure',
  reader: 'Reader',
  console: 'Console',
  jobs: 'Jobs',
  bus: 'Bus',
  log: 'Log',
  storage: 'Storage',
  backups: 'Backups',
  sync: 'Sync',
};

export type View = keyof typeof VIEWS;

export interface Route {
  view: View;
  database?: string;
  path?: string;
  /** The id of an element in the document. */
  at?: string;
  /** The rest is the reader's: its search text, root map and key scope, and a report in place of the document. */
  search?: string;
  map?: string;
  scope?: string;
  /** One condition, such as `product:editor`. */
  only?: string;
  /** `links` or `index`. */
  report?: string;
  /** The words that are marked in the document, between spaces. */
  mark?: string;
}

const PARAMETERS = ['at', 'search', 'map', 'scope', 'only', 'report', 'mark'] as const;

export function hrefOf(route: Route): string {
  const steps = [route.view, ...(route.database ? [route.database, ...(route.path?.split('/') ?? [])] : [])];
  const query = new URLSearchParams(PARAMETERS.flatMap((name) => (route[name] ? [[name, route[name]]] : [])));
  return `#/${steps.map(encodeURIComponent).join('/')}${query.size > 0 ? `?${query}` : ''}`;
}

function decoded(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}

function routeOf(hash: string): Route {
  const [steps = '', query] = hash.slice(2).split('?');
  const [view = '', database, ...path] = steps.split('/').map(decoded);
  if (!Object.hasOwn(VIEWS, view)) return { view: 'query' };
  const parameters = new URLSearchParams(query);
  const named = Object.fromEntries(PARAMETERS.map((name) => [name, parameters.get(name) ?? undefined]));
  return { view: view as View, database: database || undefined, path: path.join('/') || undefined, ...named };
}

export const route = new Signal(routeOf(location.hash));

addEventListener('hashchange', () => (route.value = routeOf(location.hash)));

export function go(to: Route, how: 'push' | 'replace' = 'push'): void {
  const href = hrefOf(to);
  if (href !== location.hash) history[how === 'push' ? 'pushState' : 'replaceState'](null, '', href);
  route.value = routeOf(href);
}
