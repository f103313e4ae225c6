// Keeps every second opener out of a directory: another process, another thread, or another copy of this module.

import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { type XylariumError, failure } from '../common/error.js';
import { type Claim, claimsIn, isLive, makeClaim } from './claims.js';
import { type SystemLock, systemLock } from './system-lock.js';

/** A system lock without a claim is about to get one, or to be released. */
const UNCLAIMED_TRIES = 20;
const UNCLAIMED_MS = 10;

function locked(directory: string, holder?: Claim): XylariumError {
  const where = holder ? `in process ${holder.pid}` : 'elsewhere';
  const hint = holder?.pid === process.pid ? ', in another thread or through another copy of the package' : '';
  return failure('store:locked', `The store ${directory} is open ${where}${hint}.`);
}

async function takeSystemLock(directory: string): Promise<Exclude<SystemLock, 'taken'>> {
  for (let tries = 1; ; tries++) {
    const lock = await systemLock(directory);
    if (lock !== 'taken') return lock;
    const holder = claimsIn(directory).find((claim) => claim.hasSystemLock);
    if (holder || tries === UNCLAIMED_TRIES) throw locked(directory, holder);
    await sleep(UNCLAIMED_MS);
  }
}

/** Gives the release. */
export async function lockDirectory(directory: string): Promise<() => void> {
  const lock = await takeSystemLock(directory);
  const hasSystemLock = lock !== 'unavailable';
  let mine: ReturnType<typeof makeClaim> | undefined;
  const release = () => {
    try {
      mine?.withdraw();
    } finally {
      if (hasSystemLock) lock();
    }
  };
  try {
    // It claims first and looks second, so of two without a system lock that start together at most one gets in.
    mine = makeClaim(directory, hasSystemLock);
    for (const other of claimsIn(directory)) {
      if (other.file === mine.file) continue;
      const hasLostItsLock = hasSystemLock && other.hasSystemLock;
      if (!hasLostItsLock && (await isLive(other, directory))) throw locked(directory, other);
      rmSync(other.file, { force: true });
    }
    return release;
  } catch (error) {
    release();
    throw error;
  }
}
