// Which pages a DITA publication has, and under which keys and conditions each is read.

import { affixed, resolved } from '../paths.js';
import { type Address, addressOfRef, narrowed } from './addresses.js';
import { is, isMap } from './classes.js';
import type { Conditions, Scheme } from './conditions.js';
import { Scope, keyIn, leading } from './keys.js';
import { MergedMap, type Ref, isResource } from './maps.js';
import { type Finding, finding } from './problems.js';
import { type Pushes, collectPushes } from './reuse.js';
import type { Sources } from './sources.js';
import { type Element, descendants } from './tree.js';

export interface Page {
  /** In the target, and in the source. They differ for a copy. */
  path: string;
  source: string;
  scope: Scope;
  conditions: Conditions;
  /** The references to it that are no mere resources. */
  refs: Ref[];
  /** Why it is not published, if it is not. */
  withheld?: 'excluded' | 'resource';
}

/** How often the maps are read, at most. A map that a key leads to may define the key of the next. */
const MAX_TRIES = 4;

/** What a reference takes over from the definition of its key. */
const FROM_DEFINITION = ['navtitle', 'locktitle', 'linking', 'type'];

export function tableAround(ref: Ref | undefined): Ref | undefined {
  while (ref && !is(ref.element, 'reltable')) ref = ref.parent;
  return ref;
}

export class Plan {
  /** It is missing if what is published is a topic. */
  readonly map: MergedMap | undefined;
  /** Those that the map asks for, by their paths in the target. Links may lead to more. */
  readonly pages = new Map<string, Page>();
  readonly pushes = new Map<Element, Pushes>();
  readonly problems: Finding[] = [];
  readonly #sources: Sources;
  readonly #scope: Scope;
  readonly #conditions: Conditions;
  readonly #bySource = new Map<string, Page[]>();
  /** The topics that the map names, in whatever role. */
  readonly #named = new Map<string, Ref>();

  /** `pushers` are the documents of the database that push content. */
  constructor(sources: Sources, path: string, conditionsWith: (scheme?: Scheme) => Conditions, pushers: string[]) {
    this.#sources = sources;
    const root = sources.document(path);
    if (root && isMap(root, path)) {
      let map = new MergedMap(sources, root, path, conditionsWith());
      for (let tries = 1, known = -1; tries < MAX_TRIES && map.refs.length !== known; tries++) {
        if (!map.needsKeys && (tries > 1 || !map.hasDitaval || map.scheme.isEmpty)) break;
        known = map.refs.length;
        map = new MergedMap(sources, root, path, conditionsWith(map.scheme), map.root.scope);
      }
      this.map = map;
      this.problems = map.problems;
    }
    this.#scope = this.map?.root.scope ?? new Scope();
    this.#conditions = this.map?.root.conditions ?? conditionsWith();
    if (this.map) this.#assignPages(this.map.refs);
    else this.#addPage({ path, source: path, scope: this.#scope, conditions: this.#conditions, refs: [] });

    for (const source of pushers) {
      const user = this.#bySource.get(source)?.[0] ?? this.#named.get(source);
      if (user) this.problems.push(...collectPushes(this.pushes, { ...user, source }, sources));
    }
  }

