// Merges a root map with its submaps into one tree: filtered, with reuse resolved and each branch once for each of its
// DITAVAL references.

import { fragmentOf, isUrl, resolved } from '../paths.js';
import { type Address, addressOf, addressOfRef, reusedBy } from './addresses.js';
import { baseOf, child, children, is, isMap } from './classes.js';
import { type Conditions, Ditaval, Scheme } from './conditions.js';
import { named } from './ids.js';
import { Scope, keyIn, leading } from './keys.js';
import type { Page } from './plan.js';
import { type Finding, finding } from './problems.js';
import { merged, rangeFrom } from './reuse.js';
import type { Sources } from './sources.js';
import { type Attributes, type Element, attributesOf, elementsIn, isElement, textOf, tokens } from './tree.js';

/** What a branch puts around the names of its files and key scopes. */
interface Affixes {
  ResourcePrefix: string;
  ResourceSuffix: string;
}

/** One use of a map, a topic reference or a part of a relationship table. */
export interface Ref {
  /** Where it was read, and the path of that map. */
  element: Element;
  path: string;
  name: string;
  attributes: Attributes;
  /** The attributes that cascade, with the values that hold here. */
  cascaded: Attributes;
  parent: Ref | undefined;
  children: Ref[];
  /** Its place among the children of its parent. */
  index: number;
  /** The metadata of the map references and submaps that it came through, each with its path. */
  passed: [Element, string][];
  scope: Scope;
  conditions: Conditions;
  affixes: Affixes;
  /** How many map references lie above it, and how many elements come before it. */
  depth: number;
  order: number;
  /** The rest is filled in by the plan: its definitions, where it leads, and the page that it stands for. */
  chain?: Ref[];
  address?: Address;
  page?: Page;
}

/** What holds for the elements that are read next. */
type Setting = Pick<Ref, 'path' | 'cascaded' | 'passed' | 'scope' | 'conditions' | 'affixes' | 'depth'> & {
  parent: Ref;
  /** The maps and reused elements that are being read. */
  open: Element[];
  /** The reference whose role the top elements of a submap take. */
  role?: Ref;
};

/** Maps that include each other many times over can ask for any number. */
const MAX_REFS = 1_000_000;

const CASCADING = tokens('linking toc print search format scope type processing-role');
const TABLE_PARTS = new Set(tokens('reltable relheader relcolspec relrow relcell'));
const NOT_REFS = new Set(tokens('title topicmeta data data-about navref anchor ditavalmeta'));

const RESOURCE = { 'processing-role': 'resource-only' };

/** The defaults of the DTDs, for documents that were read without them. */
const DEFAULTS = new Map<string, Attributes>([
  ['keydef', RESOURCE],
  ['mapresources', RESOURCE],
  ['topicsubject', RESOURCE],
  ['topicapply', RESOURCE],
  ['subjectref', RESOURCE],
  ['topicSubjectTable', RESOURCE],
  ['mapref', { format: 'ditamap' }],
  ['schemeref', { format: 'ditamap' }],
  ['topicsetref', { format: 'ditamap' }],
  ['glossref', { linking: 'none', toc: 'no' }],
  ['reltable', { toc: 'no' }],
]);

/** Whether a child of a map's element is part of its structure, as opposed to a title or metadata. */
export function isRef(element: Element): boolean {
  const base = baseOf(element);
  return base === 'topicref' || TABLE_PARTS.has(base) || (!element.attributes.class && !NOT_REFS.has(base));
}

export const isResource = (ref: Ref): boolean => ref.cascaded['processing-role'] === 'resource-only';

export class MergedMap {
  readonly root: Ref;
  /** All but the root and the map references, in document order. */
  readonly refs: Ref[] = [];
  /** The paths that excluded references name, each with whether one of those would have made it a page. */
  readonly excluded = new Map<string, boolean>();
  /** The keys that such references use, each with its scope. */
  readonly excludedKeys: [string, Scope][] = [];
  readonly scheme = new Scheme();
  readonly problems: Finding[] = [];
  /** Whether it would have helped to know the keys, or the subject schemes, beforehand. */
  needsKeys = false;
  hasDitaval: boolean;
  readonly #sources: Sources;
  readonly #keys: Scope | undefined;
  /** The relationship tables, by their maps in the order in which those were opened. */
  readonly #tables = new Map<Element, Ref[]>();
  readonly #visited = new Set<Element>();
  #count = 0;

