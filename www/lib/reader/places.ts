// What the reader shows, and how that is kept in the address.

export interface Place {
  /** Without it, the first page is shown. */
  path?: string;
  /** The id of an element in the page. */
  anchor?: string;
  keyscope?: string;
  /** The index is shown in place of a page. */
  index?: boolean;
  /** The text in the search field. */
  search?: string;
  /** The words that are marked in the page. */
  marks?: string[];
}

export interface Router {
  current(): Place;
  href(place: Place): string;
  /** Makes it the current place. With `replace`, it adds no entry to the history. */
  go(place: Place, replace: boolean): void;
  /** Calls the listener whenever the place changes otherwise, until the signal aborts. */
  watch(listener: () => void, signal: AbortSignal): void;
}

function decoded(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}

/** Keeps the place after the `#`, as `#/topics/a.dita?at=doc-t/p`. That works in any folder of any host. */
export const hashRouter: Router = {
  current() {
    const [steps = '', query] = location.hash.startsWith('#/') ? location.hash.slice(2).split('?') : [];
    const parameters = new URLSearchParams(query);
    const get = (name: string) => parameters.get(name) ?? undefined;
    return {
      path: decoded(steps) || undefined,
      anchor: get('at'),
      keyscope: get('scope'),
      index: parameters.has('index'),
      search: get('search'),
      marks: parameters.getAll('mark'),
    };
  },
  href({ path = '', anchor, keyscope, index, search, marks = [] }) {
    const values = [
      ['at', anchor],
      ['scope', keyscope],
      ['index', index && '1'],
      ['search', search],
      ...marks.map((word) => ['mark', word]),
    ];
    const query = new URLSearchParams(values.filter(([, value]) => value) as string[][]).toString();
    return `#/${path.split('/').map(encodeURIComponent).join('/')}${query && `?${query.replaceAll('%2F', '/')}`}`;
  },
  go(place, replace) {
    const href = this.href(place);
    if (href !== location.hash)
      history[replace ? 'replaceState' : 'pushState'](null, '', location.href.split('#')[0] + href);
  },
  watch: (listener, signal) => addEventListener('hashchange', listener, { signal }),
};
