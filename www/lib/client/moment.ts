import type { Context } from '../generated/protocol.js';

/** Part of each request, so that one that runs again sees the same time and the same random numbers. */
export function moment(): Pick<Context, 'now' | 'zone' | 'seed'> {
  const now = new Date();
  return { now: Number(now), zone: 0 - now.getTimezoneOffset(), seed: crypto.getRandomValues(new Uint8Array(32)) };
}
