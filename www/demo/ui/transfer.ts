import { h } from './dom.js';

/** The type is one that no browser shows as a page. */
export function download(name: string, content: BlobPart | BlobPart[]): void {
  const blob = new Blob(Array.isArray(content) ? content : [content], { type: 'application/octet-stream' });
  const href = URL.createObjectURL(blob);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function chooseFiles(attributes: { multiple?: boolean; webkitdirectory?: boolean } = {}): Promise<File[]> {
  return new Promise((resolve) => {
    const input = h('input', { type: 'file', hidden: true, ...attributes });
    input.onchange = input.oncancel = () => {
      resolve(Array.from(input.files ?? []));
      input.remove();
    };
    document.body.append(input);
    input.click();
  });
}
