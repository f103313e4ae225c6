// Three-way merging of text files, line by line and without decoding them.

import { diff3Merge } from 'node-diff3';
import { fromBinaryString, toBinaryString } from './bytes.js';

/** The library's time grows with the pairs of equal lines. Past this many, a merge would hold up the page. */
const MAX_EQUAL_PAIRS = 2e7;

/** With their line ends, or `undefined` if it is not text. */
function linesOf(bytes: Uint8Array): string[] | undefined {
  const text = toBinaryString(bytes);
  const wideEnd = { '\xFF\xFE': '\n\0', '\xFE\xFF': '\0\n' }[text.slice(0, 2)];
  if (!wideEnd) return bytes.some((byte) => byte < 9) ? undefined : text.split(/(?<=\n)|(?<=\r)(?!\n)/);
  const lines = [''];
  for (let at = 0; at < text.length; at += 2) {
    lines[lines.length - 1] += text.slice(at, at + 2);
    if (text.startsWith(wideEnd, at)) lines.push('');
  }
  return lines;
}

function equalPairs(lines: string[]): number {
  const counts = new Map<string, number>();
  for (const line of lines) counts.set(line, (counts.get(line) ?? 0) + 1);
  return [...counts.values()].reduce((pairs, count) => pairs + count * count, 0);
}

/** `undefined` if the changes collide, or if the files are not text. */
export function merge(base: Uint8Array, local: Uint8Array, remote: Uint8Array): Uint8Array | undefined {
  const [old, ours, theirs] = [base, local, remote].map(linesOf);
  if (!old || !ours || !theirs) return undefined;
  const shortest = Math.min(old.length, ours.length, theirs.length);
  const isShared = (index: number) => old.at(index) === ours.at(index) && old.at(index) === theirs.at(index);
  let [head, tail] = [0, 0];
  while (head < shortest && isShared(head)) head++;
  while (head + tail < shortest && isShared(-1 - tail)) tail++;
  const middle = (lines: string[]) => lines.slice(head, lines.length - tail);
  if (equalPairs(middle(old)) > MAX_EQUAL_PAIRS) return undefined;

  // The library uses lines as the keys of a plain object, so they become numbers.
  const numbers = new Map<string, number>();
  const numbered = (lines: string[]) =>
    middle(lines).map((line) => numbers.get(line) ?? numbers.set(line, numbers.size).size - 1);
  const regions = diff3Merge(numbered(ours), numbered(old), numbered(theirs), { excludeFalseConflicts: true });
  if (regions.some((region) => region.conflict)) return undefined;
  const texts = [...numbers.keys()];
  const merged = regions.flatMap((region) => region.ok ?? []).map((number) => texts[number]);
  return fromBinaryString([old.slice(0, head), merged, old.slice(old.length - tail)].flat().join(''));
}
