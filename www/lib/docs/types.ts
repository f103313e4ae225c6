export type {
  BrokenLinksOptions,
  MoveOptions,
  PublicationsOptions,
  PublishOptions,
  ReadingOptions,
  RenderOptions,
  RootOptions,
  SearchOptions,
  WhereUsedOptions,
} from '../generated/kit-options.js';

/** A page that a search has found. */
export interface Hit {
  path: string;
  /** Of the page, as plain text. */
  title: string;
  /** The id that `render` gives the best section, or an element near the match. It is missing if none has an id. */
  anchor?: string;
  /** The title of that section, unless it is the page itself. */
  section?: string;
  /** The words to mark in the page, in lower case. */
  terms: string[];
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

export interface BrokenLink extends Reference {
  /** What is missing: the file, the element in it, or a definition of the key. */
  reason: 'resource' | 'fragment' | 'key';
}

export interface Publication {
  path: string;
  title: string;
  /** How many stored resources are part of it, itself included. */
  documents: number;
}

/** Something that is wrong in the sources of a publication. */
export interface Problem {
  code: 'docs:map' | 'docs:ditaval' | 'docs:target' | 'docs:key' | 'docs:unpublished' | 'docs:circle' | 'docs:copy';
  message: string;
  /** Of the source that has it. */
  path: string;
  /** In the file that `getSource` gives. */
  line?: number;
}

export interface PublishReport {
  /** The paths in the target that were stored, and those that were deleted. */
  written: string[];
  removed: string[];
  /** Those of the whole publication, also of the pages that did not change. */
  problems: Problem[];
}

export interface MoveReport {
  /** The paths of the documents whose references were mended, as they are afterwards. */
  changed: string[];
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
  /** Of a part, a chapter or an appendix, such as `II`, `3` or `A`. */
  number?: string;
  /** In DocBook, the same for the entries that the option `division` of `render` shows on one page. */
  page?: string;
  children: ContentsEntry[];
}

/** `undefined` leaves the element without a URL. */
export type Url = string | URL | undefined | Promise<string | URL | undefined>;
