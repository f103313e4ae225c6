// Generated from crate/options. Run: UPDATE_DOCS=1 cargo test -p xylarium-protocol

import type { Url } from '../docs/types.js';

export interface ReadingOptions {
  /** The root map that gives keys their meaning. The default is the largest that has the document. */
  "map"?: string;
  /** The wanted values of conditional attributes, such as `{ product: ['pro'] }`. An element or a definition that has the attribute, with none of those values, is left out. */
  "filter"?: Record<string, string | string[]>;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const READING_OPTIONS = ["map", "filter", "signal", "timeout"];

export interface SearchOptions extends ReadingOptions {
  /** The most hits to give. The default is `20`. */
  "limit"?: number;
}
/** @internal */
export const SEARCH_OPTIONS = ["limit", "map", "filter", "signal", "timeout"];
/** @internal */
export const SEARCH_DEFAULTS = { "limit": 20 } as const;

export interface RenderOptions extends ReadingOptions {
  /** The scope to read a topic in, as its entry in the contents names it. */
  "keyscope"?: string;
  /** Gives the `href` of a link to a resource, a promise of it, or `undefined` for none. By default it is relative to the document. */
  "linkUrl"?: (path: string, anchor: string | undefined) => Url;
  /** Gives the `src` of an image in the same way. */
  "imageUrl"?: (path: string) => Url;
  /** Words in place of the generated ones, by their names. */
  "labels"?: Record<string, string>;
  /** Numbers parts, chapters, appendices, figures, tables, examples and equations. The default is `true`. */
  "numbering"?: boolean;
  /** Puts headings such as "Before you begin" over the parts of a task. The default is `true`. */
  "taskLabels"?: boolean;
  /** For DocBook, renders only the chapter or top section that holds this anchor, and lists those below it as links. The empty string means the top of the document. */
  "division"?: string;
}
/** @internal */
export const RENDER_OPTIONS = ["keyscope", "linkUrl", "imageUrl", "labels", "numbering", "taskLabels", "division", "map", "filter", "signal", "timeout"];
/** @internal */
export const RENDER_DEFAULTS = { "numbering": true, "taskLabels": true } as const;

export interface WhereUsedOptions {
  /** Adds `attribute`, `value` and `title` to each use. The default is `false`. */
  "details"?: boolean;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const WHERE_USED_OPTIONS = ["details", "signal", "timeout"];
/** @internal */
export const WHERE_USED_DEFAULTS = { "details": false } as const;

export interface BrokenLinksOptions {
  /** Checks only the parts of this map, with its keys. */
  "map"?: string;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const BROKEN_LINKS_OPTIONS = ["map", "signal", "timeout"];

export interface RootOptions {
  /** An XQuery expression that is true of the root element of each map that counts as a root, such as `@outputclass = 'bundle'`. It is code, so do not build it from what a user typed. */
  "isRoot"?: string;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const ROOT_OPTIONS = ["isRoot", "signal", "timeout"];

export interface PublicationsOptions extends RootOptions {
  /** The wanted values of conditional attributes, such as `{ product: ['pro'] }`. An element or a definition that has the attribute, with none of those values, is left out. */
  "filter"?: Record<string, string | string[]>;
}
/** @internal */
export const PUBLICATIONS_OPTIONS = ["filter", "isRoot", "signal", "timeout"];

export interface PublishOptions {
  /** The path of a DITAVAL file in the source, or of several. Of two rules for one value, the first holds. */
  "ditaval"?: string | string[];
  /** The wanted values of conditional attributes, such as `{ product: ['pro'] }`. An element or a definition that has the attribute, with none of those values, is left out. */
  "filter"?: Record<string, string | string[]>;
  /** Gets `{ done, total, path }` for each page and file. `total` grows as links lead to more. */
  "onProgress"?: (progress: { done: number; total: number; path: string }) => void;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const PUBLISH_OPTIONS = ["ditaval", "filter", "onProgress", "signal", "timeout"];

export interface MoveOptions {
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const MOVE_OPTIONS = ["signal", "timeout"];
