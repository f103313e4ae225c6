export interface OpenOptions {
  /** `'memory'` keeps nothing after `close`. The default is IndexedDB in a browser and a directory in Node. */
  storage?: 'memory' | 'persistent';
  /** The page cache of each evaluator. The default is 256 MiB. */
  cacheBytes?: number;
  /** How many requests may be evaluated at once. The default is the number of cores, from 2 to 4. */
  workers?: number;
  /** With `'relaxed'`, a power cut may undo the last commits. It still never leaves half of one. */
  durability?: 'strict' | 'relaxed';
  wasmUrl?: string | URL;
  workerUrl?: string | URL;
  /** `false` makes a query run again after it missed a page, as it does in a browser without JSPI. */
  suspend?: boolean;
  limits?: Limits;
}

export interface Limits {
  /** The memory of each evaluator, its cache included. The default is 1 GiB. */
  memoryBytes?: number;
  /** For how many milliseconds another tab may not respond before its locks are taken. The default is 5000. */
  lockTimeout?: number;
  /** Levels of nested elements, arrays and objects in a file. The default is 20,000. */
  depth?: number;
  /** Bytes in one name. The default is 10,000. */
  nameBytes?: number;
  /** Bytes in one text, tag, comment, string or record. The default is 128 MiB. */
  valueBytes?: number;
  /** What entities and inclusions may add to a document, beyond ten times its size. The default is 16 MiB. */
  entityBytes?: number;
  /** What an archive may unpack to, beyond a hundred times its size. The default is 64 MiB. */
  archiveBytes?: number;
  /** How many jobs may be scheduled, queued, running or cached. The default is 1000. */
  jobs?: number;
  /** BaseX's `PARALLEL`: how many jobs may run at once, in all tabs together. The default is 8. */
  parallel?: number;
  /** The largest message that a socket may send. The default is 64 KiB. */
  messageBytes?: number;
  /** The largest body of a REST or RESTXQ request. The default is 64 MiB. */
  requestBytes?: number;
  /** The size of the log, whose oldest entries give way. The default is 8 MiB, and 0 keeps no log. */
  logBytes?: number;
}

export interface Cancellation {
  signal?: AbortSignal;
  /** In milliseconds. */
  timeout?: number;
}

export type NodeKind =
  'document' | 'element' | 'attribute' | 'text' | 'comment' | 'processing-instruction' | 'namespace';

export interface XmlNode {
  kind: NodeKind;
  /** With its prefix. `null` for kinds that have no name. */
  name: string | null;
  xml: string;
  /** The string value. */
  text: string;
  /** These three are there if the node is stored. */
  database?: string;
  path?: string;
  id?: number;
  /** Tells a stored node from any that has its `id` after the database was replaced. It is not enumerable. */
  readonly era?: number;
}

export type Item =
  | string
  | number
  | bigint
  | boolean
  | Uint8Array
  | XmlNode
  | Member[]
  | Map<string | number | bigint | boolean | Uint8Array, Member>
  | { [key: string]: Member };

/** A value in a map or an array: `null` if it is the empty sequence, and an array if it is a longer one. */
export type Member = Item | null;

/** A string, number, bigint, boolean, `Date`, `Uint8Array`, node, array, `Map`, plain object or `null`. */
export type Binding = string | number | bigint | boolean | object | null | undefined;

export interface QueryOptions extends Cancellation {
  /** The database whose documents are the context. */
  database?: string;
  /** The context value. It takes the place of the documents of `database`. */
  context?: Binding;
  /** Values by variable name. The query need not declare them. */
  bindings?: Record<string, Binding>;
  /** URIs by prefix. The empty prefix sets the default element namespace. */
  namespaces?: Record<string, string>;
  baseUri?: string;
  /** Serialization parameters by name, such as `{ method: 'json', indent: true }`. */
  serialization?: Record<string, string | number | boolean>;
  /** Content by URI, which `doc`, `collection`, `unparsed-text` and `import module` find before anything stored. */
  resources?: Record<string, GivenResource>;
  /** `false` runs the query as written, without rewrites or indexes. The result is the same. */
  optimize?: boolean;
  /** Gets the output of `fn:trace`. Without it that goes to the console. */
  onTrace?: (message: string) => void;
}

