// isomorphic-git is optional and large, so it is loaded by the first sync that needs it.

import { Buffer } from 'buffer/index.js';
import type * as Git from 'isomorphic-git';
import type { RemoteContext } from '../types.js';

export let library: typeof Git;

export async function loadLibrary({ failure }: RemoteContext): Promise<void> {
  (globalThis as { Buffer?: unknown }).Buffer ??= Buffer;
  try {
    library ??= await import('isomorphic-git');
  } catch (error) {
    throw failure('store:unsupported', 'The library for git did not load. Run: npm install isomorphic-git', error);
  }
}
