import { h } from '../ui/dom.js';

/** Colours XML, or any stretch cut out of it. */
export function highlighted(xml: string): DocumentFragment {
  const fragment = new DocumentFragment();
  for (const [index, part] of xml.split(/(<!--[^]*?-->|<[^<>]*>)/).entries()) {
    if (index % 2 === 0) fragment.append(part);
    else if (/^<[!?]/.test(part)) fragment.append(h('span', 'code-comment', part));
    else {
      const pieces = part.split(/(\s[^\s=]+=)("[^"]*")/);
      const style = (at: number) => ['code-tag', 'code-attribute', 'code-string'][at % 3]!;
      for (const [at, piece] of pieces.entries()) if (piece) fragment.append(h('span', style(at), piece));
    }
  }
  return fragment;
}