export type GivenResource =
  | string
  | Uint8Array
  | { content: string | Uint8Array; encoding?: string; mediaType?: string }
  | { collection: string[] }
  | { items: Binding[] };

export interface LiveOptions extends QueryOptions {
  /** Called when a run fails. The query stays live. Without it the error goes to the console. */
  onError?: (error: Error) => void;
}

export type ExecuteOptions = Pick<QueryOptions, 'signal' | 'timeout' | 'onTrace' | 'resources'> & {
  /** Gets the output of each command when it has ended, so also of those before one that fails. */
  onOutput?: (output: string) => void;
};

export type ExportOptions = Pick<QueryOptions, 'signal' | 'timeout' | 'serialization'>;

export interface BackupInfo {
  /** The name of the database, and the second of the backup in UTC: `shop-2030-12-31-23-59-59`. */
  name: string;
  database: string;
  /** In ISO 8601. */
  date: string;
  /** As in `DatabaseInfo`. */
  size: number;
  comment: string;
}

export interface Subscription {
  close(): void;
}

/** BaseX's options, in lower case. */
export type DatabaseOptions = Record<string, string | number | boolean | Record<string, string | number | boolean>>;

export type Content =
  string | Uint8Array | ArrayBuffer | Blob | Response | ReadableStream | AsyncIterable<Uint8Array | string> | Node;

export type Parser = 'xml' | 'json' | 'csv' | 'html' | 'text' | 'raw';

/** Any other member is a BaseX parsing option in lower case, such as `chop` or `csvparser`. */
export interface PutOptions extends Cancellation {
  parser?: Parser;
  [option: string]: unknown;
}

export interface Entry {
  path: string;
  content: Content;
  /** Takes the place of the `parser` option for this entry. */
  parser?: Parser;
}

export interface Progress {
  /** The entries that have been read to their end. */
  done: number;
  /** The number of entries, if the iterable tells it. */
  total?: number;
  /** The input read so far. Strings count in UTF-16 units. */
  bytes: number;
  path: string;
}

export interface PutAllOptions extends PutOptions {
  onProgress?: (progress: Progress) => void;
  /** Leaves out entries that cannot be parsed, where otherwise the whole call would fail. */
  skipcorrupt?: boolean;
}

export interface Problem {
  path: string;
  code: string;
  message: string;
  line?: number;
  column?: number;
}

export interface ImportReport {
  /** How many resources were stored. */
  added: number;
  skipped: Problem[];
  warnings: Problem[];
  /** The paths that `createfilter` left out, if there are any. */
  filtered?: string[];
}

/** A string is a URL. In Node it may also be a path. */
export type PackSource = URL | Exclude<Content, Node>;

export interface InstallProgress {
  /** How much of the pack has been taken in. */
  bytes: number;
  /** The size of the pack, if its source tells it, and always in the last call. */
  total?: number;
}

export interface InstallOptions extends Cancellation {
  /** The database to make or update. The default is the name that the pack was made with. */
  database?: string;
  /** The same as `database`. */
  name?: string;
  /** Lets the pack undo local changes: all of them, or those at these paths. */
  overwrite?: boolean | string[];
  onProgress?: (progress: InstallProgress) => void;
}

/** Each path of this pack, and each that an earlier one left behind, is in one of the lists. */
export interface InstallReport {
  /** The name of the database. */
  database: string;
  added: string[];
  replaced: string[];
  removed: string[];
  /** As the pack has them already. Their nodes keep their ids. */
  unchanged: string[];
  /** Changed or deleted locally, while the pack has nothing new for them. They were left alone. */
  kept: string[];
  /** Changed, added or deleted both locally and by the pack. They were left alone. */
  conflicts: string[];
}

export interface DatabaseInfo {
  name: string;
  documents: number;
  binaries: number;
  nodes: number;
  /** About the bytes of its content, without indexes. */
  size: number;
  created: Date;
  modified: Date;
  options: Record<string, string>;
}

export interface Stats {
  /** Backend traffic since `open`. */
  bytesRead: number;
  bytesWritten: number;
  /** The size of all stored pages. */
  storedBytes: number;
  cacheBytes: number;
  /** The wasm memory of the evaluators. */
  memoryBytes: number;
}
