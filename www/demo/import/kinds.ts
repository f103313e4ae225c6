// What a file is, by its name.

import type { Parser } from 'xylarium';
import { suffixOf } from '../ui/format.js';

const XML = `xml dita ditamap ditaval bookmap dbk docbook xhtml xsl xslt xsd rng sch xpl xlf xliff tmx tei rdf rss atom
  opf ncx gpx kml mml wsdl plist`.split(/\s+/);
const ARCHIVES = ['zip', 'gz', 'tgz', 'tar'];

/** The files of an archive that are parsed. */
export const XML_FILTER = XML.map((suffix) => `*.${suffix}`).join(',');

export const isArchive = (path: string): boolean => ARCHIVES.includes(suffixOf(path));

export const isQuery = (path: string): boolean => /^xq[lmuy]?$|^xquery$/.test(suffixOf(path));

export function parserFor(path: string): Parser {
  const suffix = suffixOf(path);
  if (XML.includes(suffix)) return 'xml';
  if (suffix === 'csv' || suffix === 'tsv') return 'csv';
  if (suffix === 'html' || suffix === 'htm') return 'html';
  return suffix === 'json' ? 'json' : 'raw';
}

/** Packs and backups are known by their first bytes, whatever they are called. */
export async function storeFileKind(file: File): Promise<'pack' | 'backup' | undefined> {
  const start = await file.slice(0, 8).text();
  if (start === 'XYLARIUM') return 'backup';
  return start === 'XYLAPACK' ? 'pack' : undefined;
}
