// Conditional text: a documentation set may hold the variants for several products, platforms or audiences.

import type { Store } from 'xylarium/full';
import type { ReadingOptions } from 'xylarium/docs';
import type { Route } from '../routes.js';
import { h } from '../ui/dom.js';

/** The values that each conditional attribute of DITA and DocBook has. */
export type Conditions = [attribute: string, values: string[]][];

const CONDITIONS = `for $attribute in //(@product | @platform | @audience | @os | @condition)
group by $name := name($attribute)
order by count($attribute) descending
return [$name, array { sort(distinct-values($attribute ! tokenize(translate(., ';', ' ')))) }]`;

export function conditionsIn(store: Store, database: string): Promise<Conditions> {
  return store.query(CONDITIONS, { database });
}

export function optionsOf(conditions: Conditions): HTMLElement[] {
  const groups = conditions.map(([label, values]) =>
    h('optgroup', { label }, ...values.map((value) => new Option(`For the ${label} ${value}`, `${label}:${value}`))),
  );
  return [new Option('All variants', ''), ...groups];
}

export function filterOf({ only }: Route): ReadingOptions['filter'] {
  const [, attribute, value] = /^(\w+):(.+)/.exec(only ?? '') ?? [];
  return attribute && value ? { [attribute]: value } : undefined;
}
