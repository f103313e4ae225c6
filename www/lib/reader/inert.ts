// The kit gives safe HTML. The reader does not rest on that alone: it keeps only what is listed here.

const names = (list: string) => new Set(list.split(/\s+/));

const ELEMENTS: Record<string, Set<string>> = {
  'http://www.w3.org/1999/xhtml': names(`a article aside audio blockquote br caption cite code dd details div dl dt em
    figcaption figure h1 h2 h3 h4 h5 h6 img kbd li mark nav ol p pre q s samp section source span strong sub summary sup
    table tbody td tfoot th thead tr track u ul var video`),
  'http://www.w3.org/1998/Math/MathML': names(`math mi mn mo ms mtext mrow mfrac msqrt mroot msub msup msubsup munder
    mover munderover mmultiscripts mprescripts none mtable mtr mtd mspace mstyle mpadded mphantom merror menclose`),
  'http://www.w3.org/2000/svg': names(`svg g defs symbol use path rect circle ellipse line polyline polygon text tspan
    textPath title desc image switch marker linearGradient radialGradient stop pattern clipPath mask filter feBlend
    feColorMatrix feComposite feDropShadow feFlood feGaussianBlur feMerge feMergeNode feOffset`),
};

const ATTRIBUTES = names(`alt aria-label colspan controls dir height kind label lang preload referrerpolicy rel role
  rowspan srclang start title type width`);

function isKept(element: Element, { name, value }: Attr): boolean {
  if (name === 'id' || name === 'class') return value.split(' ').every((word) => word.startsWith('doc-'));
  if (name.startsWith('data-')) return true;
  if (name === 'href' && element.localName === 'a') return /^(#|(https?|ftp|mailto|tel):)/i.test(value);
  if (name === 'src' || name === 'poster') return /^https?:/i.test(value);
  if (name === 'href') return /^(#|data:image\/(png|jpeg|gif|webp);)/.test(value);
  return element instanceof HTMLElement ? ATTRIBUTES.has(name) : !/^on|^style$|:/.test(name);
}

/** Nothing in a template loads or runs. What is in the database comes out without its URL. */
export function inert(html: string): DocumentFragment {
  const template = document.createElement('template');
  template.innerHTML = html;
  for (const element of template.content.querySelectorAll('*')) {
    if (!ELEMENTS[element.namespaceURI ?? '']?.has(element.localName)) element.replaceWith(element.textContent);
    else
      for (const attribute of [...element.attributes])
        if (!isKept(element, attribute)) element.removeAttributeNode(attribute);
  }
  return template.content;
}
