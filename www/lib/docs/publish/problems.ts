// What is wrong in the sources, and on which line.

import type { Database } from '../../api/resources.js';
import { decodedText } from '../encodings.js';
import type { Problem } from '../types.js';
import { batches, filesOf } from './sources.js';
import type { Element } from './tree.js';

/** A problem that may not have its line yet. A tree has no lines, so they are looked up in the file afterwards. */
export interface Finding extends Problem {
  at?: { ordinal: number; name: string; attribute: string; value: string };
}

export function finding(code: Problem['code'], message: string, path: string, element: Element, attribute: string) {
  const { ordinal, name, attributes } = element;
  return { code, message, path, at: { ordinal, name, attribute, value: attributes[attribute] ?? '' } } as Finding;
}

/** What may hold something like a tag, or else a start tag. */
const MARKUP =
  /<!--[^]*?-->|<!\[CDATA\[[^]*?\]\]>|<\?[^]*?\?>|<!(?:[^"'>[]|"[^"]*"|'[^']*')*|<([^\s/>]+)(?:[^"'>]|"[^"]*"|'[^']*')*>/g;

interface Tag {
  name: string;
  text: string;
  line: number;
}

function breaksIn(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** Up to the one with the ordinal `last`. */
function startTags(file: string, last: number): Tag[] {
  const tags: Tag[] = [];
  let [line, counted] = [1, 0];
  for (const { 0: text, 1: name, index } of file.matchAll(MARKUP)) {
    if (!name) continue;
    line += breaksIn(file.slice(counted, index));
    counted = index;
    if (tags.push({ name, text, line }) > last) break;
  }
  return tags;
}

function lineIn(tags: Tag[], { ordinal, name, attribute, value }: NonNullable<Finding['at']>): number | undefined {
  const isNamed = (tag: Tag | undefined) => tag?.name === name;
  const isIt = (tag: Tag | undefined) => isNamed(tag) && tag!.text.includes(value);
  // Entities and inclusions bring elements that the file does not have, so the tag may come earlier.
  let at = Math.min(ordinal, tags.length - 1);
  while (at >= 0 && !isIt(tags[at])) at--;
  const tag = tags[at] ?? (isNamed(tags[ordinal]) ? tags[ordinal] : undefined);
  const offset = tag?.text.search(new RegExp(`\\s${attribute}\\s*=`)) ?? -1;
  return tag && tag.line + breaksIn(tag.text.slice(0, offset + 1));
}

/** Gives each finding its line, in place of what it takes to find that. */
export async function locate(database: Database, findings: Finding[]): Promise<void> {
  const byPath = new Map<string, Finding[]>();
  for (const one of findings) if (one.at && !byPath.get(one.path)?.push(one)) byPath.set(one.path, [one]);
  for (const paths of batches([...byPath.keys()])) {
    const files = await filesOf(database, paths);
    for (const path of paths) {
      const last = byPath.get(path)!.reduce((most, one) => Math.max(most, one.at?.ordinal ?? 0), 0);
      const tags = startTags(decodedText(files.get(path) ?? new Uint8Array()).replace(/\r\n?/g, '\n'), last);
      for (const one of byPath.get(path)!) {
        const line = one.at && lineIn(tags, one.at);
        if (line) one.line = line;
        delete one.at;
      }
    }
  }
}

/** Each once, by file and line. */
export function listed(problems: Problem[]): Problem[] {
  const distinct = new Map(problems.map((one) => [`${one.path}\n${one.line}\n${one.message}`, { ...one }]));
  const byPath = (a: Problem, b: Problem) => Number(a.path > b.path) - Number(a.path < b.path);
  return [...distinct.values()].sort((a, b) => byPath(a, b) || (a.line ?? 0) - (b.line ?? 0));
}
