// Lets the engine read a directory through the file area.

import type { Stats } from 'node:fs';
import { lstat, open, readdir, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import type { Services } from '../client/evaluator.js';
import { explain, failure } from '../common/error.js';

interface Entry {
  path: string;
  /** A directory has none. */
  size?: number;
  modified: number;
}

/** Sockets, devices and what cannot be examined are not there. */
async function entryAt(root: string, path: string): Promise<Entry | undefined> {
  const found: Stats | undefined = await stat(join(root, path)).catch(() => undefined);
  if (!found?.isFile() && !found?.isDirectory()) return undefined;
  return { path, size: found.isFile() ? found.size : undefined, modified: Math.floor(found.mtimeMs) };
}

/** The entry at `path` and all below it, in the order of their paths. A link to a directory is not entered. */
export async function walk(root: string, path: string): Promise<Entry[]> {
  const top = await entryAt(root, path);
  const entries = top ? [top] : [];
  for (const { path: folder, size } of entries) {
    if (size !== undefined || (folder !== path && (await lstat(join(root, folder))).isSymbolicLink())) continue;
    const children = (await readdir(join(root, folder))).map((name) =>
      entryAt(root, folder ? `${folder}/${name}` : name),
    );
    for (const child of await Promise.all(children)) if (child) entries.push(child);
  }
  return entries.sort((a, b) => (a.path < b.path ? -1 : 1));
}

async function readRange(file: string, start: number, end: number): Promise<Uint8Array> {
  const handle = await open(file);
  try {
    const bytes = new Uint8Array(Math.max(end - start, 0));
    if ((await handle.read(bytes, 0, bytes.length, start)).bytesRead < bytes.length) throw new Error('It has shrunk.');
    return bytes;
  } finally {
    await handle.close();
  }
}

export function mount(root: string, onRead: (path: string) => void): Services {
  const guarded = async <T>(path: string, work: () => Promise<T>) => {
    if (relative(root, join(root, path)).split(sep)[0] === '..')
      throw failure('file:io-error', `'${path}' is outside.`);
    return work().catch((error) => Promise.reject(explain(error, 'file:io-error', `Cannot read '${path}'`)));
  };
  return {
    'mount:list': ([path, isDeep]: [string, boolean]) =>
      guarded(path, async () => (isDeep ? walk(root, path) : [await entryAt(root, path)].filter(Boolean))),
    'mount:read': ([path, start, end]: [string, number, number]) => {
      onRead(path);
      return guarded(path, () => readRange(join(root, path), start, end));
    },
  };
}
