// The page's script, the worker's and the wasm work only with their own kind. `scripts/release.js` marks them.

import { type XylariumError, failure } from './error.js';

declare const XYLARIUM_RELEASE: string;

export const RELEASE = XYLARIUM_RELEASE;

const MARK_SECTION = 'xylarium-release';

export function releaseOf(module: WebAssembly.Module): string | undefined {
  const [mark] = WebAssembly.Module.customSections(module, MARK_SECTION);
  return mark && new TextDecoder().decode(mark);
}

/** The first release had no mark. */
export function otherRelease(code: string, file: string, mark: unknown): XylariumError {
  const theirs = typeof mark === 'string' ? `build ${mark}` : 'an earlier version';
  const remedy = 'Use the files of one release together. After a deploy, load the application again.';
  return failure(code, `${file} is from a different release of Xylarium (${theirs}, not build ${RELEASE}). ${remedy}`);
}
