// One page in the reader: its links lead through the router, and its images come from the source.

import { h } from './dom.js';
import { inert } from './inert.js';
import type { Place } from './places.js';
import type { Source } from './source.js';
import { type Words, filled } from './words.js';

/** The files that a page may show or play, by suffix. Any other is only ever saved. */
const TYPES = new Map<string, string>([
  ...['png', 'gif', 'jpeg', 'webp', 'avif', 'bmp'].map((suffix) => [suffix, `image/${suffix}`] as const),
  ...['mp4', 'webm', 'ogv'].map((suffix) => [suffix, `video/${suffix.replace('ogv', 'ogg')}`] as const),
  ...['mp3', 'ogg', 'wav'].map((suffix) => [suffix, `audio/${suffix.replace('mp3', 'mpeg')}`] as const),
  ['jpg', 'image/jpeg'],
  ['svg', 'image/svg+xml'],
  ['vtt', 'text/vtt'],
]);

export const typeOf = (path: string): string | undefined => TYPES.get(path.replace(/.*\./, '').toLowerCase());

function dataUrl(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(reader.error!);
    reader.readAsDataURL(blob);
  });
}

/** A URL for a file, which holds until the signal aborts. */
export async function urlOf(source: Source, path: string, signal: AbortSignal): Promise<string | undefined> {
  const content = await source.file(path);
  if (!(content instanceof Uint8Array)) return content?.href;
  const blob = new Blob([content as BlobPart], { type: typeOf(path) ?? 'application/octet-stream' });
  // A `data:` URL has no origin, so an SVG cannot reach the store even if it is opened in a tab of its own.
  if (blob.type.startsWith('image/')) return dataUrl(blob);
  if (signal.aborted) return undefined;
  const url = URL.createObjectURL(blob);
  signal.addEventListener('abort', () => URL.revokeObjectURL(url));
  return url;
}

export interface Surroundings {
  source: Source;
  words: Words;
  link(anchor: HTMLAnchorElement, place: Place): void;
  /** Aborts when the page is no longer shown. */
  signal: AbortSignal;
}

async function load(element: HTMLElement | SVGElement, url: Promise<string | undefined>, words: Words): Promise<void> {
  const found = await url.catch(() => undefined);
  if (found) {
    element.setAttribute({ video: 'poster', image: 'href' }[element.localName] ?? 'src', found);
    if (element instanceof HTMLSourceElement) (element.parentElement as HTMLMediaElement).load();
  } else if (element instanceof HTMLImageElement) {
    const { id, alt, dataset } = element;
    const attributes = { class: 'reader-missing', id: id || undefined, title: dataset.path };
    element.replaceWith(h('span', attributes, filled(words.missingImage, alt || words.image)));
  }
}

/** `loaded` resolves when the page has its images, which move what is below them. */
export function articleOf(html: string, around: Surroundings): { article: HTMLElement; loaded: Promise<unknown> } {
  const { source, words, signal } = around;
  const article = document.adoptNode(inert(html).firstElementChild ?? h('article')) as HTMLElement;
  for (const link of article.querySelectorAll('a')) {
    const { path, anchor, keyscope } = link.dataset;
    // A link that shows only an image without words still needs a name.
    if (!link.textContent.trim() && !link.querySelector('img:not([alt=""])')) link.ariaLabel = path ?? link.href;
    if (path) around.link(link, { path, anchor, keyscope });
    else if (/^https?:/i.test(link.href)) link.target = '_blank';
  }
  for (const table of article.querySelectorAll('table')) {
    const scroller = h('div', { class: 'reader-scroller' });
    table.replaceWith(scroller);
    scroller.append(table);
  }
  for (const flagged of [article, ...article.querySelectorAll<HTMLElement>('.doc-flagged')]) {
    const { flagColor, flagBackcolor } = flagged.dataset;
    if (flagColor) flagged.style.setProperty('--flag-color', flagColor);
    if (flagBackcolor) flagged.style.setProperty('--flag-backcolor', flagBackcolor);
  }
  const urls = new Map<string, Promise<string | undefined>>();
  const loading = Array.from(article.querySelectorAll<HTMLElement>('[data-path]:not(a)'), async (element) => {
    const path = element.dataset.path!;
    if (!urls.has(path)) urls.set(path, typeOf(path) ? urlOf(source, path, signal) : Promise.resolve(undefined));
    await load(element, urls.get(path)!, words);
    if (element instanceof HTMLImageElement) await element.decode().catch(() => undefined);
  });
  return { article, loaded: Promise.all(loading) };
}

/** What scrolls sideways must be reachable by keyboard, and nothing else should cost a press of Tab. */
export function focusOverflowing(page: Element, words: Words): void {
  const boxes = Array.from(page.querySelectorAll('pre, .reader-scroller, math[display="block"]'));
  for (const [box, overflows] of boxes.map((it) => [it, it.scrollWidth > it.clientWidth] as const)) {
    const values = { tabindex: '0', ...(box.localName !== 'math' && { role: 'group', 'aria-label': words.scrolls }) };
    for (const [name, value] of Object.entries(values)) {
      if (overflows) box.setAttribute(name, value);
      else box.removeAttribute(name);
    }
  }
}
