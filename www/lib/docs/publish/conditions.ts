// Conditional processing: DITAVAL files, the option `filter`, and the subject schemes that order their values.

import { child, children, is } from './classes.js';
import { type Element, closest, descendants, elementsIn, tokens } from './tree.js';

/** The attributes that a rule for all attributes applies to, in DITA and in DocBook. */
const CONDITIONAL = new Set(
  tokens(`audience platform product otherprops props deliveryTarget arch condition conformance os outputformat security
    userlevel vendor wordsize`),
);

/** Frequent attributes that are known to specialize nothing. */
const COMMON = new Set(tokens('class id href keyref conref conkeyref format scope type outputclass colname xml:space'));

/** The values of an attribute, by group. Those outside any are in the group "". */
function groupsIn(value: string): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const [, group = '', grouped, single] of value.matchAll(/([^\s;()]+)\s*\(([^)]*)\)?|([^\s;()]+)/g)) {
    const values = single ? [single] : tokens(grouped);
    if (values.length > 0) groups.set(group, [...(groups.get(group) ?? []), ...values]);
  }
  return groups;
}

/** Which controlled values are narrower than which. */
export class Scheme {
  readonly #broader = new Map<string, string>();
  readonly #bound = new Set<string>();

  get isEmpty(): boolean {
    return this.#bound.size === 0;
  }

