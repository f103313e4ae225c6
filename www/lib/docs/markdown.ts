// Markdown topics are stored as bytes, and become DITA when they are read.

import type { Database } from '../api/resources.js';
import { decodedText } from './encodings.js';
import type { ContentsEntry } from './types.js';

export const isMarkdown = (path: string): boolean => /\.(md|markdown|mdita)$/i.test(path);

/** The XML of the topic in a file. */
export async function topicOf(path: string, text: string): Promise<string> {
  const { markdownTopic } = await import('../markdown/index.js');
  return markdownTopic(text, path.replace(/^.*\/|\.[^.]*$/g, ''));
}

/** The same for a stored resource, unless it is no Markdown or has been converted already. */
export async function storedTopic(database: Database, path: string): Promise<string | undefined> {
  if (!isMarkdown(path)) return undefined;
  const query = `declare variable $db external; declare variable $path external;
    $path[db:is-raw($db, .)] ! db:get-binary($db, .)`;
  const [bytes] = await database.derive<Uint8Array>(query, { db: database.name, path }, {});
  return bytes && topicOf(path, decodedText(bytes));
}

/** Gives their titles to the entries that had to go by the name of a Markdown file. */
export async function addTitles(database: Database, entry: ContentsEntry): Promise<void> {
  const topic = entry.path && isMarkdown(entry.title.split('#')[0]!) && (await storedTopic(database, entry.path));
  if (topic) {
    const query = 'declare variable $topic external; normalize-space(parse-xml($topic)/*/title)';
    entry.title = (await database.derive<string>(query, { topic }, {}))[0] || entry.title;
  }
  for (const child of entry.children) await addTitles(database, child);
}
