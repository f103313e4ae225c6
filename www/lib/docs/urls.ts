import type { RenderOptions, Url } from './types.js';

/** As html.xqm writes them. It escapes `<` in attributes too, so only a tag can match. */
const ADDRESS =
  /<(a href|(?:img|source|track) src|video poster|image(?: xmlns="[^"]*")? href)="[^"]*"( data-path="([^"]*)"(?: data-anchor="([^"]*)")?)/g;

const NAMED: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function unescaped(value: string): string {
  const character = (_: string, name: string) => NAMED[name] ?? String.fromCodePoint(Number(name.replace('#', '0')));
  return value.replace(/&(#?\w+);/g, character);
}

/** Gives the links and images that lead into the database the URLs that the caller chooses. Each is asked for once. */
export async function withUrls(html: string, { linkUrl, imageUrl }: RenderOptions): Promise<string> {
  const asked = new Map<string, Url>();
  for (const [, start, data, path = '', anchor] of html.matchAll(ADDRESS)) {
    const choose = start === 'a href' ? linkUrl : imageUrl;
    const ask = async () => choose?.(unescaped(path), anchor && unescaped(anchor));
    if (choose && !asked.has(`${start}${data}`)) asked.set(`${start}${data}`, ask());
  }
  const urls = new Map(await Promise.all([...asked].map(async ([key, url]) => [key, await url] as const)));
  return html.replace(ADDRESS, (whole, start: string, data: string) => {
    if (!urls.has(start + data)) return whole;
    const url = urls
      .get(start + data)
      ?.toString()
      .replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);
    return url === undefined ? `<${start.split(' ')[0]}${data}` : `<${start}="${url}"${data}`;
  });
}
