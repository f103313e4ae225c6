// The repository in which isomorphic-git works during one sync. It is in memory, and holds what that sync needs.

import type { PromiseFsClient } from 'isomorphic-git';
import { decodeText, encodeText } from '../bytes.js';
import { library } from './library.js';

function memoryFiles(): PromiseFsClient['promises'] & { writeFile(path: string, text: string): Promise<void> } {
  const files = new Map<string, Uint8Array>();
  /** Listing is asked for each packed object, so it must not take the time of all files. */
  const folders = new Map<string, Set<string>>();
  const missing = (path: string) => Promise.reject(Object.assign(new Error(`No file ${path}`), { code: 'ENOENT' }));
  const done = () => Promise.resolve();
  const stat = (path: string) =>
    files.has(path) || folders.has(path)
      ? Promise.resolve({
          isFile: () => files.has(path),
          isDirectory: () => folders.has(path),
          isSymbolicLink: () => false,
        })
      : missing(path);
  return {
    readFile(path: string, options?: string | { encoding?: string }) {
      const bytes = files.get(path);
      if (!bytes) return missing(path);
      return Promise.resolve((typeof options === 'string' ? options : options?.encoding) ? decodeText(bytes) : bytes);
    },
    writeFile(path: string, content: Uint8Array | string) {
      files.set(path, typeof content === 'string' ? encodeText(content) : content);
      for (const names = path.split('/'); names.length > 1;) {
        const [name, folder] = [names.pop() ?? '', names.join('/')];
        folders.set(folder, (folders.get(folder) ?? new Set<string>()).add(name));
      }
      return done();
    },
    unlink(path: string) {
      folders.get(path.slice(0, path.lastIndexOf('/')))?.delete(path.slice(path.lastIndexOf('/') + 1));
      return files.delete(path) ? done() : missing(path);
    },
    readdir: (path: string) => Promise.resolve([...(folders.get(path) ?? [])]),
    mkdir: done,
    rmdir: done,
    stat,
    lstat: stat,
    readlink: missing,
    symlink: missing,
  };
}

export class Scratch {
  /** The arguments that each function of the library takes. */
  readonly place = { fs: { promises: memoryFiles() }, gitdir: '/git', cache: {} };

  /** `undefined` for an object that the server has left out, because the last commit has it. */
  async read(oid: string): Promise<Uint8Array | undefined> {
    try {
      return new Uint8Array((await library.readObject({ ...this.place, oid, format: 'content' })).object as Uint8Array);
    } catch (error) {
      if ((error as { code?: string }).code !== 'NotFoundError') throw error;
      return undefined;
    }
  }

  write(type: 'blob' | 'tree' | 'commit', object: Uint8Array): Promise<string> {
    return library.writeObject({ ...this.place, type, object, format: 'content' });
  }

  /** Makes a fetch ask for what has come after this commit, and for none of its history. */
  async startAt(branch: string, commit: Uint8Array): Promise<void> {
    const oid = await this.write('commit', commit);
    for (const file of [`refs/heads/${branch}`, 'shallow'])
      await this.place.fs.promises.writeFile(`/git/${file}`, `${oid}\n`);
  }

  async pack(oids: Iterable<string>): Promise<Uint8Array> {
    return (await library.packObjects({ ...this.place, oids: [...oids] })).packfile ?? new Uint8Array();
  }
}
