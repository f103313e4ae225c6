export interface Stamp {
  /** Changes with the file, as far as the clock of the file system allows. */
  signature: string;
  /** In milliseconds since 1970. */
  modified: number;
  /** Why what is at this path is no file that can be synced. */
  problem?: string;
}

export function obstacle(problem: string): Stamp {
  return { signature: problem, modified: 0, problem };
}

export const IN_THE_WAY = 'A folder has this path, or a file has that of one of its folders.';
export const BAD_NAME = 'This file system does not allow its name.';

/** A file on its way, or a marker. Neither is ever synced. */
export const DRAFT = /^\.xylarium-[\da-f-]{36}\.tmp$/;
export const draftName = () => `.xylarium-${crypto.randomUUID()}.tmp`;

/** Reports changes below a folder. It does not keep a process alive. */
export interface Observer {
  /** Where each folder has to be watched by itself. Its path ends in `/`, or is empty. */
  enter?(folder: string): void;
  /** Some folder could not be watched. */
  hasFailed?: boolean;
  close(): void;
}

/** Hears of a path that may have changed, or without one, that changes may have been missed. */
export type Listener = (path?: string) => void;

/** The files below one folder. Only what does not exist is `undefined`: any other failure is thrown. */
export interface Disk {
  list(observer?: Observer): Promise<Map<string, Stamp>>;
  stamp(path: string): Promise<Stamp | undefined>;
  read(path: string): Promise<Uint8Array | undefined>;
  /** Replaces the file whole, and makes its folders. */
  write(path: string, content: Uint8Array): Promise<Stamp>;
  /** Also removes the folders that it leaves empty. */
  remove(path: string): Promise<void>;
  /** Makes the changes so far durable. */
  flush(): Promise<void>;
  /** Whether an observer is known to hear of all changes. On a network drive it misses those of other machines. */
  isLocal(): Promise<boolean>;
  observe(listener: Listener): Promise<Observer>;
  /** Makes an empty file in the top folder, and removes it again. */
  mark(name: string): Promise<void>;
}
