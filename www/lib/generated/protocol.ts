// Generated from crate/protocol. Run: UPDATE_DOCS=1 cargo test -p xylarium-protocol

import type { Unencoded } from '../common/wire.js';

/**
 * A `name` is that of one backup, or of a database.
 */
export type BackupAction = { "create": { database: string, comment?: string | null, } }
  | { "list": { name?: string | null, } }
  | { "restore": { name: string,
/**
 * The database to make or replace, if not the one that was backed up.
 */
database?: string | null, } }
  | { "rename": { name: string, to: string, } }
  | { "drop": NamedBackup };

export type Backups = { action: BackupAction, };

/**
 * A `Uint8Array`.
 */
export type Bytes = Uint8Array;

export type Changes = { database: string, since?: string | null, };

export type Chunk = { "text": string }
  | { "bytes": Bytes };

/**
 * One of the commands that a `script` request gave.
 */
export type Command = {
/**
 * As `HELP` shows it.
 */
syntax: string, arguments?: Members<string> | null, resources?: Members<Given> | null, };

/**
 * The state that a request starts from, and who it acts for.
 */
export type Context = {
/**
 * The root record of the state to read. A new store has none.
 */
root?: Bytes | null,
/**
 * The page numbers for a write. They are there only if the page holds the write lock.
 */
firstPage?: number | null, endPage?: number | null,
/**
 * Milliseconds since 1970.
 */
now: number,
/**
 * Minutes east of UTC.
 */
zone: number,
/**
 * 32 secret random bytes.
 */
seed: Bytes,
/**
 * What a run without the write lock has left for the run with it.
 */
journal?: Encoded | null, session?: SessionState | null,
/**
 * Without one it acts for `admin`.
 */
user?: string | null,
/**
 * Another site may have made the browser send it.
 */
foreign?: boolean | null,
/**
 * The host has a directory that shows through the file area.
 */
mounted?: boolean | null,
/**
 * The limits on input that differ from the defaults.
 */
limits?: Members<number> | null, };

/**
 * What becomes of the input.
 */
export type Destination = { "database": IntoDatabase } | "files" | "backup" | { "restore": { database?: string | null, } }
  | { "pack": IntoPack } | "store";

/**
 * A value of any shape, such as a binding. It travels in the form of `wire.ts`, which knows nodes and dates.
 */
export type Encoded = Uint8Array | Unencoded;

export type Export = { database: string, serialization?: Members<OptionText> | null, };

/**
 * One share of an `xquery:fork-join`. The query is compiled again, and given the values that it had.
 */
export type Fork = { share: number, text: string, baseUri?: string | null,
/**
 * Prefixes and their URIs.
 */
namespaces: Array<[string, string]>,
/**
 * The URIs and local names of the variables that the caller bound.
 */
variables: Array<[string, string]>, optimize: boolean, version?: string | null, socket?: string | null,
/**
 * The functions, the global variables and the context value.
 */
parcel: Bytes,
/**
 * As the request that forks has them.
 */
database?: string | null, resources?: Members<Given> | null, http?: Http | null, };

/**
 * What the caller supplies under a URI of its choice.
 */
export type Given = { "file": GivenFile }
  | { "collection": Array<string> }
  | { "items": Encoded };

export type GivenFile = { content: Chunk,
/**
 * Of bytes.
 */
encoding?: string | null, mediaType?: string | null, };

export type Group = { writes: Array<SmallWrite>, };

/**
 * A request that fails must commit nothing, so it ends in an error whose code is `http:status404` or the like, and
 * whose message is the body.
 */
export type Http = { method: string, url: string, scheme: string, hostname: string, port: number,
/**
 * Where the application is served, without a slash at the end.
 */
base: string,
/**
 * The rest of the path.
 */
path: string, query?: string | null,
/**
 * With names in lower case.
 */
headers: Array<[string, string]>, body: Bytes,
/**
 * This end of the connection.
 */
address: string, remoteAddress: string, remotePort: number,
/**
 * What [`Login`] gave for the password of the context's user. It is empty if that was wrong.
 */
proof?: string | null,
/**
 * The client's address and port for the log, if it came over a network.
 */
client?: string | null,
/**
 * There are no credentials, and REST needs some.
 */
anonymous: boolean,
/**
 * The store remembers which session is this client's, so it needs no cookie.
 */
localSession: boolean,
/**
 * A secret id, in case a session is made.
 */
freshId: string, };

