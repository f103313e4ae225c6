// `xylarium/sync`. It reaches the store only through a `Database`, so one file suits every edition and Node.

export type { FolderOptions, HttpOptions, KeepInSyncOptions, SyncOptions } from '../generated/sync-options.js';
export { conflicts, resolve } from './conflicts.js';
export { keepInSync } from './keep.js';
export { couchdb } from './remotes/couchdb.js';
export { folder } from './remotes/folder.js';
export { disconnect, pending, sync } from './sync.js';
export type * from './types.js';
