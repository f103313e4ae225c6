import type { Cancellation } from '../api/types.js';

/** How a document is read. */
export interface ReadingOptions extends Cancellation {
  /** The root map that gives keys their meaning. By default, the largest that has the document. */
  map?: string;
  /** The wanted values of conditional attributes. An element that has one of them with none of its values is left out. */
  filter?: Record<string, string | string[]>;
}

export interface SearchOptions extends ReadingOptions {
  /** The most hits to give. The default is 20. */
  limit?: number;
}

export interface Hit {
  path: string;
  /** Plain text. */
  title: string;
  /** HTML: escaped text, with `<mark>` around each match. */
  snippet: string;
  /** From 0 to 1. It only orders the hits of one search. */
  score: number;
}

/** An element that refers to something. */
export interface Use {
  /** The document that it is in. */
  path: string;
  /** Its name. */
  element: string;
  /** Its node id, for `db:get-id`. */
  id: number;
}

export interface Reference extends Use {
  /** The name and the value of the attribute that refers. */
  attribute: string;
  value: string;
}

export interface DetailedUse extends Reference {
  /** Of the document at `path`. */
  title: string;
}

export interface WhereUsedOptions extends Cancellation {
  /** Adds `attribute`, `value` and `title` to each use. */
  details?: boolean;
}

export interface BrokenLink extends Reference {
  /** What is missing: the file, the element in it, or a definition of the key. */
  reason: 'resource' | 'fragment' | 'key';
}

export interface BrokenLinksOptions extends Cancellation {
  /** Checks only the parts of this map, with its keys. */
  map?: string;
}

export interface RootOptions extends Cancellation {
  /**
   * An XQuery expression that is true of the root element of each map that counts as a root, such as
   * `@outputclass = 'bundle'`. It is code, so do not build it from what a user typed.
   */
  isRoot?: string;
}

export interface Publication {
  path: string;
  title: string;
  /** How many stored resources are part of it, itself included. */
  documents: number;
}

export interface ContentsEntry {
  /** Plain text. */
  title: string;
  /** A heading has neither `path` nor `url`. */
  path?: string;
  /** The id of its place in the HTML of `path`. */
  anchor?: string;
  /** For an entry that leads out of the database. */
  url?: string;
  /** The key scope that it is in, for `render`. */
  keyscope?: string;
  children: ContentsEntry[];
}

/** `undefined` leaves the element without a URL. */
export type Url = string | URL | undefined | Promise<string | URL | undefined>;

export interface RenderOptions extends ReadingOptions {
  /** For a topic that a map uses in several key scopes: the qualified name of one. */
  keyscope?: string;
  /** The `href` of a link to a resource of the database. By default it is relative to the rendered document. */
  linkUrl?: (path: string, anchor: string | undefined) => Url;
  /** Likewise the `src` of an image. */
  imageUrl?: (path: string) => Url;
  /** In place of the English words, by type of note, `optional` or `related-links`. */
  labels?: Record<string, string>;
}
