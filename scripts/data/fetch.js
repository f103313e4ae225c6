// Takes one set of test data from its git repository.

import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

/**
 * The folder of a part, which is empty or ends in a slash.
 * @param {string[]} files
 * @param {import('./sources.js').Part} part
 */
function folderOf(files, { holds, within = '' }) {
  const above = (/** @type {string} */ file) => {
    if (holds) return `/${file}`.endsWith(`/${holds}`) ? [file.slice(0, -holds.length)] : [];
    return file.startsWith(within) ? [within] : [];
  };
  const folders = files.flatMap(above).filter((folder) => `/${folder}`.includes(within));
  const [shallowest] = folders.sort((a, b) => a.split('/').length - b.split('/').length);
  if (shallowest === undefined) throw new Error(`The commit has no ${holds ?? within}.`);
  return shallowest;
}

/**
 * Makes the folder `target`, whole or not at all.
 * @param {string} url
 * @param {import('./sources.js').Source} source
 * @param {string} target
 */
export function fetchSource(url, { commit, parts }, target) {
  mkdirSync(path.dirname(target), { recursive: true });
  const work = mkdtempSync(`${target}.partial-`);
  const [clone, taken] = [path.join(work, 'clone'), path.join(work, 'taken')];
  const git = (/** @type {string[]} */ ...args) =>
    execFileSync('git', args, { encoding: 'utf8', maxBuffer: Infinity, stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    // A short commit id cannot be asked for, so this takes the history, and only the files that are checked out.
    git('clone', '--quiet', '--filter=blob:none', '--no-checkout', '--', url, clone);
    const files = git('-C', clone, 'ls-tree', '-r', '-z', '--name-only', `${commit}^{commit}`).split('\0');
    // Some cases are about line ends.
    mkdirSync(path.join(clone, '.git/info'), { recursive: true });
    writeFileSync(path.join(clone, '.git/info/attributes'), '* -text -ident -filter\n');
    for (const part of parts) {
      const folder = folderOf(files, part);
      const patterns = (part.files ?? ['**']).map((pattern) => `/${folder}${pattern}`);
      git('-C', clone, 'sparse-checkout', 'set', '--no-cone', ...patterns);
      git('-C', clone, 'checkout', '--quiet', '--detach', `${commit}^{commit}`);
      const filter = (/** @type {string} */ file) => path.basename(file) !== '.git';
      cpSync(path.join(clone, folder), taken, { recursive: true, verbatimSymlinks: true, filter });
    }
    if (!existsSync(target)) renameSync(taken, target);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
