// From the tokens of markdown-it, and the HTML among them, to DITA elements. Headings are still a flat list.

import MarkdownIt, { type Token } from 'markdown-it';
import deflist from 'markdown-it-deflist';
import footnote from 'markdown-it-footnote';
import { type Element, type Node, element, isNamed } from './tree.js';

const parser = new MarkdownIt({ html: true }).use(deflist).use(footnote);

/** The DITA element for each one of HTML. */
const NAMES = new Map(
  Object.entries({
    p: 'p summary',
    b: 'b strong',
    i: 'i em',
    u: 'u ins',
    'line-through': 's del',
    codeph: 'code tt',
    userinput: 'kbd',
    systemoutput: 'samp',
    varname: 'var',
    sub: 'sub',
    sup: 'sup',
    q: 'q',
    cite: 'cite',
    ph: 'span mark small abbr font',
    div: 'div details section center figure figcaption',
    lq: 'blockquote',
    pre: 'pre',
    ul: 'ul',
    ol: 'ol',
    li: 'li',
    dl: 'dl',
    dt: 'dt',
    dd: 'dd',
    table: 'table',
    title: 'caption',
    thead: 'thead',
    tbody: 'tbody tfoot',
    row: 'tr',
    entry: 'td th',
    xref: 'a',
    image: 'img',
    heading: 'h1 h2 h3 h4 h5 h6',
  }).flatMap(([name, tags]) => tags.split(' ').map((tag) => [tag, name])),
);

/** Elements nest no deeper than this. Further tags are left out, and their text is kept. */
const MAX_DEPTH = 200;

const HTML = /<!--[^]*?(?:-->|$)|<(script|style)\b[^]*?(?:<\/\1>|$)|<(\/?)([a-z][a-z\d]*)((?:\s[^<>]*)?)\/?>/gi;
const ATTRIBUTE = /([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))/g;
const ALERT = /^\[!(note|tip|important|warning|caution)\]\s*/i;

