// What refers to a document, and the references that lead nowhere.

import type { Database } from 'xylarium/full';
import { brokenLinks, rootMaps, whereUsed } from 'xylarium/docs';
import { type Route, hrefOf } from '../routes.js';
import { empty, table } from '../ui/controls.js';
import { type Child, fill, h } from '../ui/dom.js';
import { counted } from '../ui/format.js';
import { paged } from '../ui/pager.js';

const MOST_USES = 200;
const REASONS = { resource: 'No such resource', fragment: 'No such id in the target', key: 'No such key' };

function section(title: string, none: string, items: HTMLElement[]): HTMLElement {
  const rest = items.length > MOST_USES && h('p', 'muted', `and ${items.length - MOST_USES} more`);
  const list = items.length > 0 ? h('ul', '', ...items.slice(0, MOST_USES)) : h('p', 'muted', none);
  return h('section', { 'aria-label': title }, h('h3', '', title), list, rest);
}

export async function usesOf(database: Database, here: Route & { path: string }): Promise<Child[]> {
  const [uses, maps] = await Promise.all([
    whereUsed(database, here.path, { details: true }),
    rootMaps(database, here.path),
  ]);
  const users = new Map<string, { title: string; ways: Set<string> }>();
  for (const { path, title, element, attribute } of uses) {
    const user = users.get(path) ?? { title: title || path, ways: new Set() };
    users.set(path, user);
    user.ways.add(`${element}/@${attribute}`);
  }
  const link = (path: string, title: string, more: Partial<Route> = {}) =>
    h('a', { href: hrefOf({ ...here, path, at: undefined, scope: undefined, ...more }), title: path }, title);
  return [
    section(
      'Where used',
      'Nothing refers to this document.',
      Array.from(users, ([path, { title, ways }]) =>
        h('li', '', link(path, title), h('code', 'muted', [...ways].join(', '))),
      ),
    ),
    section(
      'Root maps',
      'No map includes it.',
      maps.map((map) => h('li', '', link(here.path, map, { map }))),
    ),
    h('a', { href: hrefOf({ view: 'resource', database: here.database, path: here.path }) }, 'Edit the source'),
  ];
}

export async function brokenLinkReport(database: Database, here: Route, signal: AbortSignal): Promise<HTMLElement> {
  const links = await brokenLinks(database, { map: here.map, signal });
  const draw = (some: typeof links) =>
    table(
      'Broken links',
      ['Document', 'Reference', 'Problem'],
      some.map(({ path, element, attribute, value, reason }) => [
        h('a', { href: hrefOf({ ...here, path, report: undefined }) }, path),
        h('code', '', `<${element} ${attribute}="${value}">`),
        h('span', 'unbroken', REASONS[reason]),
      ]),
    );
  const filter = h('input', { type: 'search', placeholder: 'Filter', 'aria-label': 'Filter the broken links' });
  const list = h('div');
  const update = () => {
    const wanted = filter.value.toLowerCase();
    const found = links.filter(({ path, element, attribute, value }) =>
      `${path} ${element} ${attribute} ${value}`.toLowerCase().includes(wanted),
    );
    fill(list, found.length > 0 ? paged(found, draw) : empty('None matches.'));
  };
  filter.oninput = update;
  update();
  return h(
    'div',
    'report',
    h('h1', '', 'Broken links'),
    links.length > 0 && h('p', 'muted', `${counted(links.length, 'reference')} without a target.`),
    links.length > 0 && filter,
    links.length > 0 ? list : empty('Every reference has its target.'),
  );
}
