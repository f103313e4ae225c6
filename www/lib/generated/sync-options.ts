// Generated from crate/options. Run: UPDATE_DOCS=1 cargo test -p xylarium-protocol

import type { CredentialsCallback, SyncProgress, SyncStatus } from '../sync/types.js';
import type { Parser } from './options.js';

export interface SyncOptions {
  /** The message of a git commit. Without one, it names the changed files. */
  "message"?: string;
  /** Gives `false` for a path that is to be left alone on both sides. */
  "filter"?: (path: string) => boolean;
  /** Chooses the parser for a file that is new to the database, such as `json`. `undefined` leaves it to the database. */
  "parser"?: (path: string) => Parser | undefined;
  /** Gives `true` for a pulled file that is also to be put into the file area, where parsers look for DTDs and entities. */
  "toFiles"?: (path: string) => boolean;
  /** Lets a sync delete more than half of the files of either side. The default is `false`. */
  "allowDeletions"?: boolean;
  /** Compares every remote file, and tries the skipped ones again. The default is `false`. */
  "rescan"?: boolean;
  /** Gets `{ phase, done, total }` for the phases `pull` and `push`, in files. */
  "onProgress"?: (progress: SyncProgress) => void;
  /** Gets each skipped path, and why it was skipped. */
  "onSkip"?: (path: string, reason: string) => void;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
}
/** @internal */
export const SYNC_OPTIONS = ["message", "filter", "parser", "toFiles", "allowDeletions", "rescan", "onProgress", "onSkip", "signal"];
/** @internal */
export const SYNC_DEFAULTS = { "allowDeletions": false, "rescan": false } as const;

export interface KeepInSyncOptions extends SyncOptions {
  /** Gets each new status. */
  "onStatus"?: (status: SyncStatus) => void;
  /** Milliseconds from a commit to the sync, so that a series of edits goes out as one. The default is `500`. */
  "delay"?: number;
  /** Milliseconds between syncs while nothing is heard of either side. The default is `30000`. */
  "interval"?: number;
}
/** @internal */
export const KEEP_IN_SYNC_OPTIONS = ["onStatus", "delay", "interval", "message", "filter", "parser", "toFiles", "allowDeletions", "rescan", "onProgress", "onSkip", "signal"];
/** @internal */
export const KEEP_IN_SYNC_DEFAULTS = { "delay": 500, "interval": 30000 } as const;

export interface HttpOptions {
  /** Gives `{ username, password }`, `{ token }` or `{ headers }`, or a promise of it. It is asked for each sync, and once more with `{ refused: true }` if the server answers 401. */
  "credentials"?: CredentialsCallback;
  /** Takes the place of `fetch`, for example to send cookies or to go through a proxy. */
  "fetch"?: typeof fetch;
}
/** @internal */
export const HTTP_OPTIONS = ["credentials", "fetch"];

export interface GitOptions extends HttpOptions {
  /** The repository, as for `git clone` over HTTP. */
  "url"?: string | URL;
  /** The branch. It is made only in a repository that has none. The default is `main`. */
  "branch"?: string;
  /** The folder of the repository that the database holds. Without it, all. */
  "folder"?: string;
  /** The author of commits. It is needed only to push. */
  "author"?: { name: string; email: string };
}
/** @internal */
export const GIT_OPTIONS = ["url", "branch", "folder", "author", "credentials", "fetch"];
/** @internal */
export const GIT_DEFAULTS = { "branch": "main" } as const;

export interface FolderOptions {
  /** Tells this folder from others. The default is its path, or for a directory handle its name. */
  "id"?: string;
  /** Lets the system report changes. By default it is on for a local disk on Linux and for the origin's private file system. */
  "watch"?: boolean;
}
/** @internal */
export const FOLDER_OPTIONS = ["id", "watch"];
