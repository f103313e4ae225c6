// A lock on a directory that the operating system holds, and gives up when its holder ends. Node has no call for one,
// so each system is asked in its own way. None leaves anything in the directory that a copy could take along.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';

/** The function that releases the lock, or why there is none. */
export type SystemLock = (() => void) | 'taken' | 'unavailable';

/** The flag with which `open` takes a `flock` on macOS and the BSDs. */
const O_EXLOCK = 0x20;

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

function lockByOpening(directory: string): SystemLock {
  try {
    const descriptor = openSync(directory, constants.O_RDONLY | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(descriptor);
  } catch (error) {
    return codeOf(error) === 'EAGAIN' ? 'taken' : 'unavailable';
  }
}

/** A `flock` belongs to the open file, so the one that the program takes on our descriptor stays after it has ended. */
async function lockByProgram(directory: string): Promise<SystemLock> {
  const descriptor = openSync(directory, 'r');
  let refusal: SystemLock = 'unavailable';
  try {
    const child = spawn('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'pipe', descriptor] });
    const [[status], complaint] = await Promise.all([
      once(child, 'close') as Promise<[number | null]>,
      child.stderr && text(child.stderr),
    ]);
    if (status === 0) return () => closeSync(descriptor);
    // BusyBox ends with 1 after any failure, and is silent only about this one.
    if (status === 1 && !complaint) refusal = 'taken';
  } catch {
    // The program is not installed, or this process may not start any.
  }
  closeSync(descriptor);
  return refusal;
}

/** Windows gives the name of a pipe to one server at a time. */
async function lockByPipe(directory: string): Promise<SystemLock> {
  const { dev, ino } = statSync(directory, { bigint: true });
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen({ path: `\\\\.\\pipe\\xylarium-${dev}-${ino}`, exclusive: true }), 'listening');
    server.unref();
    return () => void server.close();
  } catch (error) {
    return codeOf(error) === 'EADDRINUSE' ? 'taken' : 'unavailable';
  }
}

export async function systemLock(directory: string): Promise<SystemLock> {
  if (process.platform === 'win32') return lockByPipe(directory);
  return /darwin|bsd/.test(process.platform) ? lockByOpening(directory) : lockByProgram(directory);
}
