import { after, before } from 'node:test';
import { open } from '../../dist/node.js';

/** One store in memory for the tests of a file. `load` makes a database of `{ path: content }`. */
export function useKitStore() {
  const kit = {
    async load(files, options) {
      const database = await kit.store.create(`db${count++}`, { xinclude: false, ...options });
      const parser = (path) => (/\.(png|txt|md|mml)$/.test(path) ? 'raw' : 'xml');
      await database.putAll(Object.entries(files).map(([path, content]) => ({ path, content, parser: parser(path) })));
      return database;
    },
  };
  let count = 0;
  before(async () => (kit.store = await open('kit', { storage: 'memory' })));
  after(() => kit.store.close());
  return kit;
}

export const topic = (body = '', title = 'T', id = 't') =>
  `<topic id="${id}"><title>${title}</title><body>${body}</body></topic>`;

export const map = (content, attributes = '') => `<map ${attributes}>${content}</map>`;

export const refs = (...hrefs) => hrefs.map((href) => `<topicref href="${href}"/>`).join('');

export const keyText = (key, text, attributes = '') =>
  `<keydef keys="${key}" ${attributes}><topicmeta><keywords><keyword>${text}</keyword></keywords></topicmeta></keydef>`;

export const DOCBOOK =
  'xmlns="http://docbook.org/ns/docbook" xmlns:xi="http://www.w3.org/2001/XInclude" xmlns:xlink="http://www.w3.org/1999/xlink"';

/** The text of some HTML on one line, with a space where a block starts or ends. */
export const textOf = (html) =>
  html
    .replace(/<q\b[^>]*>/g, '“')
    .replaceAll('</q>', '”')
    .replace(/<\/?(p|div|d[ltd]|li|h\d|t[dh]|pre|br|figcaption|caption|summary|aside|nav)\b[^>]*>/g, ' ')
    .replace(/<[^>]*>/g, '')
    .replace(/&(lt|gt|amp);/g, (_, name) => ({ lt: '<', gt: '>', amp: '&' })[name])
    .replace(/\s+/g, ' ')
    .trim();
