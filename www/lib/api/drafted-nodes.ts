// A transaction that fails takes back the ids that it gave, and later nodes get them. The engine cannot know which nodes
// of a result were new, so from then on it recognizes all of them by their content.

import type { XmlNode } from './types.js';

/** The era of a node that may never have been committed. `crate/engine/src/convert.rs` has it too. */
const DOUBTFUL_ERA = 0;

export interface Fate {
  isRolledBack: boolean;
}

/** Makes the era of each stored node in a result depend on the fate of its transaction. */
export function tieNodes(value: unknown, fate: Fate): void {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return;
  if (Object.getOwnPropertyDescriptor(value, 'era')?.enumerable === false) {
    const { era } = value as XmlNode;
    Object.defineProperty(value, 'era', { get: () => (fate.isRolledBack ? DOUBTFUL_ERA : era) });
  } else {
    for (const member of value instanceof Map ? value.values() : Object.values(value)) tieNodes(member, fate);
  }
}
