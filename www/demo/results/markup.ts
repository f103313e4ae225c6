// Reads XML that the engine wrote, so it is well-formed and has `>` only as the end of a tag. Nothing is parsed before
// it is looked at, which keeps a result of many megabytes cheap.

export interface Markup {
  kind: 'element' | 'text' | 'other';
  source: string;
  start: number;
  /** Where the start tag ends. For an empty element and any other kind, that is `end`. */
  inner: number;
  end: number;
}

const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

export function unescaped(text: string): string {
  return text.replace(/&(?:#(x?[\da-f]+)|(\w+));/gi, (whole, code?: string, name?: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name!] ?? whole),
  );
}

function after(source: string, mark: string, from: number): number {
  const found = source.indexOf(mark, from);
  return found < 0 ? source.length : found + mark.length;
}

/** The end of the tag, comment, instruction or text at `at`. */
export function tokenEnd(source: string, at: number): number {
  if (source[at] !== '<') {
    const next = source.indexOf('<', at);
    return next < 0 ? source.length : next;
  }
  return after(source, source[at + 1] === '!' ? '-->' : source[at + 1] === '?' ? '?>' : '>', at + 1);
}

/** How the token from `at` to `end` changes the depth. */
export function nesting(source: string, at: number, end: number): number {
  if (source[at] !== '<' || source[at + 1] === '!' || source[at + 1] === '?') return 0;
  return source[at + 1] === '/' ? -1 : source[end - 2] === '/' ? 0 : 1;
}

/** The nodes from `from` to the end of their parent, without texts that are only white space. */
export function nodesOf(source: string, from = 0): Markup[] {
  const nodes: Markup[] = [];
  for (let start = from, end; start < source.length; start = end) {
    const inner = (end = tokenEnd(source, start));
    let depth = nesting(source, start, end);
    if (depth < 0) break;
    while (depth > 0 && end < source.length) depth += nesting(source, end, (end = tokenEnd(source, end)));
    const kind = source[start] !== '<' ? 'text' : '!?'.includes(source[start + 1]!) ? 'other' : 'element';
    if (kind !== 'text' || /\S/.test(source.slice(start, end))) nodes.push({ kind, source, start, inner, end });
  }
  return nodes;
}

/** A whole text that is known to be one element. */
export function elementOf(source: string): Markup {
  return { kind: 'element', source, start: 0, inner: tokenEnd(source, 0), end: source.length };
}

export const childrenOf = ({ source, inner, end }: Markup): Markup[] => (inner < end ? nodesOf(source, inner) : []);

export const startTagOf = ({ source, start, inner }: Markup): string => source.slice(start, inner);

export const nameOf = (element: Markup): string => /[^<\s/>]+/.exec(startTagOf(element))![0];

export function attributesOf(element: Markup): Map<string, string> {
  const found = startTagOf(element).matchAll(/\s([^\s=]+)="([^"]*)"/g);
  return new Map(Array.from(found, ([, name, value]) => [name!, unescaped(value!)]));
}

/** Whether an element holds more than one text. */
export function hasMarkup({ source, inner, end }: Markup): boolean {
  return inner < end && source[source.indexOf('<', inner) + 1] !== '/';
}

export function textOf({ source, start, end }: Markup): string {
  return unescaped(source.slice(start, end).replace(/<!--[^]*?-->|<\?[^]*?\?>|<[^>]*>/g, ''));
}

/** Puts each child on a line of its own, except where there is text beside it. */
export function indented(source: string): string {
  const mixed = new Set<number>();
  const open: number[] = [];
  for (let at = 0, end; at < source.length; at = end) {
    const step = nesting(source, at, (end = tokenEnd(source, at)));
    if (step > 0) open.push(at);
    else if (step < 0) open.pop();
    else if (source[at] !== '<' && open.length > 0 && !isLayout(source.slice(at, end))) mixed.add(open.at(-1)!);
  }
  const lines: string[] = [];
  for (let at = 0, end, depth = 0; at < source.length; at = end) {
    let step = nesting(source, at, (end = tokenEnd(source, at)));
    if (mixed.has(at)) while (step > 0) step += nesting(source, end, (end = tokenEnd(source, end)));
    if (step < 0) depth--;
    const token = source.slice(at, end);
    if (!isLayout(token)) lines.push('  '.repeat(Math.min(depth, DEEPEST_INDENT)) + token);
    if (step > 0) depth++;
  }
  return lines.join('\n');
}

const DEEPEST_INDENT = 40;

/** A space alone may stand between two words, so only a line break makes white space layout. */
const isLayout = (text: string) => !/\S/.test(text) && text.includes('\n');
