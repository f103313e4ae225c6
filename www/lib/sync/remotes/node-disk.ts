// A folder in Node. Node's modules are asked for at run time, so that a bundler for browsers meets no import of them.

import type { FSWatcher, Stats } from 'node:fs';
import { ignore } from '../../common/async.js';
import { failure } from '../../common/error.js';
import { mapSome } from '../lists.js';
import { isGitFolder } from '../paths.js';
import type { RemoteContext } from '../types.js';
import {
  BAD_NAME,
  DRAFT,
  type Disk,
  IN_THE_WAY,
  type Listener,
  type Observer,
  type Stamp,
  draftName,
  obstacle,
} from './disk.js';

/** A draft of this age was left by a process that was killed. */
const DRAFT_LIFE_MS = 3_600_000;
const LINK = 'It is a symbolic link, or lies behind one.';
/** Linux's numbers for ext2 to ext4, XFS, Btrfs, F2FS, ZFS, tmpfs and overlayfs. */
const LOCAL_SYSTEMS = [0xef53, 0x58465342, 0x9123683e, 0xf2f52010, 0x2fc12fc1, 0x01021994, 0x794c7630];

function node() {
  const host = globalThis.process as Partial<NodeJS.Process> | undefined;
  if (!host?.getBuiltinModule) {
    throw failure(
      'input:type',
      '`folder` takes a path only in Node 20.16 or later. In a browser, pass a directory handle.',
    );
  }
  const [fs, paths] = [host.getBuiltinModule('node:fs/promises'), host.getBuiltinModule('node:path')];
  const [{ watch }, urls] = [host.getBuiltinModule('node:fs'), host.getBuiltinModule('node:url')];
  return { fs, paths, urls, watch, platform: host.platform };
}

export function absolutePath(place: string | URL): string {
  return node().paths.resolve(typeof place === 'string' ? place : node().urls.fileURLToPath(place));
}

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code;

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

function stampOf(stats: Stats): Stamp {
  if (stats.isSymbolicLink()) return obstacle(LINK);
  if (!stats.isFile()) return obstacle(stats.isDirectory() ? IN_THE_WAY : 'It is not a regular file.');
  const { size, mtimeMs, ctimeMs } = stats;
  return { signature: `${size}-${mtimeMs}-${ctimeMs}`, modified: Math.max(mtimeMs, ctimeMs) };
}

export class NodeDisk implements Disk {
  readonly #node = node();
  readonly #touched = new Set<string>();

  private constructor(
    readonly root: string,
    readonly signal: AbortSignal | undefined,
  ) {}

  static async open(root: string, context: RemoteContext): Promise<NodeDisk> {
    const { fs } = node();
    const stats = await fs.stat(root).catch(unlessMissing);
    if (!stats && context.isFirst) await fs.mkdir(root, { recursive: true });
    else if (!stats?.isDirectory()) throw context.failure('sync:missing', `There is no folder '${root}'.`);
    return new NodeDisk(root, context.signal);
  }

