/** Each member is a sorted list of paths. */
export interface SyncReport {
  pulled: string[];
  pushed: string[];
  merged: string[];
  conflicts: string[];
  skipped: string[];
}

export interface SyncProgress {
  phase: 'pull' | 'push';
  /** In files. */
  done: number;
  total: number;
}

export interface SyncStatus {
  state: 'standby' | 'syncing' | 'synced' | 'offline' | 'error' | 'closed';
  /** That of the sync that has just ended. */
  report?: SyncReport;
  error?: Error;
  /** Milliseconds until the next attempt. */
  retryIn?: number;
}

export interface SyncLink {
  readonly status: SyncStatus;
  /** Ends any wait. It does nothing in a tab on standby. */
  syncNow(): void;
  /** Resolves when a running sync has stopped. */
  close(): Promise<void>;
}

/** A version is `undefined` where there was no file. */
export interface Conflict {
  path: string;
  base: Uint8Array | undefined;
  local: Uint8Array | undefined;
  remote: Uint8Array | undefined;
}

export type Credentials = { username: string; password: string } | { token: string } | { headers: HeadersInit };

export type CredentialsCallback = (request: {
  url: string;
  /** The server has refused what the callback gave before. */
  refused: boolean;
}) => Credentials | undefined | Promise<Credentials | undefined>;

/** A place that a database can be synced with. */
export interface Remote {
  /** Names the place, and holds no secret. What a database knows of a remote is kept under it. */
  readonly id: string;
  /** Called for each sync. */
  open(context: RemoteContext): RemoteSession | Promise<RemoteSession>;
}

export interface RemoteContext {
  signal: AbortSignal | undefined;
  /** The database has never been synced with this remote, so a place that does not exist may be made. */
  isFirst: boolean;
  /** What is set here is committed together with the outcome of the listing or the write. */
  memory: {
    get(keys: string[]): Promise<(Uint8Array | undefined)[]>;
    set(key: string, value: Uint8Array | undefined): void;
  };
  failure: (code: string, message: string, cause?: unknown) => Error;
}

export interface RemoteFile {
  path: string;
  /** Any string that changes when the file does. A deleted file has none. */
  version?: string;
  /** Why it cannot be synced. */
  problem?: string;
}

export interface RemoteListing {
  files: RemoteFile[];
  /** These are all the files, and not the changes since the last listing. */
  complete: boolean;
}

/** A file as it is now, or why it cannot be read. */
export type RemoteContent = { version: string } & ({ content: Uint8Array } | { problem: string });

export interface RemoteChange {
  path: string;
  /** Without any, the file is to be deleted. */
  content?: Uint8Array;
  /** The one that is to be replaced. Without one, there must be no such file. */
  version?: string;
}

/** The new version, which a deleted file lacks; or the remote has moved on; or why it can never take this. */
export type RemoteOutcome = { version?: string } | { stale: true } | { problem: string };

/** A method that is not sure of its answer must throw. */
export interface RemoteSession {
  list(options: { all: boolean }): Promise<RemoteListing>;
  /** Each file as it is now, or `undefined` if it is gone. */
  read(files: RemoteFile[]): Promise<(RemoteContent | undefined)[]>;
  write(changes: RemoteChange[], options: { message: string }): Promise<RemoteOutcome[]>;
  /** Whether the file has had this content since that version, or `undefined` if that is not known. */
  held?(file: RemoteFile, content: Uint8Array): Promise<boolean | undefined>;
  /** Resolves when there is something new to list. */
  changed?(signal: AbortSignal): Promise<void>;
}
