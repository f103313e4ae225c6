import { type Diagnostic, linter } from '@codemirror/lint';
import type { Extension } from '@codemirror/state';
import type { EditorView } from '@codemirror/view';
import type { Store } from 'xylarium/full';
import { describe, faultOf } from '../ui/format.js';
import { PAUSE, TIMEOUT, rangeOf } from './errors.js';

/** How a document names a DTD with declarations of elements, or another schema. */
const NAMES_SCHEMA =
  /<!DOCTYPE\s+\S+\s+(?:PUBLIC|SYSTEM)|<!ELEMENT\s|<\?xml-model\s|:(?:noNamespaceS|s)chemaLocation\s*=/;
/** Takes any well-formed document. */
const ANYTHING = `<grammar xmlns="http://relaxng.org/ns/structure/1.0"><start><ref name="any"/></start>
<define name="any"><element><anyName/><zeroOrMore><choice>
<attribute><anyName/></attribute><text/><ref name="any"/>
</choice></zeroOrMore></element></define></grammar>`;

/** Marks what is not well-formed, or not valid against the schema that the document names, while the user types. */
export function validity(store: Store, database: string | undefined, path: string): Extension {
  const check = async ({ state: { doc } }: EditorView): Promise<Diagnostic[]> => {
    const text = doc.toString();
    const marks = async (schema?: string): Promise<Diagnostic[]> => {
      const { problems } = await store.validate(text, { schema, database, path, timeout: TIMEOUT });
      return problems.map((problem) => ({ ...rangeOf(doc, problem), severity: 'error', message: problem.message }));
    };
    try {
      return await marks(NAMES_SCHEMA.test(text) ? undefined : ANYTHING);
    } catch (error) {
      const from = Math.max(text.search(NAMES_SCHEMA), 0);
      const note: Diagnostic = { from, to: from, severity: 'info', message: `Not validated. ${describe(error)}` };
      return [note, ...(faultOf(error).code === 'validate:schema' ? await marks(ANYTHING).catch(() => []) : [])];
    }
  };
  return linter(check, { delay: PAUSE });
}