  #file(path: string): string {
    return this.#node.paths.join(this.root, path);
  }

  async list(observer?: Observer): Promise<Map<string, Stamp>> {
    const [{ fs }, stamps, folders] = [this.#node, new Map<string, Stamp>(), ['']];
    for (const folder of folders) {
      this.signal?.throwIfAborted();
      observer?.enter?.(folder);
      const names = (await fs.readdir(this.#file(folder))).filter((name) => !isGitFolder(name));
      await mapSome(names, async (name) => {
        const [path, file] = [folder + name, this.#node.paths.join(this.root, folder, name)];
        const stats = await fs.lstat(file).catch(unlessMissing);
        if (stats?.isDirectory()) folders.push(`${path}/`);
        else if (stats && !DRAFT.test(name)) stamps.set(path, stampOf(stats));
        else if (stats && Date.now() - stats.mtimeMs > DRAFT_LIFE_MS) await fs.unlink(file).catch(ignore);
        else if (!stats && name.includes('\uFFFD')) stamps.set(path, obstacle('Its name is not UTF-8.'));
      });
    }
    return stamps;
  }

  /** It follows no link, at any step of the path. So nothing outside the folder is read or written. */
  async stamp(path: string): Promise<Stamp | undefined> {
    const names = path.split('/');
    if (this.#node.platform === 'win32' && /[<>:"|?*]|[. ](\/|$)/.test(path)) return obstacle(BAD_NAME);
    for (let depth = 1; ; depth++) {
      let stats;
      try {
        stats = await this.#node.fs.lstat(this.#file(names.slice(0, depth).join('/')));
      } catch (error) {
        return codeOf(error) === 'ENAMETOOLONG' ? obstacle(BAD_NAME) : unlessMissing(error);
      }
      if (depth === names.length) return stampOf(stats);
      if (!stats.isDirectory()) return obstacle(stats.isSymbolicLink() ? LINK : IN_THE_WAY);
    }
  }

  async read(path: string): Promise<Uint8Array | undefined> {
    const bytes = await this.#node.fs.readFile(this.#file(path)).catch(unlessMissing);
    return bytes && new Uint8Array(bytes);
  }

  async write(path: string, content: Uint8Array): Promise<Stamp> {
    const [{ fs, paths }, file] = [this.#node, this.#file(path)];
    const draft = paths.join(paths.dirname(file), draftName());
    try {
      await fs.mkdir(paths.dirname(file), { recursive: true });
      const [old, handle] = [await fs.stat(file).catch(unlessMissing), await fs.open(draft, 'wx')];
      try {
        if (old) await handle.chmod(old.mode).catch(ignore);
        await handle.writeFile(content);
        await handle.sync();
      } finally {
        await handle.close();
      }
      await fs.rename(draft, file);
    } catch (error) {
      await fs.unlink(draft).catch(ignore);
      if (['EEXIST', 'EISDIR', 'ENOTDIR'].includes(codeOf(error) ?? '')) return obstacle(IN_THE_WAY);
      if (codeOf(error) === 'ENAMETOOLONG') return obstacle(BAD_NAME);
      throw error;
    }
    this.#touch(path);
    return stampOf(await fs.lstat(file));
  }

  async remove(path: string): Promise<void> {
    await this.#node.fs.unlink(this.#file(path)).catch(unlessMissing);
    // Only an empty folder can be removed in this way.
    for (const folder of this.#touch(path).slice(0, -1)) await this.#node.fs.rmdir(folder).catch(ignore);
  }

  /** Gives the folders above a path, the root last. */
  #touch(path: string): string[] {
    const names = path.split('/');
    const folders = names.map((_, depth) => this.#file(names.slice(0, depth).join('/'))).reverse();
    for (const folder of folders) this.#touched.add(folder);
    return folders;
  }

  async flush(): Promise<void> {
    // Windows cannot sync a folder, and needs not.
    for (const folder of this.#node.platform === 'win32' ? [] : this.#touched) {
      const handle = await this.#node.fs.open(folder).catch(unlessMissing);
      try {
        await handle?.sync();
      } finally {
        await handle?.close();
      }
    }
    this.#touched.clear();
  }

  async isLocal(): Promise<boolean> {
    const { fs, platform } = this.#node;
    return platform === 'linux' && LOCAL_SYSTEMS.includes((await fs.statfs(this.root).catch(ignore))?.type ?? 0);
  }

  /** Node's `recursive` is no use on Linux, where it watches every file and finds new ones by reading folders later. */
  observe(listener: Listener): Promise<Observer> {
    const watchers: FSWatcher[] = [];
    const enter = (folder: string) => {
      const hear = (_: string, name: string | null) => {
        if (!name || name.includes('\uFFFD')) listener();
        else if (!isGitFolder(name)) listener(folder + name);
      };
      try {
        watchers.push(this.#node.watch(this.#file(folder), { persistent: false }, hear).on('error', () => listener()));
      } catch {
        // The system allows only so many.
        observer.hasFailed = true;
      }
    };
    const observer: Observer = { enter, close: () => watchers.forEach((watcher) => watcher.close()) };
    return Promise.resolve(observer);
  }

  async mark(name: string): Promise<void> {
    await this.#node.fs.writeFile(this.#file(name), '', { flag: 'wx' });
    await this.#node.fs.unlink(this.#file(name));
  }
}
