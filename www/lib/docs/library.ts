import books from './xquery/books.xqm';
import broken from './xquery/broken.xqm';
import contents from './xquery/contents.xqm';
import credits from './xquery/credits.xqm';
import dita from './xquery/dita.xqm';
import divisions from './xquery/divisions.xqm';
import docbook from './xquery/docbook.xqm';
import foreign from './xquery/foreign.xqm';
import hits from './xquery/hits.xqm';
import html from './xquery/html.xqm';
import indexterms from './xquery/indexterms.xqm';
import keys from './xquery/keys.xqm';
import labels from './xquery/labels.xqm';
import maps from './xquery/maps.xqm';
import marks from './xquery/marks.xqm';
import pages from './xquery/pages.xqm';
import paths from './xquery/paths.xqm';
import publications from './xquery/publications.xqm';
import references from './xquery/references.xqm';
import reuse from './xquery/reuse.xqm';
import roles from './xquery/roles.xqm';
import search from './xquery/search.xqm';
import snippets from './xquery/snippets.xqm';
import synopses from './xquery/synopses.xqm';
import tables from './xquery/tables.xqm';
import titles from './xquery/titles.xqm';
import types from './xquery/types.xqm';
import usage from './xquery/usage.xqm';
import visibility from './xquery/visibility.xqm';
import wording from './xquery/wording.xqm';
import xpointer from './xquery/xpointer.xqm';

const SOURCES = {
  books,
  broken,
  contents,
  credits,
  dita,
  divisions,
  docbook,
  foreign,
  hits,
  html,
  indexterms,
  keys,
  labels,
  maps,
  marks,
  pages,
  paths,
  publications,
  references,
  reuse,
  roles,
  search,
  snippets,
  synopses,
  tables,
  titles,
  types,
  usage,
  visibility,
  wording,
  xpointer,
};

const NAMESPACE = 'urn:xylarium:docs:';

/** The XQuery modules by namespace. As the `resources` of a query, they can be imported. */
export const modules: Readonly<Record<string, string>> = Object.fromEntries(
  Object.entries(SOURCES).map(([name, text]) => [NAMESPACE + name, text]),
);

const COMMENT = /\(:[^]*?:\)/g;
const HEADER = /^(?:module|import module|declare) namespace (\w+) = '(.*)';/gm;

const linked = new Map<string, string>();

/**
 * One main module made of `body` and the modules that it needs, which it names by their file names as prefixes. The
 * engine keeps such a query compiled, which it does not for one that has `resources`.
 */
export function link(body: string): string {
  let query = linked.get(body);
  if (query) return query;
  const used = Object.keys(SOURCES).filter((name) => body.includes(`${name}:`));
  const namespaces = new Map(used.map((name) => [name, NAMESPACE + name]));
  let declarations = '';
  // The loop also visits the entries that it adds.
  for (const uri of namespaces.values()) {
    const text = (modules[uri] ?? '').replace(COMMENT, '').replace(/\n\s+/g, '\n');
    declarations += text.replace(
      HEADER,
      (_, prefix: string, imported: string) => (namespaces.set(prefix, imported), ''),
    );
  }
  const prolog = [...namespaces].map(([prefix, uri]) => `declare namespace ${prefix} = '${uri}';\n`).join('');
  linked.set(body, (query = prolog + declarations + body));
  return query;
}
