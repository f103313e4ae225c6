// The files of a folder that go into a pack.

import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';

export interface SourceFile {
  /** Below the folder, with forward slashes. */
  path: string;
  size: number;
}

/** A glob with a slash is matched from the top of the folder, and any other against each name. */
export function matcher(glob: string): RegExp {
  const wildcards: Record<string, string> = { '**/': '(?:.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };
  const inner = glob.replace(/\/+$/, '');
  const pattern = inner
    .replace(/^\.?\//, '')
    .replace(/\*\*\/?|[*?]|[$()+.[\\\]^{|}]/g, (it) => wildcards[it] ?? `\\${it}`);
  return new RegExp(`${inner.includes('/') ? '^' : '(?:^|/)'}${pattern}$`, 'su');
}

/**
 * In the order of their paths, without hidden ones and those in `own`. Links are followed, and what cannot be read is
 * an error, since a file that is missing from a pack is removed wherever that is installed.
 */
export async function sourceFiles(root: string, excluded: string[], own: string[]): Promise<SourceFile[]> {
  const [patterns, files] = [excluded.map(matcher), [] as SourceFile[]];
  const folders = [{ prefix: '', above: [await realpath(root)] }];
  for (const { prefix, above } of folders) {
    const names = (await readdir(join(root, prefix))).filter((name) => !name.startsWith('.'));
    const visit = async (path: string) => {
      const file = join(root, path);
      if (own.includes(file) || patterns.some((pattern) => pattern.test(path))) return;
      if (path.includes('\\')) throw new Error(`The name of '${path}' has a backslash, which would divide a path.`);
      const found = await stat(file);
      if (found.isFile()) files.push({ path, size: found.size });
      const real = found.isDirectory() && (await realpath(file));
      if (real && !above.includes(real)) folders.push({ prefix: `${path}/`, above: [...above, real] });
    };
    await Promise.all(names.map((name) => visit(prefix + name)));
  }
  return files.sort((a, b) => (a.path < b.path ? -1 : 1));
}
