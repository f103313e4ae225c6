/** A row of the explorer. A database has the empty path. */
export interface Entry {
  kind: 'database' | 'folder' | 'resource';
  database: string;
  path: string;
  name: string;
  children: Entry[];
}

export const keyOf = ({ kind, database, path }: Omit<Entry, 'name' | 'children'>): string =>
  `${kind} ${database}/${path}`;

/** The keys from a database down to one of its resources. */
export function keysTo(database: string, path: string): string[] {
  const steps = path.split('/');
  return [
    keyOf({ kind: 'database', database, path: '' }),
    ...steps.slice(1).map((_, end) => keyOf({ kind: 'folder', database, path: steps.slice(0, end + 1).join('/') })),
    keyOf({ kind: 'resource', database, path }),
  ];
}

const collator = new Intl.Collator('en', { numeric: true });

/** Makes folders of paths. They come first, and all is in the order of names. */
export function entriesOf(database: string, paths: string[]): Entry[] {
  const top: Entry[] = [];
  const folders = new Map([['', top]]);
  for (const path of new Set(paths)) {
    let siblings = top;
    let start = 0;
    for (let end; (end = path.indexOf('/', start)) > 0; start = end + 1) {
      const folder = path.slice(0, end);
      let children = folders.get(folder);
      if (!children) {
        folders.set(folder, (children = []));
        siblings.push({ kind: 'folder', database, path: folder, name: path.slice(start, end), children });
      }
      siblings = children;
    }
    siblings.push({ kind: 'resource', database, path, name: path.slice(start), children: [] });
  }
  for (const entries of folders.values()) {
    entries.sort((a, b) => (a.kind === b.kind ? collator.compare(a.name, b.name) : a.kind === 'folder' ? -1 : 1));
  }
  return top;
}
