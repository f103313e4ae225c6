// A folder in a browser, through the File System Access API.

import { ignore } from '../../common/async.js';
import { mapSome } from '../lists.js';
import { isGitFolder } from '../paths.js';
import type { RemoteContext } from '../types.js';
import { BAD_NAME, DRAFT, type Disk, IN_THE_WAY, type Listener, type Observer, type Stamp, obstacle } from './disk.js';

type Folder = FileSystemDirectoryHandle & {
  queryPermission?(options: { mode: string }): Promise<PermissionState>;
};

/** Only Chromium has it. */
declare class FileSystemObserver {
  constructor(
    hear: (
      records: { type: string; relativePathComponents: string[]; relativePathMovedFrom?: string[] | null }[],
    ) => void,
  );
  observe(folder: Folder, options: { recursive: boolean }): Promise<void>;
  disconnect(): void;
}

/** Chromium writes a file as `NAME.crswap` first. */
const isHidden = (name: string) => isGitFolder(name) || name.endsWith('.crswap');

const nameOf = (error: unknown) => (error as Error).name;

function unlessMissing(error: unknown): undefined {
  if (nameOf(error) !== 'NotFoundError') throw error;
  return undefined;
}

function asObstacle(error: unknown): Stamp {
  if (nameOf(error) === 'TypeMismatchError') return obstacle(IN_THE_WAY);
  if (nameOf(error) === 'TypeError') return obstacle(BAD_NAME);
  throw error;
}

function stampOf({ size, lastModified }: File): Stamp {
  return { signature: `${size}-${lastModified}`, modified: lastModified };
}

export class HandleDisk implements Disk {
  private constructor(
    readonly root: Folder,
    readonly context: RemoteContext,
  ) {}

  static async open(root: Folder, context: RemoteContext): Promise<HandleDisk> {
    if (((await root.queryPermission?.({ mode: 'read' })) ?? 'granted') !== 'granted') {
      throw context.failure(
        'sync:auth',
        `This page may not read '${root.name}'. Call its \`requestPermission\` after a click.`,
      );
    }
    return new HandleDisk(root, context);
  }

  async list(): Promise<Map<string, Stamp>> {
    const stamps = new Map<string, Stamp>();
    const folders: [string, Folder][] = [['', this.root]];
    for (const [prefix, folder] of folders) {
      this.context.signal?.throwIfAborted();
      const files: FileSystemFileHandle[] = [];
      try {
        for await (const handle of folder.values()) {
          if (isHidden(handle.name) || DRAFT.test(handle.name)) continue;
          if (handle.kind === 'directory') folders.push([`${prefix}${handle.name}/`, handle]);
          else files.push(handle);
        }
      } catch (error) {
        unlessMissing(error);
        throw this.context.failure('sync:missing', `The folder '${this.root.name}/${prefix}' is gone.`, error);
      }
      await mapSome(files, async (handle) => {
        const file = await handle.getFile().catch(unlessMissing);
        if (file) stamps.set(prefix + handle.name, stampOf(file));
      });
    }
    return stamps;
  }

  async #folder(names: string[], create = false): Promise<Folder> {
    let folder = this.root;
    for (const name of names) folder = await folder.getDirectoryHandle(name, { create });
    return folder;
  }

  async #handle(path: string, create = false): Promise<FileSystemFileHandle> {
    const names = path.split('/');
    return (await this.#folder(names.slice(0, -1), create)).getFileHandle(names.at(-1) ?? '', { create });
  }

  async #file(path: string): Promise<File> {
    return (await this.#handle(path)).getFile();
  }

  stamp(path: string): Promise<Stamp | undefined> {
    return this.#file(path).then(stampOf).catch(unlessMissing).catch(asObstacle);
  }

  read(path: string): Promise<Uint8Array | undefined> {
    return this.#file(path).then(async (file) => new Uint8Array(await file.arrayBuffer()), unlessMissing);
  }

  async write(path: string, content: Uint8Array): Promise<Stamp> {
    const handle = await this.#handle(path, true).catch((error: unknown) => asObstacle(this.#explained(error)));
    if ('signature' in handle) return handle;
    const stream = await handle.createWritable().catch((error: unknown) => Promise.reject(this.#explained(error)));
    await stream.write(content as BufferSource);
    await stream.close();
    return stampOf(await handle.getFile());
  }

  async remove(path: string): Promise<void> {
    const names = path.split('/');
    const removeLast = async (names: string[]) =>
      (await this.#folder(names.slice(0, -1))).removeEntry(names.at(-1) ?? '');
    await removeLast(names).catch((error: unknown) => unlessMissing(this.#explained(error)));
    // Only an empty folder can be removed in this way.
    while (names.pop() && names.length > 0) await removeLast(names).catch(ignore);
  }

  /** Closing a stream is all that a browser offers. */
  flush(): Promise<void> {
    return Promise.resolve();
  }

  /** A browser does not tell what a picked folder lies on, so only its own file system is known. */
  async isLocal(): Promise<boolean> {
    const own = 'FileSystemObserver' in globalThis ? await navigator.storage.getDirectory().catch(ignore) : undefined;
    return Boolean(await own?.resolve(this.root).catch(ignore));
  }

  async observe(listener: Listener): Promise<Observer> {
    const observer = new FileSystemObserver((records) => {
      for (const { type, relativePathComponents: names, relativePathMovedFrom: from } of records) {
        if (type === 'unknown' || type === 'errored' || names.length === 0) listener();
        else for (const path of [names, from]) if (path && !path.some(isHidden)) listener(path.join('/'));
      }
    });
    await observer.observe(this.root, { recursive: true });
    return { close: () => observer.disconnect() };
  }

  async mark(name: string): Promise<void> {
    await this.root.getFileHandle(name, { create: true });
    await this.root.removeEntry(name);
  }

  #explained(error: unknown): Error {
    if (!['NotAllowedError', 'SecurityError'].includes(nameOf(error))) return error as Error;
    return this.context.failure(
      'sync:auth',
      `This page may not write to '${this.root.name}'. Ask for 'readwrite'.`,
      error,
    );
  }
}
