// The elements of a topic while it is being made.

export interface Element {
  name: string;
  attributes: Record<string, string | undefined>;
  children: Node[];
}

export type Node = Element | string;

export const element = (name: string, attributes: Element['attributes'] = {}, ...children: Node[]): Element => ({
  name,
  attributes,
  children,
});

export const isNamed = (node: Node | undefined, ...names: string[]): node is Element =>
  typeof node === 'object' && names.includes(node.name);

export const textOf = (node: Node): string => (typeof node === 'string' ? node : node.children.map(textOf).join(''));

const ILLEGAL = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

const escaped = (text: string) => text.replace(ILLEGAL, '\uFFFD').replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);

export function xmlOf(node: Node): string {
  if (typeof node === 'string') return escaped(node);
  const attributes = Object.entries(node.attributes).map(([name, value]) =>
    value === undefined ? '' : ` ${name}="${escaped(value)}"`,
  );
  return `<${node.name}${attributes.join('')}>${node.children.map(xmlOf).join('')}</${node.name}>`;
}
