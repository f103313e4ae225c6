// Renames a resource or a folder, and mends the references to it and from it.

import type { Database } from '../api/resources.js';
import { link } from './library.js';
import { isMarkdown } from './markdown.js';
import { folded, isUrl, relative, resolved } from './paths.js';
import type { MoveReport } from './types.js';

/** Each attribute that names a file, as its node id, its document and its value. */
const REFERENCES = `
  let $documents := db:get($db)
  for $reference in references:within($documents) | $documents//@copy-to | $documents//@imageref
    | $documents//navref/@mapref | $documents//@anchorref | $documents//image/@longdescref | $documents//@src
    | $documents//param[@valuetype = 'ref']/@value
  where references:scope($reference) != 'external' and $reference != '-dita-use-conref-target'
  where name($reference) != 'conrefend' or matches($reference, '[#/]|\\.(dita|xml)')
  return [db:node-id($reference), db:path($reference), string($reference)]`;

const MEND = 'for $edit in $edits return replace value of node db:get-id($db, $edit(1)) with $edit(2)';

/** Code, which stays as it is, or else what leads up to the address of a link, an image or a definition, and that. */
const MARKDOWN_LINK =
  /^ {0,3}(```|~~~)[^]*?(?:^ {0,3}\1|(?![^]))|(`+)[^`\n]+\2|(\]\(\s*|^ {0,3}\[[^\]^][^\]]*\]:[ \t]*|\s(?:href|src|conref|data-conref)=")(<[^>\n]*>|(?:[^\s()"]|\([^\s()]*\))+)/gm;

export async function moveIn(database: Database, from: string, to: string): Promise<MoveReport> {
  const paths = await database.list();
  const moved = new Map(
    paths.filter((path) => `${path}/`.startsWith(`${from}/`)).map((path) => [path, to + path.slice(from.length)]),
  );
  if (moved.size === 0)
    throw database.refusal('docs:missing', `Database "${database.name}" has no resource or folder "${from}".`);
  if (from === to) return { changed: [] };
  const stored = new Map([
    ...paths.map((path) => [folded(path), path] as const),
    ...paths.map((path) => [path, path] as const),
  ]);

  /** A reference as it must be afterwards. One that still leads to its target stays as it was written. */
  const mended = (reference: string, base: string): string => {
    const [, file = '', fragment = ''] = /^([^#]*)(.*)$/s.exec(reference)!;
    if (!file.trim() || isUrl(file)) return reference;
    const named = resolved(file, base);
    const target = stored.get(named) ?? stored.get(folded(named)) ?? named;
    // What is not stored moves with its folder, as the name of a copy does.
    const next = moved.get(target) ?? (target.startsWith(`${from}/`) ? to + target.slice(from.length) : named);
    const nextBase = moved.get(base) ?? base;
    if (resolved(file, nextBase) === next) return reference;
    return (file.trimStart().startsWith('/') ? `/${relative('', next)}` : relative(nextBase, next)) + fragment;
  };

  const changed = new Set<string>();
  const edits: [number, string][] = [];
  for (const [id, path, value] of await database.derive<[number, string, string]>(
    link(REFERENCES),
    { db: database.name },
    {},
  )) {
    const next = mended(value, path);
    if (next === value) continue;
    edits.push([id, next]);
    changed.add(path);
  }
  if (edits.length > 0) await database.update(MEND, { db: database.name, edits }, {});

  const raw = await database.derive<string>(
    '$paths[db:is-raw($db, .)]',
    { db: database.name, paths: paths.filter(isMarkdown) },
    {},
  );
  for (const path of raw) {
    // Each byte is one character here, so that whatever is not a mended link keeps its bytes.
    const before = Array.from((await database.getBytes(path))!, (byte) => String.fromCharCode(byte)).join('');
    const after = before.replace(MARKDOWN_LINK, (whole, _fence, _ticks, lead?: string, written?: string) => {
      if (!lead || !written) return whole;
      const address = new TextDecoder().decode(bytesOf(written.replace(/^<(.*)>$/, '$1')));
      const next = mended(address, path);
      return next === address
        ? whole
        : lead +
            next.replace(/[()]/g, (sign) => (sign === '(' ? '%28' : '%29')).replace(/[^!-~]+/g, encodeURIComponent);
    });
    if (after === before) continue;
    await database.put(path, bytesOf(after), { parser: 'raw' });
    changed.add(path);
  }

  await database.rename(from, to);
  return { changed: [...changed].map((path) => moved.get(path) ?? path).sort() };
}

const bytesOf = (text: string) => Uint8Array.from(text, (character) => character.charCodeAt(0));
