// What the commands of `xylarium` have in common.

import { existsSync } from 'node:fs';
import type { ParseArgsConfig } from 'node:util';
import { type OpenOptions, type Store, open } from '../node/index.js';
import type { Progress } from './progress.js';

export type Flags = Record<string, string | boolean | (string | boolean)[] | undefined>;

export interface Invocation {
  operands: string[];
  flags: Flags;
  /** Aborts on SIGINT and SIGTERM. */
  signal: AbortSignal;
  progress: Progress;
}

export interface Command {
  /** What follows the command's name. */
  usage: string;
  summary: string;
  /** The lines of `--help` for its own flags. */
  help: string;
  /** Beside `--store`, `--quiet` and `--help`. */
  flags: ParseArgsConfig['options'];
  /** The least and the most operands. */
  operands: [number, number];
  run(invocation: Invocation): Promise<void>;
}

/** The command line is wrong: exit code 2. */
export class UsageError extends Error {}

export function textFlag(flags: Flags, name: string): string | undefined {
  const value = flags[name];
  return typeof value === 'string' ? value : undefined;
}

export function textFlags(flags: Flags, name: string): string[] {
  return (flags[name] ?? []) as string[];
}

/** In milliseconds. 0 sets no limit. */
export function timeoutFlag(flags: Flags): number {
  const timeout = Number(textFlag(flags, 'timeout') ?? 0) * 1000;
  if (!(timeout >= 0)) throw new UsageError('--timeout takes a number of seconds.');
  return timeout;
}

export function pairs(flags: Flags, flag: string): [string, string][] {
  return textFlags(flags, flag).map((pair) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined || value === undefined) throw new UsageError(`--${flag} takes NAME=VALUE, not '${pair}'.`);
    return [name, value];
  });
}

/** Lends the store of `--store`, or without that flag one in memory. */
export async function withStore<T>(
  flags: Flags,
  work: (store: Store) => Promise<T>,
  options: OpenOptions = {},
): Promise<T> {
  const directory = textFlag(flags, 'store');
  if (directory === '') throw new UsageError('--store needs a directory.');
  const store = await open(directory ?? 'xylarium', directory ? options : { ...options, storage: 'memory' });
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

export function needPath(path: string): string {
  if (!existsSync(path)) throw new UsageError(`There is no file or directory '${path}'.`);
  return path;
}
