// A plain reading of a DITA corpus without key scopes, through another parser, to check the documentation kit against.

import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { parseXmlDocument } from 'slimdom';
import { shared } from './paths.js';

export function readCorpus(name) {
  const folder = path.join(shared, 'data', name);
  const files = readdirSync(folder, { recursive: true }).filter((file) => /\.dita(map)?$/.test(file));
  return files.sort().map((file) => ({ path: file, content: readFileSync(path.join(folder, file), 'utf8') }));
}

const isMap = (file) => file.endsWith('.ditamap');
const scopeOf = (element) => element && (element.getAttribute('scope') ?? scopeOf(element.parentElement));

export function modelOf(entries) {
  const elements = new Map(
    entries.map(({ path, content }) => [path, parseXmlDocument(content).getElementsByTagName('*')]),
  );

  function target(file, element, name) {
    const value = element.getAttribute(name);
    if (!value || value.startsWith('#') || (name === 'href' && scopeOf(element) === 'external')) return undefined;
    const url = new URL(value, `db://host/top/${file}`);
    return url.href.startsWith('db://host/top/') ? decodeURIComponent(url.pathname.slice(5)) : undefined;
  }

  function parts(file, element) {
    const isShown = isMap(file) || ['image', 'coderef'].includes(element.localName);
    const href = isShown && scopeOf(element) !== 'peer' && target(file, element, 'href');
    return [href, target(file, element, 'conref')].filter(Boolean);
  }
  const partsOf = new Map([...elements].map(([file, all]) => [file, all.flatMap((element) => parts(file, element))]));

  const maps = [...elements.keys()].filter(isMap);
  const publications = maps
    .filter((map) => !maps.some((other) => other !== map && partsOf.get(other).includes(map)))
    .map((root) => {
      // A set is visited in the order of insertion, so these are breadth first.
      const [members, mapped, keys] = [new Set([root]), new Set([root]), new Map()];
      for (const member of members) for (const part of partsOf.get(member) ?? []) members.add(part);
      for (const map of mapped) {
        for (const element of isMap(map) ? (elements.get(map) ?? []) : []) {
          for (const part of parts(map, element)) mapped.add(part);
          const names = element.getAttribute('keys')?.trim().split(/\s+/) ?? [];
          for (const key of names) if (!keys.has(key)) keys.set(key, [map, element]);
        }
      }
      return { root, members, mapped, keys };
    });

  /** `null` for a key that is defined, and leads to no file. */
  function resolve(keys, reference) {
    const [map, element] = keys.get(reference.split('/')[0]) ?? [];
    if (!element) return undefined;
    const further = element.hasAttribute('keyref') && resolve(keys, element.getAttribute('keyref'));
    return further || (target(map, element, 'href') ?? null);
  }

  const uses = new Map([...elements.keys()].map((file) => [file, []]));
  for (const [file, all] of elements) {
    const own = publications.filter(({ mapped }) => mapped.has(file));
    for (const element of all) {
      const targets = ['href', 'conref'].map((name) => target(file, element, name));
      for (const reference of [element.getAttribute('keyref'), element.getAttribute('conkeyref')].filter(Boolean)) {
        const isDefined = own.some(({ keys }) => resolve(keys, reference) !== undefined);
        targets.push(...(isDefined ? own : publications).map(({ keys }) => resolve(keys, reference)));
      }
      for (const used of new Set(targets)) uses.get(used)?.push(`${file} ${element.nodeName}`);
    }
  }
  const rootsOf = (file) => publications.filter(({ members }) => members.has(file)).map(({ root }) => root);
  return { elements, uses, rootsOf };
}