  /** `keys` are those of an earlier try. */
  constructor(sources: Sources, root: Element, path: string, conditions: Conditions, keys?: Scope) {
    this.#sources = sources;
    this.#keys = keys;
    this.hasDitaval = conditions.ditavals.length > 0;
    const scope = new Scope(new Scope(), tokens(root.attributes.keyscope));
    const affixes = { ResourcePrefix: '', ResourceSuffix: '' };
    const outside = { path, cascaded: attributesOf(), passed: [], scope, conditions, affixes, depth: 0 };
    this.root = this.#ref(root, root.attributes, outside);
    const setting = { ...outside, cascaded: this.root.cascaded, parent: this.root, open: [root] };
    this.#tablesOf(root);
    const branches = this.#branches(root, setting, []);
    if (branches.length === 1) this.root.conditions = branches[0]!.conditions;
    for (const branch of branches) this.#readChildren(root, branch);
    for (const table of [...this.#tables.values()].flat()) adopt(this.root, table);
  }

  #ref(element: Element, own: Attributes, setting: Omit<Setting, 'parent' | 'open'>): Ref {
    if (++this.#count > MAX_REFS) {
      throw this.#sources.database.refusal('docs:limit', `The maps multiply to over ${MAX_REFS} references.`);
    }
    const attributes = attributesOf(DEFAULTS.get(element.name), own);
    let { cascaded } = setting;
    for (const name of CASCADING) {
      const value = attributes[name];
      if (value && value !== cascaded[name]) cascaded = attributesOf(cascaded, { [name]: value });
    }
    const { path, passed, scope, conditions, affixes, depth } = setting;
    const place = { parent: undefined, children: [], index: 0, depth, order: this.#count };
    return { element, path, name: element.name, attributes, cascaded, passed, scope, conditions, affixes, ...place };
  }

  #tablesOf(map: Element): Ref[] {
    return this.#tables.get(map) ?? this.#tables.set(map, []).get(map)!;
  }

  #report(code: Finding['code'], message: string, path: string, element: Element, attribute: string): void {
    this.problems.push(finding(code, message, path, element, attribute));
  }

