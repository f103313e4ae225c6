// Where the reader gets what it shows.

import type { Database } from '../api/resources.js';
import { publications, render, renderIndex, search, tableOfContents } from '../docs/index.js';
import type { ContentsEntry, Hit, RenderOptions } from '../docs/types.js';
import type { Place } from './places.js';

export interface Outline {
  contents: ContentsEntry;
  hasIndex: boolean;
}

export interface Source {
  outline(): Promise<Outline>;
  /** HTML as `render` gives it, for the page at `path` or for the index. */
  page(place: Place): Promise<string>;
  search(text: string, limit: number): Promise<Hit[]>;
  /** The bytes of an image or another file, or a URL that has them. */
  file(path: string): Promise<Uint8Array | URL | undefined>;
}

export type SourceOptions = Pick<RenderOptions, 'map' | 'filter' | 'labels' | 'numbering' | 'taskLabels'>;

const HAS_INDEX = 'declare variable $db external; exists(db:get($db)//*:indexterm)';

/** Reads a database through the kit. Without `map`, it takes the largest publication. */
export function databaseSource(database: Database, options: SourceOptions = {}): Source {
  const { filter } = options;
  let chosen: Promise<string | undefined> | undefined;
  const root = () => (chosen ??= (async () => options.map ?? (await publications(database))[0]?.path)());
  return {
    async outline() {
      const map = await root();
      if (!map) return { contents: { title: database.name, children: [] }, hasIndex: false };
      const [hasIndex = false] = await database.derive<boolean>(HAS_INDEX, { db: database.name }, {});
      return { contents: await tableOfContents(database, map, { filter }), hasIndex };
    },
    async page({ path = '', anchor = '', keyscope, index }) {
      const settings = { ...options, map: await root() };
      if (index) return (await renderIndex(database, settings.map ?? '', settings)) ?? '';
      return render(database, path, { ...settings, keyscope, division: anchor });
    },
    search: (text, limit) => search(database, text, { limit, filter }),
    file: (path) => database.getBytes(path),
  };
}

/** The same for the entries that are shown on one page. */
export const pageKey = ({ page, path, keyscope }: Pick<ContentsEntry, 'page' | 'path' | 'keyscope'>): string =>
  page ?? `${path}#${keyscope ?? ''}`;

export const flattened = (entry: ContentsEntry): ContentsEntry[] => [entry, ...entry.children.flatMap(flattened)];

/** A book starts with its title page, and a map with its first topic. */
export const firstPage = (contents: ContentsEntry): ContentsEntry =>
  (!contents.page && contents.children.flatMap(flattened).find((entry) => entry.path)) || contents;

export const placeOf = ({ path, anchor, keyscope }: ContentsEntry): Place => ({ path, anchor, keyscope });
