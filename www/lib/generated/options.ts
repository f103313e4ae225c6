// Generated from crate/options. Run: UPDATE_DOCS=1 cargo test -p xylarium-protocol

import type { Binding, Content, GivenResource, InstallProgress, Progress, XmlNode } from '../api/types.js';

export interface Cancellation {
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const CANCELLATION = ["signal", "timeout"];

export interface OpenOptions {
  /** `'persistent'` is IndexedDB in a browser and a directory in Node. `'memory'` makes a private store that ends with `close`; it is never chosen as a fallback. The default is `persistent`. */
  "storage"?: "persistent" | "memory";
  /** With `'relaxed'`, a power cut may undo the last commits, but never leaves half of one. See durability. The default is `strict`. */
  "durability"?: "strict" | "relaxed";
  /** The page cache of each worker. Unless you set it, it is at most a quarter of `limits.memoryBytes`. The default is `256 MiB`. */
  "cacheBytes"?: number;
  /** How many requests are evaluated at once. Iterators and imports do not count. The default is the number of cores, from 2 to 4. */
  "workers"?: number;
  /** `false` behaves as a browser without JSPI does. The default is `true`. */
  "suspend"?: boolean;
  /** Where the wasm file is, if not beside the script. */
  "wasmUrl"?: string | URL;
  /** Where `worker.js` is, if not beside the script. */
  "workerUrl"?: string | URL;
  /** See limits. */
  "limits"?: Limits;
}
/** @internal */
export const OPEN_OPTIONS = ["storage", "durability", "cacheBytes", "workers", "suspend", "wasmUrl", "workerUrl", "limits"];
/** @internal */
export const OPEN_DEFAULTS = { "storage": "persistent", "durability": "strict", "cacheBytes": 268435456, "suspend": true } as const;

export interface Limits {
  /** What one call takes in its worker. Beyond it: `xquery:memory`. The default is `1 GiB`. */
  "memoryBytes"?: number;
  /** Levels of elements, arrays and objects in an imported file. Beyond it: `input:limit`. The default is `20000`. */
  "depth"?: number;
  /** One name, key or heading that is parsed. Beyond it: `input:limit`. The default is `10000`. */
  "nameBytes"?: number;
  /** One text, tag, comment, string or record. Beyond it: `input:limit`. The default is `128 MiB`. */
  "valueBytes"?: number;
  /** What entities, defaults, inclusions and HTML's repairs may add to a document, on top of 10 times its size. Beyond it: `input:limit`. The default is `16 MiB`. */
  "entityBytes"?: number;
  /** What an archive may unpack to, on top of 100 times its size. Beyond it: `input:limit`. The default is `64 MiB`. */
  "archiveBytes"?: number;
  /** Jobs that are scheduled, queued, running or cached. Beyond it: `jobs:overflow`. The default is `1000`. */
  "jobs"?: number;
  /** BaseX's `PARALLEL`: jobs that run at once, in all tabs together. Others are queued. The default is `8`. */
  "parallel"?: number;
  /** One message from a socket. A larger one closes the socket with 1009. The default is `64 KiB`. */
  "messageBytes"?: number;
  /** The body of a REST or RESTXQ request. A larger one gets status 413. The default is `64 MiB`. */
  "requestBytes"?: number;
  /** The log, whose oldest entries give way. With 0 there is no log. The default is `8 MiB`. */
  "logBytes"?: number;
  /** Milliseconds for which another tab may not respond, before its locks are taken. The default is `5000`. */
  "lockTimeout"?: number;
}
/** @internal */
export const LIMITS = ["memoryBytes", "depth", "nameBytes", "valueBytes", "entityBytes", "archiveBytes", "jobs", "parallel", "messageBytes", "requestBytes", "logBytes", "lockTimeout"];
/** @internal */
export const LIMIT_DEFAULTS = { "memoryBytes": 1073741824, "depth": 20000, "nameBytes": 10000, "valueBytes": 134217728, "entityBytes": 16777216, "archiveBytes": 67108864, "jobs": 1000, "parallel": 8, "messageBytes": 65536, "requestBytes": 67108864, "logBytes": 8388608, "lockTimeout": 5000 } as const;

export interface QueryOptions {
  /** The database whose documents are the context and the default collection. */
  "database"?: string;
  /** The context value. It takes the place of the documents of `database`. */
  "context"?: Binding;
  /** Values by variable name: `id`, `p:id` or `Q{uri}id`. The query need not declare them. */
  "bindings"?: Record<string, Binding>;
  /** URIs by prefix. The empty prefix sets the default element namespace. */
  "namespaces"?: Record<string, string>;
  /** The static base URI. */
  "baseUri"?: string;
  /** Serialization parameters by name, such as `{ method: 'json', indent: true }`. A query's own declarations win. */
  "serialization"?: Record<string, string | number | boolean>;
  /** Content by URI, which is found before anything stored: a string, a `Uint8Array`, `{ content, encoding?, mediaType? }`, `{ collection: [uris] }` or `{ items: [values] }`. */
  "resources"?: Record<string, GivenResource>;
  /** `false` runs the query as written, without rewrites or indexes. The result is the same. The default is `true`. */
  "optimize"?: boolean;
  /** The version of XQuery for modules that declare none, and for `xquery:eval`. */
  "version"?: '3.1' | '4.0';
  /** Gets the output of `fn:trace`, which otherwise goes to the console. */
  "onTrace"?: (message: string) => void;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const QUERY_OPTIONS = ["database", "context", "bindings", "namespaces", "baseUri", "serialization", "resources", "optimize", "version", "onTrace", "signal", "timeout"];
/** @internal */
export const QUERY_DEFAULTS = { "optimize": true } as const;

export interface LiveOptions extends QueryOptions {
  /** Gets the error of a run that fails, which otherwise goes to the console. The query stays live. */
  "onError"?: (error: Error) => void;
}
/** @internal */
export const LIVE_OPTIONS = ["onError", "database", "context", "bindings", "namespaces", "baseUri", "serialization", "resources", "optimize", "version", "onTrace", "signal", "timeout"];

export interface ExecuteOptions {
  /** Gets the output of each command when it has ended, so also of those before one that fails. */
  "onOutput"?: (output: string) => void;
  /** Content by URI, which is found before anything stored: a string, a `Uint8Array`, `{ content, encoding?, mediaType? }`, `{ collection: [uris] }` or `{ items: [values] }`. */
  "resources"?: Record<string, GivenResource>;
  /** Gets the output of `fn:trace`, which otherwise goes to the console. */
  "onTrace"?: (message: string) => void;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const EXECUTE_OPTIONS = ["onOutput", "resources", "onTrace", "signal", "timeout"];

export interface ExportOptions {
  /** Serialization parameters by name, such as `{ method: 'json', indent: true }`. A query's own declarations win. */
  "serialization"?: Record<string, string | number | boolean>;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const EXPORT_OPTIONS = ["serialization", "signal", "timeout"];

export interface ImportControls {
  /** Gets `{ done, total, bytes, path }`. `total` is there if the iterable has a length. */
  "onProgress"?: (progress: Progress) => void;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const IMPORT_CONTROLS = ["onProgress", "signal", "timeout"];

export interface InstallOptions {
  /** The database to make or update. The default is the name in the pack. */
  "database"?: string;
  /** The same as `database`. */
  "name"?: string;
  /** Lets the pack undo local changes: `true` for all, or those at these paths. */
  "overwrite"?: boolean | string[];
  /** Gets `{ bytes, total }`. `total` is missing for a stream, and for a response with a `Content-Encoding` or without a length. */
  "onProgress"?: (progress: InstallProgress) => void;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const INSTALL_OPTIONS = ["database", "name", "overwrite", "onProgress", "signal", "timeout"];

export interface BackupOptions {
  /** A note that is kept with the backup. */
  "comment"?: string;
}
/** @internal */
export const BACKUP_OPTIONS = ["comment"];

export interface RestoreOptions {
  /** The database to make or replace. The default is the one that was backed up. */
  "database"?: string;
  /** The same as `database`. */
  "name"?: string;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const RESTORE_OPTIONS = ["database", "name", "signal", "timeout"];

export interface ValidateOptions {
  /** A URI that `doc` would find, or the text of the schema if it begins with `<`. Without it, each document names its own. */
  "schema"?: string;
  /** The paths of OASIS catalogs, between semicolons, in place of the database's or the session's. */
  "catfile"?: string;
  /** The same as `catfile`. */
  "catalog"?: string;
  /** Content by URI, which is found before anything stored: a string, a `Uint8Array`, `{ content, encoding?, mediaType? }`, `{ collection: [uris] }` or `{ items: [values] }`. */
  "resources"?: Record<string, GivenResource>;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const VALIDATE_OPTIONS = ["schema", "catfile", "catalog", "resources", "signal", "timeout"];

export interface ValidateContentOptions extends ValidateOptions {
  /** Where the content is or will be. Its relative references start there. */
  "path"?: string;
  /** The database that it is meant for. Its catalogs apply, and references may point into it. */
  "database"?: string;
  /** With `false`, `xi:include` is validated as it stands, and not resolved first. */
  "xinclude"?: boolean;
  /** The encoding of bytes without a byte-order mark. */
  "encoding"?: string;
}
/** @internal */
export const VALIDATE_CONTENT_OPTIONS = ["path", "database", "xinclude", "encoding", "schema", "catfile", "catalog", "resources", "signal", "timeout"];

export interface TransformOptions {
  /** The document to transform: what `put` takes, or a node from a result. */
  "source"?: Content | XmlNode;
  /** In place of `source`, a URI that `doc` would find. */
  "sourceUri"?: string;
  /** The stylesheet's parameters, static ones too, by `name` or `Q{uri}name`. Values are converted as bindings are, and cast if a parameter has another atomic type. */
  "params"?: Record<string, Binding>;
  /** The named template to start with. Without a source it is `xsl:initial-template`. */
  "template"?: string;
  /** The mode to start in. */
  "mode"?: string;
  /** Serialization parameters for `output`. They overrule those of `xsl:output`. */
  "serialization"?: Record<string, string | number | boolean>;
  /** The base URI of a stylesheet or a source that is given as text. */
  "baseUri"?: string;
  /** The URI of `output`, against which those of `documents` are resolved. */
  "outputUri"?: string;
  /** Gets each `xsl:message` when it is sent, so also before an error. */
  "onMessage"?: (message: string) => void;
  /** Content by URI, which is found before anything stored: a string, a `Uint8Array`, `{ content, encoding?, mediaType? }`, `{ collection: [uris] }` or `{ items: [values] }`. */
  "resources"?: Record<string, GivenResource>;
  /** Gets the output of `fn:trace`, which otherwise goes to the console. */
  "onTrace"?: (message: string) => void;
  /** Ends the call when it is aborted. */
  "signal"?: AbortSignal;
  /** Ends the call after this many milliseconds. */
  "timeout"?: number;
}
/** @internal */
export const TRANSFORM_OPTIONS = ["source", "sourceUri", "params", "template", "mode", "serialization", "baseUri", "outputUri", "onMessage", "resources", "onTrace", "signal", "timeout"];

export interface JobOptions {
  /** Values by variable name, where `''` is the context. In XQuery they are the second argument. */
  "bindings"?: Record<string, Binding>;
  /** Keeps the result or the error for `result`. It excludes `interval`. The default is `false`. */
  "cache"?: boolean;
  /** A duration (`PT5M`), the next time of day (`02:00:00`), a date and time or a `Date`, or the next minute of the hour (`15`). A time without a zone is local. */
  "start"?: string | number | Date;
  /** A duration of `PT1S` or more. A tick is skipped if the job is still running, and ticks missed in sleep run as one. */
  "interval"?: string;
  /** Written as `start` is. No run begins from then on. */
  "end"?: string | number | Date;
  /** An id that is free, and does not begin with `job`. */
  "id"?: string;
  /** The job's base URI. In XQuery it defaults to the caller's. */
  "base-uri"?: string;
  /** The same as `base-uri`. */
  "baseUri"?: string;
  /** Stores the job, so that it resumes whenever the store is opened. It excludes bindings. The default is `false`. */
  "service"?: boolean;
  /** Stands in the log in place of the query. */
  "log"?: string;
}
/** @internal */
export const JOB_OPTIONS = ["bindings", "cache", "start", "interval", "end", "id", "base-uri", "baseUri", "service", "log"];
/** @internal */
export const JOB_DEFAULTS = { "cache": false, "service": false } as const;

export interface StopOptions {
  /** Removes the stored service too. The default is `false`. */
  "service"?: boolean;
}
/** @internal */
export const STOP_OPTIONS = ["service"];
/** @internal */
export const STOP_DEFAULTS = { "service": false } as const;

export interface HandleSettings {
  /** Where the application is served. REST is at `rest/` below it. The default is the service worker's scope. */
  "base"?: string | URL;
  /** The URL of a module that opens the store. If no tab has it open, a page is served that loads it and tries again. */
  "script"?: string | URL;
  /** Adds a script to each page that RESTXQ makes. It loads `script`, which must export the `store`, and connects a `WebSocket` below `ws/` to that store. The default is `false`. */
  "inject"?: boolean;
  /** Answers a request that no function matches. The default looks in the caches, and then asks the network. */
  "fallback"?: (request: Request) => Promise<Response>;
  /** Milliseconds that a request waits for a tab. The default is `5000`. */
  "wait"?: number;
  /** Milliseconds after which a request is stopped, with status 504. The default is `60000`. */
  "timeout"?: number;
}
/** @internal */
export const HANDLE_SETTINGS = ["base", "script", "inject", "fallback", "wait", "timeout"];
/** @internal */
export const HANDLE_DEFAULTS = { "inject": false, "wait": 5000, "timeout": 60000 } as const;

export interface ServiceOptions {
  /** Seconds after which a job, a handler, a query or a command fails with `xquery:timeout`. 0 means never. Unlike in BaseX it holds for `admin` too. The default is `0`. */
  "timeout"?: number;
  /** Seconds for which the result of a job is kept. The default is `3600`. */
  "cachetimeout"?: number;
  /** Whether this `Store` object writes to the log. The default is `true`. */
  "log"?: boolean;
  /** Longer messages in the log are cut. The default is `1000`. */
  "logmsgmaxlen"?: number;
  /** Whether traces are logged. If not, those of jobs and handlers go to the console. A page's go to `onTrace` either way. The default is `true`. */
  "logtrace"?: boolean;
}
/** @internal */
export const SERVICE_OPTIONS = ["timeout", "cachetimeout", "log", "logmsgmaxlen", "logtrace"];
/** @internal */
export const SERVICE_DEFAULTS = { "timeout": 0, "cachetimeout": 3600, "log": true, "logmsgmaxlen": 1000, "logtrace": true } as const;

export type Parser = "xml" | "json" | "csv" | "html" | "text" | "raw";

/** @internal */
export const ADMIN = "admin";
/** @internal */
export const GLOBS = { archives: "*.zip,*.gz,*.tgz,*.tar", json: "*.json", csv: "*.csv,*.tsv", html: "*.html,*.htm", manuals: "*.xml,*.dita,*.ditamap,*.bookmap,*.ditaval,*.dbk,*.docbook" };
