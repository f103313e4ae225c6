// The path summary of a database, read from `index:facets` as far as it is looked at.

import { type Markup, attributesOf, childrenOf, nameOf, nodesOf, textOf } from '../results/markup.js';

/** The statistics of an attribute, or of the text of an element. */
export interface Values {
  name: string;
  count: number;
  range?: string;
  frequent: { value: string; count: number }[];
}

const MOST_VALUES = 5;

function valuesOf(facet: Markup): Values {
  const attributes = attributesOf(facet);
  const entries = childrenOf(facet).map((entry) => ({
    value: textOf(entry),
    count: Number(attributesOf(entry).get('count')),
  }));
  return {
    name: attributes.has('name') ? `@${attributes.get('name')}` : 'text()',
    count: Number(attributes.get('count')),
    range: attributes.has('min') ? `${attributes.get('min')} to ${attributes.get('max')}` : undefined,
    frequent: entries
      .filter(({ value }) => value.trim())
      .sort((a, b) => b.count - a.count)
      .slice(0, MOST_VALUES),
  };
}

export class PathNode {
  readonly name: string;
  readonly count: number;
  readonly isAttribute: boolean;
  /** Empty for the documents themselves. */
  readonly path: string;
  readonly #facet: Markup;
  #parts?: Markup[];
  #children?: PathNode[];

  constructor(facet: Markup, parent?: PathNode) {
    const attributes = attributesOf(facet);
    this.#facet = facet;
    this.isAttribute = nameOf(facet) === 'attribute';
    this.name = (this.isAttribute ? '@' : '') + (attributes.get('name') ?? 'documents');
    this.count = Number(attributes.get('count') ?? 0);
    this.path = parent ? `${parent.path}/${this.name}` : '';
  }

  static of(facets: string): PathNode | undefined {
    const [root] = nodesOf(facets);
    return root && new PathNode(root);
  }

  #named(...names: string[]): Markup[] {
    return (this.#parts ??= childrenOf(this.#facet)).filter((part) => names.includes(nameOf(part)));
  }

  /** Attributes, and then elements, each with the most frequent first. */
  get children(): PathNode[] {
    return (this.#children ??= this.#named('attribute', 'element')
      .map((facet) => new PathNode(facet, this))
      .sort((a, b) => Number(b.isAttribute) - Number(a.isAttribute) || b.count - a.count));
  }

  get values(): Values[] {
    // Beside elements, a text without frequent values is mostly indentation.
    const isLayout = (facet: Markup) => this.#named('element').length > 0 && !textOf(facet).trim();
    const texts = this.#named('text').filter((facet) => !isLayout(facet));
    return (this.isAttribute ? [this.#facet] : [...this.#named('attribute'), ...texts]).map(valuesOf);
  }
}
