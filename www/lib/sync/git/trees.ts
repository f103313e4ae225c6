// Git's tree objects. Names and modes stay bytes, so an entry that sync cannot handle is written back as it was.

import { fromBinaryString, toBinaryString } from '../bytes.js';

/** All three are binary strings. */
export interface TreeEntry {
  mode: string;
  name: string;
  id: string;
}

/** By name. */
export type Tree = Map<string, TreeEntry>;

export const FOLDER_MODE = '40000';
export const FILE_MODE = '100644';

const ID_BYTES = 20;

export const isFolder = (entry: TreeEntry | undefined): boolean => entry !== undefined && /^0?40000$/.test(entry.mode);

export const isFile = (entry: TreeEntry): boolean => entry.mode.startsWith('100');

export function parseTree(bytes: Uint8Array | undefined): Tree {
  const [text, tree]: [string, Tree] = [bytes ? toBinaryString(bytes) : '', new Map<string, TreeEntry>()];
  for (let at = 0; at < text.length;) {
    const space = text.indexOf(' ', at);
    const end = text.indexOf('\0', space);
    if (space < 0 || end < 0 || end + ID_BYTES >= text.length) throw new Error('The repository has a malformed tree.');
    const name = text.slice(space + 1, end);
    tree.set(name, { mode: text.slice(at, space), name, id: text.slice(end + 1, (at = end + 1 + ID_BYTES)) });
  }
  return tree;
}

export function formatTree(tree: Tree): Uint8Array {
  const keyed = Array.from(tree.values(), (entry) => ({ entry, key: entry.name + (isFolder(entry) ? '/' : '') }));
  keyed.sort((a, b) => (a.key < b.key ? -1 : 1));
  return fromBinaryString(keyed.map(({ entry: { mode, name, id } }) => `${mode} ${name}\0${id}`).join(''));
}

export const oidOf = ({ id }: TreeEntry): string =>
  id.replace(/[^]/g, (c) => c.charCodeAt(0).toString(16).padStart(2, '0'));

export const idOf = (oid: string): string => oid.replace(/../g, (digits) => String.fromCharCode(parseInt(digits, 16)));
