// What `xylarium site` writes and the site's script reads.

import type { ContentsEntry } from '../docs/types.js';
import { type Outline, flattened, pageKey } from '../reader/source.js';
import type { Words } from '../reader/words.js';

/** These are in the folder of one build's content. */
export const MANIFEST = 'site.json';
export const PACK = 'manual.pack';
export const pageFile = (number: number): string => `pages/${number}.txt`;

export interface Manifest extends Outline {
  /** The images of the first page, which are files too, by their paths in the pack. */
  files: Record<string, string>;
  words: Partial<Words>;
}

/** The first entry of each page that is also a file, in the order of their numbers. */
export function listedPages(contents: ContentsEntry): ContentsEntry[] {
  const pages = new Map<string, ContentsEntry>();
  for (const entry of flattened(contents))
    if (entry.path && !pages.has(pageKey(entry))) pages.set(pageKey(entry), entry);
  return [...pages.values()];
}

/** The build writes it in front of the service worker. */
export interface Build {
  version: string;
  /** The text of index.html. */
  page: string;
  /** What must be there offline, each with its hash. The pack is in the store instead. */
  files: Record<string, string>;
}