  add(root: Element): void {
    const keysOf = ({ attributes }: Element) => tokens(attributes.keys ?? attributes.keyref);
    for (const element of descendants(root)) {
      if (is(element, 'attributedef')) this.#bound.add(element.attributes.name ?? '');
      if (!is(element, 'subjectdef')) continue;
      const outer = closest(element.parent, (it) => is(it, 'subjectdef') && keysOf(it).length > 0);
      for (const key of outer ? keysOf(element) : []) {
        if (!this.#broader.has(key)) this.#broader.set(key, keysOf(outer!)[0]!);
      }
    }
  }

  /** A value, and then each broader one. */
  lineage(attribute: string, value: string): Iterable<string> {
    const values = new Set([value]);
    // The loop also visits the values that it adds.
    if (this.#bound.has(attribute)) for (const one of values) values.add(this.#broader.get(one) ?? one);
    return values;
  }
}

/** A `prop` or `revprop`, and the path of its file. */
export interface Rule {
  element: Element;
  path: string;
}

/** The rules of one or more DITAVAL files. Of two for the same value, the first holds. */
export class Ditaval {
  readonly paths: string[] = [];
  /** The colors for text that several flags would color differently. */
  conflict?: Element;
  hasFlags = false;
  readonly #rules = new Map<string, Rule>();
  readonly #attributes = new Set<string>();

  add(root: Element, path: string): this {
    this.paths.push(path);
    this.conflict ??= child(root, 'style-conflict');
    for (const element of [...children(root, 'prop'), ...children(root, 'revprop')]) {
      const { att = '', val = '', action } = element.attributes;
      const attribute = element.name === 'revprop' ? 'rev' : att.trim();
      const key = `${attribute} ${val.trim()}`;
      if (!this.#rules.has(key)) this.#rules.set(key, { element, path });
      this.#attributes.add(attribute);
      this.hasFlags ||= action === 'flag';
    }
    return this;
  }

  names(attribute: string): boolean {
    return this.#attributes.has(attribute);
  }

  /** The most specific rule for a value. `outer` are the attributes that this one specializes. */
  ruleFor(attribute: string, outer: string[], group: string, value: string, scheme: Scheme): Rule | undefined {
    const names = [...(group ? [group] : []), attribute, ...outer];
    const keys = names.flatMap((name) => Array.from(scheme.lineage(name, value), (one) => `${name} ${one}`));
    if (group) keys.push(`${attribute} ${group}`);
    keys.push(...names.map((name) => `${name} `));
    if (CONDITIONAL.has(attribute) || outer.length > 0 || (attribute !== 'rev' && this.names(attribute)))
      keys.push(' ');
    return this.#rules.get(keys.find((key) => this.#rules.has(key)) ?? '');
  }
}

export type Filter = Record<string, string | string[]>;

interface Verdict {
  isExcluded: boolean;
  flags: Rule[];
}

/** The attributes that a document declares as specializations of `props`, each with those that it specializes. */
function specializedAttributes(element: Element): Map<string, string[]> {
  const declares = ({ attributes }: Element) => attributes.specializations ?? attributes.domains;
  const declared = declares(closest(element, declares) ?? element) ?? '';
  const found = new Map<string, string[]>();
  for (const [, old, modern] of declared.matchAll(/a\(\s*(props[^)]*)\)|@(props\S*)/g)) {
    const [name, ...outer] = tokens((old ?? modern)!.replaceAll('/', ' ')).reverse();
    if (outer.length > 0) found.set(name!, outer);
  }
  return found;
}

/** All the conditions that hold in one part of a publication. */
export class Conditions {
  /** The same for the same conditions. */
  readonly key: string;
  readonly hasFlags: boolean;
  readonly ditavals: Ditaval[];
  readonly #filter: Map<string, string[]>;
  readonly #scheme: Scheme;
  readonly #verdicts = new Map<string, Verdict>();
  readonly #specialized = new Map<string, Map<string, string[]>>();

  constructor(ditavals: Ditaval[], filter: Map<string, string[]>, scheme: Scheme) {
    this.ditavals = ditavals;
    this.#filter = filter;
    this.#scheme = scheme;
    this.key = JSON.stringify([...new Set(ditavals.flatMap(({ paths }) => paths))]);
    this.hasFlags = ditavals.some(({ hasFlags }) => hasFlags);
  }

  /** Those of a branch. What an outer DITAVAL excludes stays excluded. */
  and(ditaval: Ditaval): Conditions {
    return new Conditions([...this.ditavals, ditaval], this.#filter, this.#scheme);
  }

  excludes(element: Element): boolean {
    if (this.ditavals.length === 0 && this.#filter.size === 0) return false;
    for (const name in element.attributes) if (this.#verdict(element, name)?.isExcluded) return true;
    return false;
  }

  /** Whether the element or one around it is excluded. */
  hides(element: Element): boolean {
    return !!closest(element, (outer) => this.excludes(outer));
  }

  flags(element: Element): Rule[] {
    if (!this.hasFlags) return [];
    return [...new Set(Object.keys(element.attributes).flatMap((name) => this.#verdict(element, name)?.flags ?? []))];
  }

  /** The children that are not excluded. */
  kept(element: Element | undefined): Element[] {
    return elementsIn(element).filter((one) => !this.excludes(one));
  }

  #names(attribute: string): boolean {
    return this.#filter.has(attribute) || this.ditavals.some((ditaval) => ditaval.names(attribute));
  }

  #specializedIn(element: Element): Map<string, string[]> {
    const outer = closest(element, ({ attributes }) => attributes.specializations ?? attributes.domains);
    const key = outer?.attributes.specializations ?? outer?.attributes.domains ?? '';
    return this.#specialized.get(key) ?? this.#specialized.set(key, specializedAttributes(element)).get(key)!;
  }

  #verdict(element: Element, name: string): Verdict | undefined {
    const value = element.attributes[name];
    if (!value || (COMMON.has(name) && !this.#names(name))) return undefined;
    const outer = this.#specializedIn(element).get(name);
    if (!outer && !CONDITIONAL.has(name) && !this.#names(name)) return undefined;
    const key = `${name} ${outer?.join() ?? ''} ${value}`;
    return this.#verdicts.get(key) ?? this.#verdicts.set(key, this.#judge(name, outer ?? [], value)).get(key);
  }

  #judge(attribute: string, outer: string[], value: string): Verdict {
    const groups = [...groupsIn(value)];
    const lacks = (name: string, values: string[]) =>
      values.length > 0 && this.#filter.get(name)?.some((wanted) => values.includes(wanted)) === false;
    const verdict: Verdict = {
      isExcluded: lacks(attribute, groups.flat(2)) || groups.some(([group, values]) => lacks(group, values)),
      flags: [],
    };
    for (const ditaval of this.ditavals) {
      for (const [group, values] of groups) {
        const rules = values.map((one) => ditaval.ruleFor(attribute, outer, group, one, this.#scheme));
        const acting = (action: string) => rules.filter((rule) => rule?.element.attributes.action === action) as Rule[];
        verdict.isExcluded ||= attribute !== 'rev' && acting('exclude').length === values.length;
        verdict.flags.push(...acting('flag'));
      }
    }
    return verdict;
  }
}
