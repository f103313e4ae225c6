// What a file is, by its name.

import type { Parser } from 'xylarium/full';
import { GLOBS } from '../../lib/generated/options.js';
import { suffixOf } from '../ui/format.js';

const XML = `xml dita ditamap ditaval bookmap dbk docbook xhtml xsl xslt xsd rng sch xpl xlf xliff tmx tei rdf rss atom
  opf ncx gpx kml mml wsdl plist`.split(/\s+/);

const isAmong = (globs: string, path: string) => globs.split(',').includes(`*.${suffixOf(path)}`);

/** The files of an archive that are parsed. */
export const XML_FILTER = XML.map((suffix) => `*.${suffix}`).join(',');

export const isArchive = (path: string): boolean => isAmong(GLOBS.archives, path);

export const isQuery = (path: string): boolean => /^xq[lmuy]?$|^xquery$/.test(suffixOf(path));

export function parserFor(path: string): Parser {
  if (XML.includes(suffixOf(path))) return 'xml';
  if (isAmong(GLOBS.csv, path)) return 'csv';
  if (isAmong(GLOBS.html, path)) return 'html';
  return isAmong(GLOBS.json, path) ? 'json' : 'raw';
}

/** Packs and backups are known by their first bytes, whatever they are called. */
export async function storeFileKind(file: File): Promise<'pack' | 'backup' | undefined> {
  const start = await file.slice(0, 8).text();
  if (start === 'XYLARIUM') return 'backup';
  return start === 'XYLAPACK' ? 'pack' : undefined;
}
