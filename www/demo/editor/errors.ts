import { type Diagnostic, linter, setDiagnostics } from '@codemirror/lint';
import type { Extension, Text } from '@codemirror/state';
import type { EditorView } from '@codemirror/view';
import type { Store } from 'xylarium/full';
import { type Fault, describe, faultOf } from '../ui/format.js';

export const PAUSE = 400;
export const TIMEOUT = 5000;
const TOKEN = /^(?:(?:<\/|[$@<])?[\p{L}\p{N}_:.-]+|"[^"]*"|'[^']*'|.)/u;

/** The token at the place of a fault. The engine counts columns in code points, and the editor in UTF-16 units. */
export function rangeOf(text: Text, { line = 1, column = 1 }: Fault): { from: number; to: number } {
  const row = text.line(Math.max(Math.min(line, text.lines), 1));
  let offset = 0;
  for (let count = 1; count < column && offset < row.length; count++) {
    offset += row.text.codePointAt(offset)! > 0xffff ? 2 : 1;
  }
  const length = TOKEN.exec(row.text.slice(offset))?.[0].length ?? 0;
  const from = row.from + offset;
  return length > 0 ? { from, to: from + length } : { from: Math.max(from - 1, row.from), to: from };
}

function diagnosticOf(text: Text, fault: Fault): Diagnostic {
  return { ...rangeOf(text, fault), severity: 'error', message: fault.message, source: fault.code };
}

const marked = new WeakMap<Text, Diagnostic[]>();

/** What the last run of this text has marked. A check that ends after that run must not take it away. */
export const marksOfRun = (text: Text): Diagnostic[] => marked.get(text) ?? [];

export function markFault(view: EditorView, fault: Fault | undefined): void {
  const { doc } = view.state;
  marked.set(doc, fault?.line ? [diagnosticOf(doc, fault)] : []);
  view.dispatch(setDiagnostics(view.state, marksOfRun(doc)));
}

export function goToFault(view: EditorView, fault: Fault): void {
  view.dispatch({ selection: { anchor: rangeOf(view.state.doc, fault).from }, scrollIntoView: true });
  view.focus();
}

/** Marks static errors while the user types. The query is compiled, and never run. */
export function staticErrors(store: Store, baseUri = 'file:///'): Extension {
  const check = async ({ state: { doc } }: EditorView): Promise<Diagnostic[]> => {
    const text = doc.toString();
    if (!text.trim()) return [];
    try {
      const options = { bindings: { text, baseUri }, timeout: TIMEOUT };
      await store.query(`prof:void(xquery:parse($text, map { 'pass': true(), 'base-uri': $baseUri }))`, options);
      return marksOfRun(doc);
    } catch (error) {
      const fault = faultOf(error);
      if (!fault.line) return [];
      const isImported = fault.module !== undefined && fault.module !== baseUri;
      return [diagnosticOf(doc, isImported ? { message: describe(fault) } : fault)];
    }
  };
  return linter(check, { delay: PAUSE });
}
