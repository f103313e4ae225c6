// Trees that can be changed in place. They are read from what the engine serializes, which is well-formed and has no
// DTD, CDATA or entities of its own, so nothing here checks its input.

export type Attributes = Record<string, string | undefined>;

/** URIs by prefix. The default namespace has the empty one. */
type Namespaces = ReadonlyMap<string, string>;

export interface Element {
  name: string;
  attributes: Attributes;
  children: Node[];
  parent: Element | undefined;
  /** Those in scope where it was read, so that it can be written anywhere. */
  namespaces: Namespaces;
  /** How many start tags come before its own in its source. */
  ordinal: number;
}

/** Content that is serialized already. */
export interface Markup {
  markup: string;
}

export type Node = Element | Markup | string;

const NO_NAMESPACES: Namespaces = new Map();

/** With this as the prototype, "constructor" and "__proto__" are names like any other. */
const NOTHING = Object.create(null) as object;

export function attributesOf(...sources: (Attributes | undefined)[]): Attributes {
  return Object.assign(Object.create(NOTHING) as Attributes, ...sources) as Attributes;
}

const NO_ATTRIBUTES = Object.freeze(attributesOf());

export const isElement = (node: Node | undefined): node is Element => typeof node === 'object' && 'name' in node;

export function create(name: string, attributes?: Attributes, namespaces = NO_NAMESPACES): Element {
  return twin(name, attributesOf(attributes), namespaces);
}

/** An element like another, without its content. They share their attributes, which must not be changed then. */
export function twin(name: string, attributes: Attributes, namespaces: Namespaces): Element {
  return { name, attributes, children: [], parent: undefined, namespaces, ordinal: -1 };
}

export function insert(parent: Element, at: number, nodes: Node[]): Element {
  for (const node of nodes) if (isElement(node)) node.parent = parent;
  parent.children = parent.children.slice(0, at).concat(nodes, parent.children.slice(at));
  return parent;
}

export function append<T extends Node>(parent: Element, node: T): T {
  if (isElement(node)) node.parent = parent;
  parent.children.push(node);
  return node;
}

export function remove(element: Element): void {
  const at = element.parent?.children.indexOf(element) ?? -1;
  if (at >= 0) element.parent?.children.splice(at, 1);
}

/** Parts the children of an element whose text is never shown, so that a search does not take them for one word. */
export function spaceOut(element: Element): void {
  element.children = element.children.flatMap((node): Node[] => (isElement(node) ? [node, ' '] : [node]));
}

export const elementsIn = (element: Element | undefined): Element[] => element?.children.filter(isElement) ?? [];

/** The element and all below it, in document order. */
export function descendants(element: Element, found: Element[] = []): Element[] {
  found.push(element);
  for (const child of element.children) if (isElement(child)) descendants(child, found);
  return found;
}

/** The element itself, or the nearest around it that passes. */
export function closest(element: Element | undefined, passes: (element: Element) => unknown): Element | undefined {
  while (element && !passes(element)) element = element.parent;
  return element;
}

export const localName = ({ name }: Element): string => name.slice(name.indexOf(':') + 1);

export function namespaceOf({ name, namespaces }: Element): string {
  return namespaces.get(name.slice(0, Math.max(0, name.indexOf(':')))) ?? '';
}

export function textOf(node: Node | undefined): string {
  return isElement(node) ? node.children.map(textOf).join('') : typeof node === 'string' ? node : '';
}

export const tokens = (value: string | undefined): string[] => value?.match(/\S+/g) ?? [];

const NAMED: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function unescaped(text: string): string {
  if (!text.includes('&')) return text;
  const character = (whole: string, name: string) =>
    name.startsWith('#') ? String.fromCodePoint(Number(name.replace('#', '0'))) : (NAMED[name] ?? whole);
  return text.replace(/&(#\d+|#x[\da-fA-F]+|amp|lt|gt|quot|apos);/g, character);
}

const NAME = /[^\s/>]+/y;
const ATTRIBUTE = / ([^\s=]+)="([^"]*)"/y;

/** The root element. Comments and processing instructions are left out. */
export function parse(xml: string): Element {
  const top = create('');
  let open = top;
  let ordinal = 0;
  for (let at = 0; at < xml.length;) {
    const start = xml.indexOf('<', at);
    if (start < 0) break;
    if (start > at) open.children.push(unescaped(xml.slice(at, start)));
    const kind = xml[start + 1];
    if (kind === '/') {
      open = open.parent ?? top;
      at = xml.indexOf('>', start) + 1;
    } else if (kind === '!') at = xml.indexOf('-->', start + 4) + 3;
    else if (kind === '?') at = xml.indexOf('?>', start) + 2;
    else {
      NAME.lastIndex = start + 1;
      const element = append(open, twin(NAME.exec(xml)![0], NO_ATTRIBUTES, open.namespaces));
      element.ordinal = ordinal++;
      at = ATTRIBUTE.lastIndex = NAME.lastIndex;
      if (xml[at] === ' ') element.attributes = Object.create(NOTHING) as Attributes;
      for (let found; xml[at] === ' ' && (found = ATTRIBUTE.exec(xml)); at = ATTRIBUTE.lastIndex) {
        const [name, value] = [found[1]!, unescaped(found[2]!)];
        if (name !== 'xmlns' && !name.startsWith('xmlns:')) element.attributes[name] = value;
        else element.namespaces = new Map(element.namespaces).set(name.slice(6), value);
      }
      at = xml.indexOf('>', at) + 1;
      if (xml[at - 2] !== '/') open = element;
    }
  }
  const root = top.children.find(isElement) ?? top;
  root.parent = undefined;
  return root;
}

const reference = (character: string) => `&#${character.charCodeAt(0)};`;

export const escapedText = (text: string): string =>
  /[&<>\r]/.test(text) ? text.replace(/[&<>\r]/g, reference) : text;

const escapedValue = (text: string) => (/[&<"\t\n\r]/.test(text) ? text.replace(/[&<"\t\n\r]/g, reference) : text);

/** Each namespace is declared where it is first used. */
export function serialize(node: Node, declared = NO_NAMESPACES): string {
  if (typeof node === 'string') return escapedText(node);
  if (!isElement(node)) return node.markup;
  let xml = `<${node.name}`;
  const declare = (name: string) => {
    const prefix = name.slice(0, Math.max(0, name.indexOf(':')));
    const uri = node.namespaces.get(prefix) ?? '';
    if (prefix === 'xml' || uri === (declared.get(prefix) ?? '')) return;
    declared = new Map(declared).set(prefix, uri);
    xml += ` xmlns${prefix && ':'}${prefix}="${escapedValue(uri)}"`;
  };
  const hasNamespaces = node.namespaces.size > 0 || declared.size > 0;
  if (hasNamespaces) declare(node.name);
  for (const name in node.attributes) {
    const value = node.attributes[name];
    if (value === undefined) continue;
    if (hasNamespaces && name.includes(':')) declare(name);
    xml += ` ${name}="${escapedValue(value)}"`;
  }
  if (node.children.length === 0) return `${xml}/>`;
  xml += '>';
  for (const child of node.children) xml += serialize(child, declared);
  return `${xml}</${node.name}>`;
}
