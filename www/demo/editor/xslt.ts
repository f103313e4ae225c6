// A stylesheet in an editor.

import { xml } from '@codemirror/lang-xml';
import { type Diagnostic, linter } from '@codemirror/lint';
import type { Extension } from '@codemirror/state';
import type { EditorView } from '@codemirror/view';
import type { Store } from 'xylarium/full';
import { describe, faultOf } from '../ui/format.js';
import { PAUSE, TIMEOUT, marksOfRun, rangeOf } from './errors.js';

const PROLOG = /^(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^[>]*(?:\[.*?\]\s*)?>)*/s;
const ROOT = /^<[^>]*["']http:\/\/www\.w3\.org\/1999\/XSL\/Transform["']/;

/** Whether the outermost element of the text declares XSLT's namespace. */
export const isStylesheet = (text: string): boolean => ROOT.test(text.replace(PROLOG, ''));

/** Highlights XML, and marks static errors while the user types. The stylesheet is compiled, and never run. */
export function xslt(store: Store, baseUri: () => string | undefined): Extension {
  const check = async ({ state: { doc } }: EditorView): Promise<Diagnostic[]> => {
    const options = { template: 'Q{urn:xylarium:workbench}none', baseUri: baseUri(), timeout: TIMEOUT };
    const error: unknown = await store.transform(doc.toString(), options).catch((error: unknown) => error);
    const fault = faultOf(error);
    if (!fault.line || fault.code?.startsWith('XTDE')) return marksOfRun(doc);
    const isElsewhere = Boolean(fault.module ?? fault.path);
    const message = isElsewhere ? describe(error) : fault.message;
    return [{ ...rangeOf(doc, isElsewhere ? { message } : fault), severity: 'error', message, source: fault.code }];
  };
  return [xml(), linter(check, { delay: PAUSE })];
}
