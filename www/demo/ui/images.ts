import { suffixOf } from './format.js';

const TYPES = new Map([
  ...['png', 'gif', 'jpeg', 'webp', 'avif', 'bmp'].map((suffix) => [suffix, `image/${suffix}`] as const),
  ['jpg', 'image/jpeg'],
  ['svg', 'image/svg+xml'],
]);

export const isImage = (path: string): boolean => TYPES.has(suffixOf(path));

/** A `data:` URL has no origin, so an SVG cannot reach the store even if it is opened in a tab of its own. */
export function imageUrl(path: string, content: Uint8Array): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(new Blob([content as BlobPart], { type: TYPES.get(suffixOf(path)) }));
  });
}
