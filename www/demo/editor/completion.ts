import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { syntaxTree } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { hoverTooltip } from '@codemirror/view';
import { h } from '../ui/dom.js';
import { counted } from '../ui/format.js';
import type { Workspace } from '../workspace.js';
import { KEYWORDS, QNAME, xquery } from './xquery-language.js';

/** The build takes these from the function reference. */
type Reference = [signature: string, description: string][];

const TYPES = `anyAtomicType anyURI base64Binary boolean date dateTime dayTimeDuration decimal double duration float
  hexBinary int integer long numeric QName string time token untypedAtomic yearMonthDuration`.split(/\s+/);

const FIXED: Completion[] = [
  ...KEYWORDS.map((label) => ({ label, type: 'keyword', boost: -1 })),
  ...TYPES.map((name) => ({ label: `xs:${name}`, type: 'type', boost: -2 })),
];

const WORD = /[$@]?[\p{L}\p{N}_.:-]*$/u;

const explanation = (signature: string, description: string) =>
  h('div', 'cm-explanation', h('code', '', signature), description && h('p', '', description));

function callOf(label: string, parameters: string, description = ''): Completion {
  return {
    label,
    type: 'function',
    detail: `(${parameters.match(/\$[\w-]+/g)?.join(', ') ?? ''})`,
    info: () => explanation(label + parameters, description),
    apply(view, _, from, to) {
      const insert = view.state.sliceDoc(to, to + 1) === '(' ? label : `${label}()`;
      const anchor = from + label.length + (insert !== label && parameters.startsWith('()') ? 2 : 1);
      view.dispatch({ changes: { from, to, insert }, selection: { anchor }, userEvent: 'input.complete' });
    },
  };
}

let loading: Promise<Completion[]> | undefined;

function builtIns(): Promise<Completion[]> {
  const load = async () =>
    ((await (await fetch('functions.json')).json()) as Reference).map(([signature, description]) => {
      const split = signature.indexOf('(');
      return callOf(signature.slice(0, split).replace(/^fn:/, ''), signature.slice(split), description);
    });
  return (loading ??= load().catch(() => {
    loading = undefined;
    return [];
  }));
}

const NAMES = `index:element-names($db) ! [string(), number(@count)],
  index:attribute-names($db) ! ['@' || ., number(@count)]`;

/** The names in the current database, read once for each state of it. */
function storedNames({ store, databases, current }: Workspace): () => Promise<Completion[]> {
  let names: Promise<Completion[]> | undefined;
  databases.watch(() => (names = undefined));
  current.watch(() => (names = undefined));
  const load = async (db: string) =>
    (await store.query<[string, number]>(NAMES, { bindings: { db } })).map(([label, count]) => ({
      label,
      type: label.startsWith('@') ? 'property' : 'class',
      detail: counted(count, label.startsWith('@') ? 'attribute' : 'element'),
      boost: 1,
    }));
  return () => (names ??= current.value ? load(current.value).catch(() => []) : Promise.resolve([]));
}

export function completion(workspace: Workspace): Extension {
  const names = storedNames(workspace);

  async function complete(context: CompletionContext): Promise<CompletionResult | null> {
    const { state, pos, explicit } = context;
    if (/^(comment|string|content|number)$/.test(syntaxTree(state).resolveInner(pos, -1).name)) return null;
    const word = context.matchBefore(WORD)!;
    const axis = /^.*::/.exec(word.text)?.[0] ?? '';
    const from = word.from + axis.length;
    const isStep = axis !== '' || state.sliceDoc(from - 1, from) === '/';
    if (!/^[$@\p{L}_]/u.test(word.text) && !(word.text === '' && (isStep || explicit))) return null;

    const text = state.doc.toString();
    const result = (options: Completion[]) => ({ from, options, validFor: /^[\p{L}\p{N}_-]+$/u });
    if (word.text.startsWith('$')) {
      const others = [...text.matchAll(new RegExp(`\\$${QNAME}`, 'gu'))].filter(({ index }) => index !== from);
      return result([...new Set(others.map(([label]) => label))].map((label) => ({ label, type: 'variable' })));
    }
    const stored = await names();
    const attributes = stored.filter(({ type }) => type === 'property');
    if (word.text.startsWith('@')) return result(attributes);
    if (axis === 'attribute::') return result(attributes.map((name) => ({ ...name, label: name.label.slice(1) })));
    if (isStep && from === pos && !explicit) return { from, options: stored };
    const declarations = text.matchAll(new RegExp(`\\b(?:function|record)\\s+(${QNAME})\\s*(\\([^{;]*)`, 'gu'));
    const declared = Array.from(declarations, ([, label, rest]) => callOf(label!, rest!.trim()));
    return result([...stored, ...declared, ...(await builtIns()), ...(isStep ? [] : FIXED)]);
  }

  const signatures = hoverTooltip(async ({ state }, position, side) => {
    const { from, to, name } = syntaxTree(state).resolveInner(position, side);
    if (!name.includes('function')) return null;
    const label = state.sliceDoc(from, to).replace(/^fn:/, '');
    const found = (await builtIns()).find((builtIn) => builtIn.label === label);
    if (typeof found?.info !== 'function') return null;
    const dom = found.info(found) as HTMLElement;
    return { pos: from, end: to, create: () => ({ dom }) };
  });

  return [xquery.data.of({ autocomplete: complete }), signatures];
}
