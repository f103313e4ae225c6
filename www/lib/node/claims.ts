// The files by which the openers of a directory name themselves. They are the only lock that release 0.1.0 knows, and
// the only one where the system offers none. A claim may be left by a holder that was killed, or be copied with the
// directory, so it counts only if its holder shows a sign of life.

import { randomInt } from 'node:crypto';
import { type BigIntStats, closeSync, futimes, openSync, readFileSync, readdirSync } from 'node:fs';
import { readlinkSync, rmSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../common/async.js';

/** The process, when it started, and a number for the opener within it. */
const CLAIM_FILE = /^xylarium-lock\.(\d+)\.(\d+)\.\d+$/;

/** A holder touches its claim this often, for those who cannot see its process. */
const PULSE_MS = 1000;
const MISSED_PULSES = 5;
/** Release 0.1.0 opens the files of a directory a moment after it has made its claim. */
const OPENING_MS = 250;

export interface Claim {
  file: string;
  pid: number;
  start: string;
  /** Where `pid` has its meaning. The claims of release 0.1.0 are empty, and lack this and the next field. */
  space?: string;
  hasSystemLock?: boolean;
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** When a process started, which tells it from a later one with its number. `0` where the system does not say. */
function startOf(pid: number): string {
  const stat = attempt(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
  return stat?.slice(stat.lastIndexOf(')')).split(' ')[20] ?? '0';
}

/** Differs between containers, and between boots. */
function processSpace(): string {
  const boot = attempt(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
  return [boot, attempt(() => readlinkSync('/proc/self/ns/pid'))].join(' ');
}

function isRunning({ pid, start }: Claim): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return false;
  }
  return [start, '0'].includes(startOf(pid));
}

function statOf(path: string): BigIntStats | undefined {
  return attempt(() => statSync(path, { bigint: true }));
}

/** Whether a process has one of these files open, or `undefined` where the system does not say. */
function hasOpen(pid: number, files: string[]): boolean | undefined {
  const wanted = files.flatMap((file) => statOf(file) ?? []);
  return attempt(() => readdirSync(`/proc/${pid}/fd`))
    ?.map((descriptor) => statOf(`/proc/${pid}/fd/${descriptor}`))
    .some((open) => wanted.some(({ dev, ino }) => open?.dev === dev && open.ino === ino));
}

async function hasPulse(file: string): Promise<boolean> {
  const first = statOf(file)?.mtimeNs;
  for (let missed = 0; missed < MISSED_PULSES; missed++) {
    await sleep(PULSE_MS);
    const touched = statOf(file)?.mtimeNs;
    if (touched !== first) return touched !== undefined;
  }
  return false;
}

export async function isLive(claim: Claim, directory: string): Promise<boolean> {
  const { file, pid, space } = claim;
  if (space !== undefined && space !== processSpace()) return hasPulse(file);
  if (!isRunning(claim)) return false;
  if (space !== undefined) return hasOpen(pid, [file]) ?? hasPulse(file);
  const usesDirectory = () => {
    const pages = readdirSync(directory).filter((name) => name.startsWith('xylarium-pages.'));
    return hasOpen(pid, [file, ...pages.map((name) => join(directory, name))]) ?? true;
  };
  return usesDirectory() || sleep(OPENING_MS).then(usesDirectory);
}

export function claimsIn(directory: string): Claim[] {
  return readdirSync(directory).flatMap((name) => {
    const [, pid, start = ''] = CLAIM_FILE.exec(name) ?? [];
    if (!pid) return [];
    const file = join(directory, name);
    const details = attempt(() => JSON.parse(readFileSync(file, 'utf8')) as Partial<Claim>);
    return { ...details, file, pid: Number(pid), start };
  });
}

const ownFiles = new Set<string>();

function removeOwnFiles(): void {
  for (const file of ownFiles) rmSync(file, { force: true });
}

export function makeClaim(directory: string, hasSystemLock: boolean): { file: string; withdraw: () => void } {
  // Release 0.1.0 has the id of its thread here, and passes over a claim that has the same.
  const opener = randomInt(2 ** 32, 2 ** 48);
  const file = join(directory, `xylarium-lock.${process.pid}.${startOf(process.pid)}.${opener}`);
  const descriptor = openSync(file, 'wx');
  // On a full disk the claim stays empty, and the store can still be read.
  attempt(() => writeSync(descriptor, JSON.stringify({ space: processSpace(), hasSystemLock })));
  const pulse = setInterval(() => futimes(descriptor, new Date(), new Date(), ignore), PULSE_MS).unref();
  if (ownFiles.add(file).size === 1) process.on('exit', removeOwnFiles);
  const withdraw = () => {
    clearInterval(pulse);
    closeSync(descriptor);
    rmSync(file, { force: true });
    if (ownFiles.delete(file) && ownFiles.size === 0) process.off('exit', removeOwnFiles);
  };
  return { file, withdraw };
}
