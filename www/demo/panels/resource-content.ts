// Reads a resource in the form in which it can be shown, and writes it back.

import type { Database, Files, PutOptions, Transaction } from 'xylarium/full';
import { parserFor } from '../import/kinds.js';
import { isImage } from '../ui/images.js';
import { FILE_AREA, type Workspace } from '../workspace.js';

/** Larger resources are offered for download only. A document's size counts nodes, and any other's bytes. */
const MOST_NODES = 1_000_000;
const MOST_BYTES = 20_000_000;

export interface Stored {
  database: string;
  path: string;
  isDocument: boolean;
  size: number;
  /** Missing if the resource is too large. */
  content?: Uint8Array;
  /** There if the content is text. */
  text?: string;
}

const DETAILS = `db:list-details($db, $path)[. = $path][1] ! (@raw = 'false', number(@size))`;
const FILE_DETAILS = `if (file:is-file($path)) then (false(), file:size($path)) else ()`;

function textOf(content: Uint8Array): string | undefined {
  try {
    return content.includes(0) ? undefined : new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(content);
  } catch {
    return undefined;
  }
}

/** An XML document is edited as its source, so that saving it changes no other line. */
async function contentOf(resources: Database | Files, path: string): Promise<Uint8Array | undefined> {
  const source = 'getSource' in resources && parserFor(path) === 'xml' ? await resources.getSource(path) : undefined;
  return source && textOf(source)?.trimStart().startsWith('<') ? source : resources.getBytes(path);
}

export async function readStored(workspace: Workspace, database: string, path: string): Promise<Stored | undefined> {
  const details = database === FILE_AREA ? FILE_DETAILS : `if (db:exists($db)) then ${DETAILS} else ()`;
  const found = await workspace.store.query(details, { bindings: { db: database, path } });
  if (found.length === 0) return undefined;
  const [isDocument, size] = found as [boolean, number];
  const stored = { database, path, isDocument, size };
  if (size > (isDocument ? MOST_NODES : MOST_BYTES)) return stored;
  const content = await contentOf(workspace.resources(database), path);
  if (!content || content.length > MOST_BYTES) return content && stored;
  return { ...stored, content, text: isImage(path) && !/\.svg$/i.test(path) ? undefined : textOf(content) };
}

const resourcesOf = (tx: Transaction, database: string) => (database === FILE_AREA ? tx.files : tx.database(database));

/** Gives the text as it is then stored, or `undefined` if the resource has changed since it was read. */
export function writeStored({ store }: Workspace, stored: Stored, text: string, force: boolean) {
  const { database, path, isDocument } = stored;
  return store.transaction(async (tx) => {
    const resources = resourcesOf(tx, database);
    const read = async () => textOf((await contentOf(resources, path)) ?? new Uint8Array([0]));
    if (!force && (await read()) !== stored.text) return undefined;
    const options: PutOptions = { parser: isDocument ? 'xml' : 'raw', xinclude: false, addarchives: false };
    await resources.put(path, text, database === FILE_AREA ? {} : options);
    return read();
  });
}
