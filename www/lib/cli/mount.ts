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

/** `others` are further directories, each by the name of the top folder in which it shows. */
export function mount(root: string, onRead: (path: string) => void, others = new Map<string, string>()): Services {
  const guarded = async <T>(path: string, work: (root: string, inner: string) => Promise<T>) => {
    const [top = '', ...rest] = path.split('/');
    const other = others.get(top);
    const [base, inner] = other === undefined ? [root, path] : [other, rest.join('/')];
    if (relative(base, join(base, inner)).split(sep)[0] === '..')
      throw failure('file:io-error', `'${path}' is outside.`);
    return work(base, inner).catch((error) => Promise.reject(explain(error, 'file:io-error', `Cannot read '${path}'`)));
  };
  return {
    'mount:list': ([path, isDeep]: [string, boolean]) =>
      guarded(path, async (base, inner) => {
        const entries = isDeep ? await walk(base, inner) : [await entryAt(base, inner)];
        const below = (entry: Entry) => entry.path.slice(inner.length).replace(/^\//, '');
        return entries.flatMap((entry) =>
          entry ? { ...entry, path: [path, below(entry)].filter(Boolean).join('/') } : [],
        );
      }),
    'mount:read': ([path, start, end]: [string, number, number]) => {
      onRead(path);
      return guarded(path, (base, inner) => readRange(join(base, inner), start, end));
    },
  };
}
