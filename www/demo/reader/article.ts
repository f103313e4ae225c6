import type { Database } from 'xylarium/full';
import { render } from 'xylarium/docs';
import { type Route, hrefOf } from '../routes.js';
import { h } from '../ui/dom.js';
import { imageUrl, isImage } from '../ui/images.js';
import { filterOf } from './conditions.js';
import { inert } from './inert.js';

async function loadImage(database: Database, image: HTMLImageElement): Promise<void> {
  const { path } = image.dataset;
  const content = path && isImage(path) && (await database.getBytes(path).catch(() => undefined));
  if (content) image.src = await imageUrl(path, content);
  else
    image.replaceWith(
      h('span', { class: 'missing-image', title: path }, image.alt || 'Image', ' (not in the database)'),
    );
}

/** A document whose links stay in the reader, and whose images come from the database. */
export async function articleOf(database: Database, here: Route & { path: string }, signal: AbortSignal) {
  const content = inert(
    await render(database, here.path, { map: here.map, keyscope: here.scope, filter: filterOf(here), signal }),
  );
  for (const link of content.querySelectorAll('a')) {
    const { path, anchor } = link.dataset;
    const href = link.getAttribute('href');
    if (path) link.href = hrefOf({ ...here, path, at: anchor, scope: undefined });
    else if (href?.startsWith('#')) link.href = hrefOf({ ...here, at: href.slice(1) });
    else if (href) Object.assign(link, { target: '_blank', rel: 'noopener noreferrer' });
  }
  for (const table of content.querySelectorAll('table')) {
    const scroller = h('div', 'scroller');
    table.replaceWith(scroller);
    scroller.append(table);
  }
  await Promise.all(Array.from(content.querySelectorAll('img'), (image) => loadImage(database, image)));
  return content;
}