export type Import = {
/**
 * Only the first request has it.
 */
start?: Destination | null, pieces: Array<Piece>, last: boolean, };

export type IntoDatabase = { database: string, options?: Members<OptionText> | null,
/**
 * The one entry was named alone, so it is never filtered.
 */
single: boolean,
/**
 * Whatever the database says. Sync needs them.
 */
sources?: boolean | null, };

export type IntoPack = { database?: string | null,
/**
 * The pack may undo all local changes, or else those at the paths in `overwrite`.
 */
overwritesAll: boolean, overwrite: Array<string>, };

export type Job = { output: JobOutput, text: string, baseUri?: string | null,
/**
 * The bindings that a query gave.
 */
parcel?: Bytes | null,
/**
 * The `[name, value]` pairs that a page gave.
 */
bindings?: Encoded | null,
/**
 * The socket that `ws:id` names.
 */
socket?: string | null, };

export type JobOrder = {
/**
 * They are read as the map that `jobs:eval` takes.
 */
options: Encoded, hasBindings: boolean, };

export type JobOutput = "nothing" | "parcel" | "messages";

export type JobResult = { parcel: Bytes, };

/**
 * Checks the Basic credentials of an [`Http`] request before that is sent.
 */
export type Login = { password: string,
/**
 * The path of the request.
 */
target: string, };

/**
 * A plain object, in the order of its members. Those that are null are left out.
 */
export type Members<T> = { [name: string]: T | null | undefined };

export type Named = { database: string, };

export type NamedBackup = {
/**
 * The name of one backup, or of a database.
 */
name: string, };

export type NewDatabase = { database: string, options?: Members<OptionText> | null, };

export type Note = { key: string,
/**
 * Without one, the note is removed.
 */
value?: Bytes | null, };

export type NoteKeys = { database: string, prefix: string, };

export type Nothing = object;

/**
 * The value of an option. It arrives as BaseX takes it: an object becomes `name=value,name=value`, with a comma in a
 * value doubled.
 */
export type OptionText = string | number | bigint | boolean | Members<string | number | boolean>;

/**
 * What becomes of a query's result.
 */
export type Output = "items" | "text" | "batches" | "live" | "plan" | "transform";

/**
 * An entry starts, goes on with its chunks, and ends.
 */
export type Piece = { "start": { path: string, parser?: string | null, } }
  | { "chunk": Chunk } | "end";

/**
 * A resource, a file, or a folder of either.
 */
export type Place = {
/**
 * Without one, the path is in the file area.
 */
database?: string | null, path: string, };

/**
 * A setting of the store, as the request found it and as it wants it. Without `after` it is removed.
 */
export type PostponedChange = { name: string, before?: Bytes | null, after?: Bytes | null, };

export type PutNotes = { database: string, notes: Array<Note>, };

export type Query = { output: Output, text: string,
/**
 * Its documents are the context.
 */
database?: string | null,
/**
 * The context value. An encoded null is the empty sequence.
 */
context?: Encoded | null,
/**
 * `[name, value]` pairs.
 */
bindings?: Encoded | null, namespaces?: Members<string> | null, baseUri?: string | null, serialization?: Members<OptionText> | null, resources?: Members<Given> | null, optimize?: boolean | null, version?: string | null,
/**
 * What the last run of a live query read. If none of it has changed, the reply is null.
 */
unless?: Encoded | null,
/**
 * For a stylesheet: `template`, `mode`, `sourceUri`, `outputUri`, and `bytes` for encoded results.
 */
transform?: Members<string> | null, };

export type Rename = { database: string, from: string, to: string, };

export type Script = { script: string, };

export type Selected = { database: string, keys: Array<string>, };

/**
 * What commands leave behind for later commands and queries. The page keeps it.
 */
