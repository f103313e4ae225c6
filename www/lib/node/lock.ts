// Keeps a second process out of a directory. Node has no file locks, so each claimant leaves a file that names it.

import { readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { failure } from '../common/error.js';

const LOCK_FILE = /^xylarium-lock\.(\d+)\.(\d+)\.\d+$/;

const claims = new Set<string>();

function removeClaims(): void {
  for (const claim of claims) rmSync(claim, { force: true });
}

/** When a process started, which tells it from a later one with its number. `0` where the system does not say. */
function startOf(pid: number): string {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    return stat.slice(stat.lastIndexOf(')')).split(' ')[20] ?? '0';
  } catch {
    return '0';
  }
}

function isRunning(pid: number, start: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return false;
  }
  return [start, '0'].includes(startOf(pid));
}

/** Claims first and looks second, so of two processes that start together at most one gets in. Gives the release. */
export function lockDirectory(directory: string): () => void {
  const mine = `xylarium-lock.${process.pid}.${startOf(process.pid)}.${threadId}`;
  const claim = join(directory, mine);
  const release = () => {
    rmSync(claim, { force: true });
    if (claims.delete(claim) && claims.size === 0) process.off('exit', removeClaims);
  };
  writeFileSync(claim, '');
  if (claims.add(claim).size === 1) process.on('exit', removeClaims);
  for (const file of readdirSync(directory)) {
    const [, pid, start = ''] = LOCK_FILE.exec(file) ?? [];
    if (!pid || file === mine) continue;
    if (isRunning(Number(pid), start)) {
      release();
      throw failure('store:locked', `The store ${directory} is open in process ${pid}.`);
    }
    rmSync(join(directory, file), { force: true });
  }
  return release;
}
