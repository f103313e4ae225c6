import type { Cancellation, ImportControls, Parser } from '../generated/options.js';

export type {
  BackupOptions,
  Cancellation,
  ExecuteOptions,
  ExportOptions,
  InstallOptions,
  Limits,
  LiveOptions,
  OpenOptions,
  Parser,
  QueryOptions,
  RestoreOptions,
  TransformOptions,
  ValidateContentOptions,
  ValidateOptions,
} from '../generated/options.js';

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

export type GivenResource =
  | string
  | Uint8Array
  | { content: string | Uint8Array; encoding?: string; mediaType?: string }
  | { collection: string[] }
  | { items: Binding[] };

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

export interface Changes {
  /** In the order of their paths. */
  changes: { path: string; deleted: boolean }[];
  /** For the next call. It can be stored, and holds in every tab. */
  token: string;
}

export interface Subscription {
  close(): void;
}

/** BaseX's options, in lower case. */
export type DatabaseOptions = Record<string, string | number | boolean | Record<string, string | number | boolean>>;

export type Content =
  string | Uint8Array | ArrayBuffer | Blob | Response | ReadableStream | AsyncIterable<Uint8Array | string> | Node;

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

export interface PutAllOptions extends PutOptions, ImportControls {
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
