// The one mutable record of a store. `docs/durability.md` describes it.

import { failure } from '../common/error.js';
import { beyondRepair } from './backend.js';
import type { Run } from './runs.js';
import { seal, unseal } from './sealed.js';

const FORMAT = 1;
const PREFIX = 'xylarium';

export interface Head {
  /** Drawn at the first write. If it changes, the browser has cleared the store and page numbers start again. */
  store: string;
  /** Counts writes of any kind, and so is the writer epoch: a write fails if another came since the head was read. */
  revision: number;
  /** Who wrote this head. It tells a writer whose connection broke whether its write took effect. */
  writer: string;
  /** Counts commits. */
  generation: number;
  /** The engine's root record. */
  root: number[] | null;
  /** The first page number that was never handed out. */
  nextPage: number;
  /** Pages of a draft that is not committed. The next writer removes them. */
  staged: Run[];
  /** Pages that a generation and its successors no longer reach. */
  garbage: [generation: number, pages: Run[]][];
  /** How many pages are stored, staged ones and garbage included. */
  pages: number;
  /** In MiB. */
  ballast: number;
  /** Names the set of services in the annex that counts, once a restore has brought one. */
  services?: string;
}

export function formatHead(head: Head): string {
  return `${PREFIX} ${FORMAT} ${seal(head)}`;
}

export function parseHead(text: string | undefined): Head {
  if (text === undefined) {
    const counters = { revision: 0, generation: 0, nextPage: 1, pages: 0, ballast: 0 };
    return { store: '', writer: '', ...counters, root: null, staged: [], garbage: [] };
  }
  const [start = '', format] = new RegExp(`^${PREFIX} (\\d+) `).exec(text) ?? [];
  if (Number(format) > FORMAT) {
    const versions = `This store has format version ${format}, and this release reads version ${FORMAT}.`;
    throw failure('store:version', `${versions} Open it with a newer release.`);
  }
  const head = start && unseal(text.slice(start.length));
  if (!head) throw beyondRepair('its head record does not match its checksum');
  return head as Head;
}

export function rootOf(head: Head): Uint8Array | null {
  return head.root && Uint8Array.from(head.root);
}

export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(2)), (word) => word.toString(36)).join('');
}
