// Keys and their scopes.

import type { Ref } from './maps.js';
import { tokens } from './tree.js';

const precedes = (a: Ref, b: Ref) => (a.depth - b.depth || a.order - b.order) < 0;

export class Scope {
  readonly parent: Scope | undefined;
  /** The names of the scopes that belong to other publications, whose keys are not known here. */
  readonly peers = new Set<string>();
  readonly #definitions = new Map<string, Ref>();
  readonly #inner = new Map<string, Scope[]>();
  readonly #found = new Map<string, Ref | undefined>();

  constructor(parent?: Scope, names: string[] = []) {
    this.parent = parent;
    for (const name of names) if (parent && !parent.#inner.get(name)?.push(this)) parent.#inner.set(name, [this]);
  }

  /** The first definition wins, breadth first through the maps. */
  define(ref: Ref): void {
    for (const key of tokens(ref.attributes.keys)) {
      const rival = this.#definitions.get(key);
      if (!rival || precedes(ref, rival)) this.#definitions.set(key, ref);
    }
  }

  isWithin(outer: Scope): boolean {
    return this === outer || !!this.parent?.isWithin(outer);
  }

  isOfPeer(key: string): boolean {
    return [...this.peers].some((name) => key.startsWith(`${name}.`)) || !!this.parent?.isOfPeer(key);
  }

  /** The definition of a key, and then those that it refers to in turn. All must have been defined by now. */
  resolve(key: string): Ref[] {
    const chain: Ref[] = [];
    for (let ref = this.#lookUp(key); ref && !chain.includes(ref);) {
      chain.push(ref);
      ref = ref.attributes.keyref ? ref.scope.#lookUp(keyIn(ref.attributes.keyref)) : undefined;
    }
    return chain;
  }

  /** The scope in which to read what a definition leads to: its own, unless this one lies within that. */
  toward({ scope }: Ref): Scope {
    return this.isWithin(scope) ? this : scope;
  }

  /** An outer scope overrides an inner one. */
  #lookUp(key: string): Ref | undefined {
    return (this.parent && this.parent.#lookUp(key)) ?? this.#own(key);
  }

  #own(key: string): Ref | undefined {
    if (this.#inner.size === 0) return this.#definitions.get(key);
    if (this.#found.has(key)) return this.#found.get(key);
    let best = this.#definitions.get(key);
    for (let dot = key.indexOf('.'); dot >= 0; dot = key.indexOf('.', dot + 1)) {
      for (const scope of this.#inner.get(key.slice(0, dot)) ?? []) {
        const ref = scope.#own(key.slice(dot + 1));
        if (ref && (!best || precedes(ref, best))) best = ref;
      }
    }
    this.#found.set(key, best);
    return best;
  }
}

/** The key of a keyref or conkeyref, without the id that may follow it. */
export const keyIn = (reference: string): string => reference.split('/', 1)[0]!.trim();

export const idIn = (reference: string): string | undefined => reference.split('/')[1]?.trim() || undefined;

/** The definition in a chain that says where it leads. An href beside a keyref is only its fallback. */
export const leading = (chain: Ref[]): Ref | undefined => chain.filter((ref) => ref.attributes.href?.trim()).at(-1);
