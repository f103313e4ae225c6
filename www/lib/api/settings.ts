// The options of `open`, checked and completed.

import type { Settings } from '../client/connection.js';
import { failure } from '../common/error.js';
import { warnOfUnknown } from '../common/options.js';
import { LIMITS, LIMIT_DEFAULTS, OPEN_DEFAULTS, OPEN_OPTIONS } from '../generated/options.js';
import type { Limits, OpenOptions } from './types.js';

const LEAST_MEMORY_BYTES = 16 << 20;
/** The part of a worker's memory that its cache takes at most, unless `cacheBytes` says otherwise. */
const CACHE_SHARE = 4;
/** A timer overflows beyond it. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

const refusal = (option: string, wanted: string) => failure('input:option', `\`${option}\` must be ${wanted}.`);

function amount(option: string, value: number, least: number): number {
  if (typeof value !== 'number' || !(value >= least)) throw refusal(option, `a number from ${least} up`);
  return Math.min(Math.floor(value), 2 ** 32 - 1);
}

/** @internal */
export function checkName(name: string): void {
  if (typeof name !== 'string' || !name) throw failure('input:type', 'A store needs a name, which is a string.');
}

/** @internal */
export function settingsOf(name: string, options: OpenOptions, cores: number): Settings {
  checkName(name);
  warnOfUnknown('open', options, OPEN_OPTIONS);
  warnOfUnknown('limits', options.limits, LIMITS);
  const isChosen = (option: 'storage' | 'durability', chosen: string) => {
    const [value, usual]: string[] = [options[option] ?? OPEN_DEFAULTS[option], OPEN_DEFAULTS[option]];
    if (value !== chosen && value !== usual) throw refusal(option, `'${usual}' or '${chosen}'`);
    return value === chosen;
  };
  const limit = (limit: keyof Limits, least: number) =>
    amount(`limits.${limit}`, options.limits?.[limit] ?? LIMIT_DEFAULTS[limit], least);
  const memoryBytes = limit('memoryBytes', LEAST_MEMORY_BYTES);
  let inputLimits: Settings['inputLimits'];
  for (const name of ['depth', 'nameBytes', 'valueBytes', 'entityBytes', 'archiveBytes'] as const) {
    if (options.limits?.[name] !== undefined) (inputLimits ??= {})[name] = limit(name, 0);
  }
  const cacheBytes = options.cacheBytes ?? Math.min(OPEN_DEFAULTS.cacheBytes, memoryBytes / CACHE_SHARE);
  return {
    name,
    inputLimits,
    memory: isChosen('storage', 'memory'),
    durable: !isChosen('durability', 'relaxed'),
    suspend: options.suspend ?? OPEN_DEFAULTS.suspend,
    workers: amount('workers', options.workers ?? Math.min(Math.max(cores, 2), 4), 1),
    cacheBytes: amount('cacheBytes', cacheBytes, 0),
    memoryBytes,
    jobs: limit('jobs', 1),
    parallel: limit('parallel', 1),
    messageBytes: limit('messageBytes', 1),
    requestBytes: limit('requestBytes', 0),
    logBytes: limit('logBytes', 0),
    lockTimeout: Math.min(limit('lockTimeout', 1), LONGEST_TIMEOUT),
  };
}
