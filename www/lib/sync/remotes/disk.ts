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

/** The files below one folder. Only what does not exist is `undefined`: any other failure is thrown. */
export interface Disk {
  list(): Promise<Map<string, Stamp>>;
  stamp(path: string): Promise<Stamp | undefined>;
  read(path: string): Promise<Uint8Array | undefined>;
  /** Replaces the file whole, and makes its folders. */
  write(path: string, content: Uint8Array): Promise<Stamp>;
  /** Also removes the folders that it leaves empty. */
  remove(path: string): Promise<void>;
  /** Makes the changes so far durable. */
  flush(): Promise<void>;
}
