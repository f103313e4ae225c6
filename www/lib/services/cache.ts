// The entries of XQuery's `cache:` module. They are part of the state that all tabs share, and end with the last tab.

import type { State } from './state.js';

const MAX_BYTES = 64 << 20;
const MAX_ENTRIES = 65_536;

export interface Cache {
  /** By the name of a cache, a zero and a key. The one that was put longest ago comes first. */
  entries: Map<string, Uint8Array>;
  bytes: number;
}

export type CacheChange = [name: string | null, key: string | null, value: Uint8Array | null];
export type CacheQuestion = [asked: 'value' | 'keys' | 'entries' | 'names', name: string, key: string];

function remove(cache: Cache, id: string): void {
  const value = cache.entries.get(id);
  if (value) cache.bytes -= id.length + value.length;
  cache.entries.delete(id);
}

/** Without a value it removes the key, without a key the cache, and without a name all caches. */
export function changeCache(state: State, ...[name, key, value]: CacheChange): void {
  if (name === null) return (state.cache = undefined);
  const cache = (state.cache ??= { entries: new Map<string, Uint8Array>(), bytes: 0 });
  const id = `${name}\0${key ?? ''}`;
  for (const old of key === null ? cache.entries.keys() : [id]) if (old.startsWith(id)) remove(cache, old);
  if (!value) return;
  cache.entries.set(id, value);
  cache.bytes += id.length + value.length;
  if (cache.bytes <= MAX_BYTES && cache.entries.size <= MAX_ENTRIES) return;
  // Finding the first entry of a map walks past all that were deleted, so room is made for many at once.
  for (const oldest of cache.entries.keys()) {
    if (cache.bytes <= 0.9 * MAX_BYTES && cache.entries.size <= 0.9 * MAX_ENTRIES) break;
    remove(cache, oldest);
  }
}

export function readCache({ cache }: State, [asked, name, key]: CacheQuestion): unknown {
  const start = `${name}\0`;
  if (asked === 'value') return cache?.entries.get(start + key);
  const all = [...(cache?.entries ?? [])];
  if (asked === 'names') return [...new Set(all.map(([id]) => id.slice(0, id.indexOf('\0'))))];
  const own = all.filter(([id]) => id.startsWith(start)).map(([id, value]) => [id.slice(start.length), value]);
  return asked === 'keys' ? own.map(([key]) => key) : own;
}
