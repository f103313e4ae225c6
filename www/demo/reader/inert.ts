// `xylarium/docs` gives safe HTML. The page does not rest on that alone: it copies only what is listed here.

const ELEMENTS = new Set(
  `a abbr article aside b blockquote br caption cite code col colgroup dd del details dfn div dl dt em figcaption figure
  footer h1 h2 h3 h4 h5 h6 header hr i img ins kbd li mark nav ol p pre q s samp section small span strong sub summary
  sup table tbody td tfoot th thead tr u ul var`.split(/\s+/),
);
const ATTRIBUTES = new Set(
  'alt aria-label colspan data-anchor data-path dir height lang role rowspan scope span start title width'.split(' '),
);

function isKept(element: Element, { name, value }: Attr): boolean {
  if (name === 'id' || name === 'class') return value.split(' ').every((word) => word.startsWith('doc-'));
  if (name === 'href') return element.localName === 'a' && /^(#|https?:|mailto:)/i.test(value);
  return ATTRIBUTES.has(name);
}

/** Nothing in a template loads or runs. Images come out without a source. */
export function inert(html: string): DocumentFragment {
  const template = document.createElement('template');
  template.innerHTML = html;
  for (const element of template.content.querySelectorAll('*')) {
    if (!(element instanceof HTMLElement && ELEMENTS.has(element.localName))) element.replaceWith(element.textContent);
    else
      for (const attribute of [...element.attributes])
        if (!isKept(element, attribute)) element.removeAttributeNode(attribute);
  }
  return template.content;
}