const decoded = (text: string) => text.replace(/&#?\w+;/g, (reference) => parser.utils.unescapeAll(reference));

function addressOf(href: string): Element['attributes'] {
  if (/^([a-z][a-z\d+.-]*:|\/\/)/i.test(href)) return { href, scope: 'external', format: 'html' };
  const suffix = /\.(\w+)(#|$)/.exec(href)?.[1]?.toLowerCase();
  return { href, format: suffix === 'md' ? 'markdown' : suffix === 'dita' || suffix === 'xml' ? undefined : suffix };
}

function made(tag: string, get: (name: string) => string | undefined): Element {
  const [name, href] = [NAMES.get(tag)!, get('href')];
  if (name === 'heading') return element(name, { level: tag[1], id: get('id') });
  if (name === 'xref') return href ? element(name, addressOf(href)) : element('ph', { id: get('id') ?? get('name') });
  if (name === 'image') {
    const size = { width: get('width'), height: get('height') };
    return element(
      name,
      { ...addressOf(get('src') ?? ''), format: undefined, ...size },
      element('alt', {}, get('alt') ?? ''),
    );
  }
  const align = /text-align:\s*(\w+)/.exec(get('style') ?? '')?.[1];
  const start = name === 'ol' ? get('start') : undefined;
  const spans = { colspan: get('colspan'), rowspan: get('rowspan') };
  return element(name, { id: get('id'), align, ...spans, outputclass: start && `start-${start}` });
}

/** Gives the elements that DITA wants where HTML is looser. */
function completed(made: Element): void {
  const parts = made.children.filter((child) => typeof child !== 'string');
  if (made.name === 'table') {
    const rows = parts.filter((part) => part.name === 'row');
    const groups = [
      ...parts.filter((part) => isNamed(part, 'thead', 'tbody')),
      ...rows.slice(0, 1).map(() => element('tbody', {}, ...rows)),
    ];
    const widths = groups.flatMap((group) =>
      group.children.map((row) =>
        isNamed(row, 'row') ? row.children.filter((cell) => isNamed(cell, 'entry')).length : 0,
      ),
    );
    const cols = String(widths.reduce((a, b) => Math.max(a, b), 1));
    made.children = [
      ...parts.filter((part) => !isNamed(part, 'row', 'thead', 'tbody')),
      element('tgroup', { cols }, ...groups),
    ];
  } else if (made.name === 'dl') {
    made.children = [];
    for (const [at, part] of parts.entries()) {
      if (at === 0 || (part.name === 'dt' && parts[at - 1]!.name !== 'dt')) made.children.push(element('dlentry'));
      (made.children.at(-1) as Element).children.push(part);
    }
  } else if (made.name === 'lq') {
    const [first] = parts[0]?.children ?? [];
    const alert = typeof first === 'string' && ALERT.exec(first);
    if (!alert) return;
    parts[0]!.children[0] = first.slice(alert[0].length);
    Object.assign(made, { name: 'note', attributes: { type: alert[1]!.toLowerCase() } });
  }
}

/** Within a line, the tags of a script or a style and its text are tokens of their own. */
function withoutScripts(tokens: Token[]): Token[] {
  let isInside = false;
  return tokens.filter(({ type, content }) => {
    const [tag, slash] = (type === 'html_inline' && /^<(\/?)(script|style)\b/i.exec(content)) || [];
    if (tag) isInside = !slash;
    return !tag && !isInside;
  });
}

class Builder {
  readonly top = element('body');
  /** Each with the token or the tag that closes it. */
  readonly #open: [string, Element][] = [];
  readonly #footnotes = new Map<number, Element>();

  #add(node: Node): void {
    (this.#open.at(-1)?.[1] ?? this.top).children.push(node);
  }

  #enter(closer: string, opened: Element): void {
    this.#open.push([closer, opened]);
  }

  #leave(closer: string): void {
    const at = this.#open.findLastIndex(([its]) => its === closer);
    // A tag of HTML cannot close what Markdown has opened.
    if (at < 0 || (closer.startsWith('<') && this.#open.slice(at).some(([its]) => !its.startsWith('<')))) return;
    for (const [, left] of this.#open.splice(at).reverse()) completed(left);
  }

  /** A tag that HTML does not have, such as `<version>`, is text. */
  #html(html: string): void {
    let done = 0;
    for (const { 0: whole, 2: slash, 3: name, 4: rest = '', index } of html.matchAll(HTML)) {
      this.#add(decoded(html.slice(done, index)));
      done = index + whole.length;
      const tag = name?.toLowerCase();
      if (!tag || tag === 'hr' || /^col(group)?$/.test(tag)) continue;
      else if (tag === 'br') this.#add(element('ph', { outputclass: 'line-break' }, '\n'));
      else if (!NAMES.has(tag)) this.#add(whole);
      else if (slash) this.#leave(`<${tag}`);
      else {
        if (/^(p|li|tr|td|th|dt|dd)$/.test(tag) && this.#open.at(-1)?.[0] === `<${tag}`) this.#leave(`<${tag}`);
        const values = new Map(
          Array.from(rest.matchAll(ATTRIBUTE), (it) => [it[1]!, decoded(it[2] ?? it[3] ?? it[4]!)]),
        );
        const opened = made(tag, (attribute) => values.get(attribute));
        if (this.#open.length >= MAX_DEPTH) continue;
        this.#add(opened);
        if (tag !== 'img' && !whole.endsWith('/>')) this.#enter(`<${tag}`, opened);
      }
    }
    this.#add(decoded(html.slice(done)));
  }

  take(token: Token): void {
    const { type, tag, content, nesting } = token;
    const get = (name: string) => token.attrGet(name)?.toString();
    const id = (token.meta as { id: number } | null)?.id ?? 0;
    if (type === 'inline') for (const child of withoutScripts(token.children ?? [])) this.take(child);
    else if (type === 'text') this.#add(content);
    else if (type === 'softbreak') this.#add('\n');
    else if (type === 'hardbreak') this.#html('<br>');
    else if (type === 'html_inline' || type === 'html_block') this.#html(content);
    else if (type === 'code_inline') this.#add(element('codeph', {}, content));
    else if (type === 'fence' || type === 'code_block') {
      const language = /[\w+#-]+/.exec(token.info)?.[0];
      this.#add(element('codeblock', { outputclass: language && `language-${language}` }, content.replace(/\n$/, '')));
    } else if (type === 'image') {
      const words = token.children?.map((child) => child.content).join('');
      const image = made(tag, (name) => (name === 'alt' ? words : get(name)));
      this.#add(get('title') ? element('fig', {}, element('title', {}, get('title')!), image) : image);
    } else if (type === 'footnote_ref') {
      const [note, isCited] = [element('fn', { id: `fn-${id + 1}` }), this.#footnotes.has(id)];
      if (!isCited) this.#add(this.#footnotes.set(id, note).get(id)!);
      this.#add(element('xref', { type: 'fn', href: `#./fn-${id + 1}` }));
    } else if (type === 'footnote_open') this.#enter('footnote', this.#footnotes.get(id) ?? element('fn'));
    else if (nesting < 0) this.#leave(type.replace(/_close$/, ''));
    else if (nesting > 0 && NAMES.has(tag) && !token.hidden) {
      const opened = made(tag, get);
      this.#add(opened);
      this.#enter(type.replace(/_open$/, ''), opened);
    }
  }

  finish(): Node[] {
    for (const [, left] of this.#open.splice(0).reverse()) completed(left);
    return this.top.children.flatMap((node) =>
      typeof node !== 'string' ? node : node.trim() ? element('p', {}, node) : [],
    );
  }
}

export function blocksOf(markdown: string): Node[] {
  const builder = new Builder();
  for (const token of parser.parse(markdown, {})) builder.take(token);
  return builder.finish();
}