export type SessionState = {
/**
 * The opened database.
 */
database?: string | null,
/**
 * The documents at or below this path are the context of queries.
 */
path?: string | null,
/**
 * It was made under `MAINMEM`, so closing it drops it.
 */
temporary?: boolean | null,
/**
 * BaseX's options by lower-case name, as far as `SET` has changed them.
 */
options?: Members<string> | null, };

/**
 * Commits what an [`Http`] request of a user without `write` has postponed.
 */
export type Settle = { changes: Array<PostponedChange>, };

export type SmallWrite = { "import": Import }
  | { "delete": Place }
  | { "rename": Rename };

/**
 * Calls the `%ws:` function under `webapp/` that handles an event of a socket.
 */
export type Socket = { event: SocketEventKind, path: string,
/**
 * The socket's id.
 */
socket: string, headers?: Members<string> | null,
/**
 * The request that opened the socket, which the `request:` and `session:` functions see.
 */
http?: Http | null,
/**
 * What the socket sent, the text of an error, or the reason for closing.
 */
message?: Chunk | null,
/**
 * The code with which it closes.
 */
code?: number | null, };

export type SocketEventKind = "connect" | "message" | "error" | "close";

export type StoreBackup = {
/**
 * A text that the file keeps for the host.
 */
services: string, };

/**
 * What is validated.
 */
export type Subject = { "content": { content?: Chunk | null, path: string, } }
  | { "node": Encoded }
  | { "stored": string }
  | { "files": Array<string> };

/**
 * A request with its parameters. In JavaScript it is an object with one member, which is named for its kind.
 */
export type Tagged = { "query": Query }
  | { "script": Script }
  | { "command": Command }
  | { "job": Job }
  | { "job-order": JobOrder }
  | { "job-result": JobResult }
  | { "fork": Fork }
  | { "login": Login }
  | { "http": Http }
  | { "settle": Settle }
  | { "socket": Socket }
  | { "databases": Nothing }
  | { "create": NewDatabase }
  | { "ensure": NewDatabase }
  | { "drop": Named }
  | { "info": Named }
  | { "get": Place }
  | { "get-bytes": Place }
  | { "paths": Place }
  | { "delete": Place }
  | { "rename": Rename }
  | { "import": Import }
  | { "group": Group }
  | { "validate": Validate }
  | { "changes": Changes }
  | { "sources": Selected }
  | { "parsing": Selected }
  | { "discard": Selected }
  | { "notes": Selected }
  | { "note-keys": NoteKeys }
  | { "put-notes": PutNotes }
  | { "backups": Backups }
  | { "archive": Named }
  | { "download-backup": NamedBackup }
  | { "pack": Named }
  | { "export": Export }
  | { "store-backup": StoreBackup }
  | { "repair": Nothing }
  | { "more": Nothing };

export type Validate = { subject: Subject,
/**
 * Its text or its URI. Without one, each document names its own.
 */
schema?: string | null,
/**
 * The database that the documents are in, or are meant for.
 */
database?: string | null,
/**
 * Import options, such as `catfile`.
 */
options?: Members<OptionText> | null, resources?: Members<Given> | null, };

export type Service = "pages:read" | "pages:list" | "pages:stage" | "pages:finish" | "items" | "content" | "fetch" | "fork" | "trace" | "message" | "sleep" | "mount:list" | "mount:read" | "jobs:eval" | "jobs:result" | "jobs:stop" | "jobs:current" | "jobs:details" | "jobs:finished" | "jobs:wait" | "jobs:peek" | "jobs:services" | "jobs:export-services" | "jobs:stage-services" | "jobs:restart-services" | "ws:send" | "ws:close" | "ws:set" | "ws:ids" | "ws:path" | "ws:get" | "log:write" | "log:request" | "log:delete" | "log:days" | "log:read" | "cache:read" | "cache:change" | "http:get" | "http:send" | "crypto:aes";

export const enum Waiting { RunAgain, Suspend, Block }

export const enum Verdict { GoOn, Pause, Cancelled, TimedOut }

export const enum Tag { Null, False, True, Integer, Double, BigInteger, String, Bytes, List, Record, Map, Date, Node }

/** In the order of their numbers. */
export const NODE_KINDS = ["document", "element", "text", "comment", "processing-instruction", "attribute", "namespace"];