  #readChildren(element: Element, setting: Setting): void {
    for (const node of element.children) {
      if (isElement(node) && isRef(node) && !is(node, 'ditavalref')) this.#read(node, node.attributes, setting);
    }
  }

  #read(element: Element, attributes: Attributes, setting: Setting): void {
    if (setting.conditions.excludes(element)) return this.#exclude(element, setting.path, setting);
    if ((element.attributes.conref || element.attributes.conkeyref) && this.#pull(element, attributes, setting)) return;
    const column = is(element, 'relcell') ? columnOf(setting.parent, setting.parent.children.length) : undefined;
    if (column) setting = { ...setting, cascaded: attributesOf(column.cascaded, setting.parent.attributes) };

    const probe = this.#ref(element, attributes, setting);
    const submap = this.#submap(probe, setting);
    const names = [...tokens(attributes.keyscope), ...tokens(submap?.element.attributes.keyscope)];
    if (probe.cascaded.scope === 'peer' && addressOfRef(probe)?.path.endsWith('.ditamap')) {
      for (const name of names) setting.scope.peers.add(name);
      if (names.length > 0) return;
    }
    for (const branch of this.#branches(element, setting, names)) {
      const ref = branch === setting ? probe : this.#ref(element, attributes, branch);
      if (branch.conditions.excludes(element)) {
        this.#exclude(element, setting.path, setting);
        continue;
      }
      ref.scope.define(ref);
      if (submap === undefined) this.#add(ref, branch);
      else {
        // What says that the target is a map does not hold for its topics.
        const { format, type, scope } = setting.cascaded;
        const inside = { ...branch, cascaded: attributesOf(ref.cascaded, { format, type, scope }) };
        if (submap) this.#include(submap.element, submap.path, ref, inside);
        this.#readChildren(element, inside);
      }
    }
  }

  #add(ref: Ref, setting: Setting): void {
    const base = baseOf(ref.element);
    if (setting.role && base === 'topicref' && !isResource(ref)) {
      ref.name = setting.role.name;
      ref.attributes.class = setting.role.attributes.class;
    }
    this.refs.push(ref);
    if (base === 'reltable') this.#tablesOf(setting.open.at(-1)!).push(ref);
    else adopt(setting.parent, ref);
    this.#readChildren(ref.element, { ...setting, parent: ref, cascaded: ref.cascaded, passed: [], role: undefined });
  }

  /** The map that a reference includes. It is `null` if that cannot be read, and missing for any other reference. */
  #submap(ref: Ref, setting: Setting): { element: Element; path: string } | null | undefined {
    const { keyref, href } = ref.attributes;
    if (is(ref.element, 'keydef') && isResource(ref) && !ref.attributes.format) return undefined;
    const isByKey = !!keyref && ref.cascaded.format === 'ditamap';
    this.needsKeys ||= isByKey;
    const definition = keyref ? leading(this.#keys?.resolve(keyIn(keyref)) ?? []) : undefined;
    const keyed = definition && addressOfRef(definition);
    const address = keyed?.kind === 'map' ? keyed : addressOfRef(ref);
    if (!address && isByKey)
      this.#report('docs:key', `The key "${keyref}" is not defined.`, ref.path, ref.element, 'keyref');
    if (address?.kind !== 'map') return !address && isByKey ? null : undefined;

    const path = this.#sources.match(address.path) ?? address.path;
    const root = this.#sources.document(path);
    const element = root && (address.fragment ? named(root, address.fragment)[0] : root);
    const attribute = href ? 'href' : 'keyref';
    if (!element) {
      const what = root ? `The map "${path}" has no element "${address.fragment}".` : `There is no map "${path}".`;
      this.#report('docs:map', what, ref.path, ref.element, attribute);
    } else if (setting.open.includes(element)) {
      this.#report('docs:circle', `The map "${path}" includes itself.`, ref.path, ref.element, attribute);
    } else return { element, path };
    return null;
  }

  #include(element: Element, path: string, by: Ref, outer: Setting): void {
    const isGeneral = ['topicref', 'mapref', 'keydef', 'topicsetref'].includes(by.name) || is(by.element, 'mapref');
    const metadata: [Element | undefined, string][] = [
      [child(by.element, 'topicmeta'), by.path],
      [element.parent ? undefined : child(element, 'topicmeta'), path],
    ];
    const setting: Setting = {
      ...outer,
      path,
      depth: outer.depth + 1,
      open: [...outer.open, element],
      passed: [...outer.passed, ...metadata.filter((pair): pair is [Element, string] => !!pair[0])],
      role: isGeneral ? outer.role : by,
    };
    if (element.parent) return this.#read(element, attributesOf(element.attributes, { keyscope: undefined }), setting);
    if (setting.conditions.excludes(element)) return this.#exclude(element, path, setting);
    this.#tablesOf(element);
    // The reference overrides the map that it refers to.
    const own = attributesOf(element.attributes);
    for (const name of CASCADING) if (by.attributes[name]) own[name] = undefined;
    if (is(element, 'subjectScheme')) {
      this.scheme.add(element);
      Object.assign(own, RESOURCE);
    }
    setting.cascaded = this.#ref(element, own, setting).cascaded;
    for (const branch of this.#branches(element, setting, [])) this.#readChildren(element, branch);
  }

  /** One setting for each DITAVAL reference in an element. `names` are those of the key scope that it opens. */
  #branches(element: Element, setting: Setting, names: string[]): Setting[] {
    const references = children(element, 'ditavalref').filter((one) => !setting.conditions.excludes(one));
    if (references.length === 0)
      return [names.length > 0 ? { ...setting, scope: new Scope(setting.scope, names) } : setting];
    this.hasDitaval = true;
    return references.flatMap((reference) => {
      const affix = (name: string) => textOf(child(child(reference, 'ditavalmeta'), `dvr${name}`)).trim();
      const [before, after] = [affix('KeyscopePrefix'), affix('KeyscopeSuffix')];
      const scoped = (names.length > 0 ? names : ['']).map((name) => before + name + after).filter(Boolean);
      const affixes = {
        ResourcePrefix: setting.affixes.ResourcePrefix + affix('ResourcePrefix'),
        ResourceSuffix: affix('ResourceSuffix') + setting.affixes.ResourceSuffix,
      };
      const scope = scoped.length > 0 ? new Scope(setting.scope, scoped) : setting.scope;
      const conditions = this.#conditionsOf(reference, setting);
      return { ...setting, scope, affixes, conditions };
    });
  }

  #conditionsOf(reference: Element, { conditions, path: base }: Setting): Conditions {
    const { href, keyref } = reference.attributes;
    this.needsKeys ||= !!keyref;
    const definition = keyref ? leading(this.#keys?.resolve(keyIn(keyref)) ?? []) : undefined;
    const written = definition ? addressOfRef(definition)!.path : href && resolved(href, base);
    if (!written) return conditions;
    const path = this.#sources.match(written) ?? written;
    const root = this.#sources.document(path);
    if (root) return conditions.and(new Ditaval().add(root, path));
    this.#report(
      'docs:ditaval',
      `There is no DITAVAL file "${path}", so its branch is not filtered.`,
      base,
      reference,
      'href',
    );
    return conditions;
  }

  /** Reads what an element reuses in its place, and tells whether that was there. */
  #pull(element: Element, attributes: Attributes, setting: Setting): boolean {
    this.needsKeys ||= !!element.attributes.conkeyref;
    const { attribute, address, path } = reusedBy(element, setting.path, this.#keys, this.#sources);
    const root = path === undefined ? undefined : this.#sources.document(path);
    const [start] = root ? named(root, address?.fragment?.replace(/^\.?\//, '')) : [];
    if (!start || setting.open.includes(start)) {
      const code = start ? 'docs:circle' : address ? 'docs:target' : 'docs:key';
      const message = `"${element.attributes[attribute]}" ${start ? 'would hold itself' : 'names nothing to reuse'}.`;
      this.#report(code, message, setting.path, element, attribute);
      return false;
    }
    const inside = { ...setting, path: path!, open: [...setting.open, start] };
    const own = merged(attributes, start.attributes);
    // An href of the element itself is relative to its own map.
    for (const name of ['href', 'copy-to']) {
      const value = attributes[name];
      if (!value || value !== own[name] || isUrl(value) || attributes.scope === 'external') continue;
      own[name] = `/${encodeURI(resolved(value, setting.path))}#${fragmentOf(value) ?? ''}`;
    }
    for (const node of rangeFrom(start, element.attributes.conrefend)) {
      if (isElement(node)) this.#read(node, node === start ? own : node.attributes, inside);
    }
    return true;
  }

  /** Notes all that an excluded element leads to, so that a link does not bring it back. */
  #exclude(element: Element, base: string, outer: Pick<Setting, 'scope' | 'cascaded'>): void {
    if (this.#visited.has(element)) return;
    this.#visited.add(element);
    const attributes = attributesOf(DEFAULTS.get(element.name), element.attributes);
    const { href, keyref, scope, format } = attributes;
    const role = attributes['processing-role'] ?? outer.cascaded['processing-role'];
    const inner = { scope: outer.scope, cascaded: { 'processing-role': role } };
    const isPage = role !== 'resource-only';
    const address = href ? addressOf(href, base, scope, format) : undefined;
    const path = address && address.kind !== 'outside' ? this.#sources.match(address.path) : undefined;
    if (path) this.excluded.set(path, isPage || !!this.excluded.get(path));
    if (keyref && isPage) this.excludedKeys.push([keyIn(keyref), outer.scope]);
    const root = path && address?.kind === 'map' ? this.#sources.document(path) : undefined;
    if (root && isMap(root, path!)) this.#exclude(root, path!, inner);
    for (const node of elementsIn(element)) if (isRef(node)) this.#exclude(node, base, inner);
  }
}

function adopt(parent: Ref, ref: Ref): void {
  ref.parent = parent;
  ref.index = parent.children.push(ref) - 1;
}

/** The `relcolspec` for a cell of a row. */
export function columnOf(row: Ref, index: number): Ref | undefined {
  const header = row.parent?.children[0];
  return header && is(header.element, 'relheader') ? header.children[index] : undefined;
}