  /** The page at a path. A topic that the map does not name is one too, since a link may lead to it. */
  page(path: string): Page {
    const planned = this.pages.get(path);
    if (planned) return planned;
    const ref = this.#named.get(path);
    const { scope, conditions } = ref ?? { scope: this.#scope, conditions: this.#conditions };
    const withheld = this.#bySource.has(path) ? undefined : this.withholds(path);
    return { path, source: path, scope, conditions, refs: [], withheld };
  }

  withholds(path: string): Page['withheld'] {
    const wasPage = this.map?.excluded.get(path);
    return this.#named.has(path) && !wasPage ? 'resource' : wasPage === undefined ? undefined : 'excluded';
  }

  /** The page that a link from `from` leads to, if it names this path in the source or in the target. */
  pageFor(path: string, from: Pick<Page, 'scope' | 'conditions'>, definition?: Ref): Page {
    if (definition?.page) return definition.page;
    const scope = definition ? from.scope.toward(definition) : from.scope;
    const copies = this.#bySource.get(path) ?? [];
    const alike = copies.filter((page) => page.scope === scope && page.conditions.key === from.conditions.key);
    const own = this.pages.get(path);
    if (own && (!definition || alike.includes(own))) return own;
    return alike[0] ?? own ?? copies[0] ?? this.page(path);
  }

  #assignPages(refs: Ref[]): void {
    for (const ref of refs) this.#address(ref);
    for (const [key, scope] of this.map!.excludedKeys) {
      const address = leading(scope.resolve(key))?.address;
      if (address) this.map!.excluded.set(address.path, true);
    }
    const topics = refs.filter((ref) => ref.address?.kind === 'topic');
    for (const ref of topics) if (!this.#named.has(ref.address!.path)) this.#named.set(ref.address!.path, ref);

    // A reference by key, or in a table, means a page that another reference asks for, if there is one.
    const shown = topics.filter((ref) => !isResource(ref));
    const turn = (ref: Ref) => (tableAround(ref) ? 2 : ref.chain?.length ? 1 : 0);
    const turns: Ref[][] = [[], [], []];
    for (const ref of shown) turns[turn(ref)]!.push(ref);
    for (const ref of turns.flat()) {
      // A table only relates topics, and does not bring back one that the contents exclude.
      const isGone = tableAround(ref) && this.map!.excluded.get(ref.address!.path);
      ref.page = this.#existingPage(ref) ?? (isGone ? undefined : this.#claim(ref));
    }
    for (const ref of shown) ref.page?.refs.push(ref);
  }

  #address(ref: Ref): void {
    const { keyref } = ref.attributes;
    const chain = keyref ? ref.scope.resolve(keyIn(keyref)).filter((other) => other !== ref) : [];
    const definition = leading(chain);
    ref.chain = chain;
    if (keyref && chain.length === 0 && !ref.attributes.href && !ref.scope.isOfPeer(keyref)) {
      this.problems.push(
        finding('docs:key', `The key "${keyIn(keyref)}" is not defined.`, ref.path, ref.element, 'keyref'),
      );
    }
    for (const other of chain) for (const name of FROM_DEFINITION) ref.attributes[name] ??= other.attributes[name];
    const address: Address | undefined = definition ? narrowed(addressOfRef(definition)!, keyref!) : addressOfRef(ref);
    if (address?.kind === 'topic' || address?.kind === 'file')
      address.path = this.#sources.match(address.path) ?? address.path;
    ref.address = address;
  }

  #existingPage(ref: Ref): Page | undefined {
    if (ref.attributes['copy-to']) return undefined;
    const [definition, { path }] = [leading(ref.chain!), ref.address!];
    if (tableAround(ref) && (this.#bySource.has(path) || this.pages.has(path)))
      return this.pageFor(path, ref, definition);
    const { page } = definition ?? {};
    return page?.conditions.key === ref.conditions.key && definition?.affixes === ref.affixes ? page : undefined;
  }

  #claim(ref: Ref): Page {
    const definition = leading(ref.chain!);
    const source = ref.address!.path;
    // The name of a copy is no file, but references may use it.
    const copy = this.pages.get(source);
    if (copy && copy.source !== source) return copy;

    const scope = definition ? ref.scope.toward(definition) : ref.scope;
    const { ResourcePrefix, ResourceSuffix } = ref.affixes;
    const name = this.#copyName(ref, source) ?? (definition && this.#copyName(definition, source)) ?? source;
    const wanted = ResourcePrefix || ResourceSuffix ? affixed(name, ResourcePrefix, ResourceSuffix) : name;
    for (let path = wanted, number = 1; ; path = affixed(wanted, '', `-${number++}`)) {
      const page = this.pages.get(path);
      if (!page && (path === name || !this.#named.has(path) || !this.#sources.match(path))) {
        return this.#addPage({ path, source, scope, conditions: ref.conditions, refs: [] });
      }
      const isAlike = page?.source === source && page.conditions.key === ref.conditions.key;
      if (isAlike && (page.scope === scope || !this.#mayUseKeys(source))) return page;
    }
  }

  /** The path that `copy-to` asks for, unless another topic has it. */
  #copyName(ref: Ref, source: string): string | undefined {
    const written = ref.attributes['copy-to']?.trim();
    if (!written) return undefined;
    const path = resolved(written, ref.path);
    const holder = this.pages.get(path)?.source ?? (this.#named.has(path) ? this.#sources.match(path) : undefined);
    if ((holder ?? source) === source && !path.startsWith('../')) return path;
    const reason = holder ? `"${holder}" is published there` : 'it lies outside the database';
    this.problems.push(
      finding('docs:copy', `No copy is made at "${path}": ${reason}.`, ref.path, ref.element, 'copy-to'),
    );
    return undefined;
  }

  #mayUseKeys(source: string): boolean {
    const root = this.#sources.document(source);
    return (
      !!root && descendants(root).some(({ attributes: it }) => it.keyref ?? it.conkeyref ?? it.conref ?? it.datakeyref)
    );
  }

  #addPage(page: Page): Page {
    this.pages.set(page.path, page);
    if (!this.#bySource.get(page.source)?.push(page)) this.#bySource.set(page.source, [page]);
    return page;
  }
}
