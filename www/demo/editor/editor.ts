import { acceptCompletion, autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { lintGutter, lintKeymap } from '@codemirror/lint';
import { searchKeymap } from '@codemirror/search';
import { EditorState, type Extension } from '@codemirror/state';
import { EditorView, highlightActiveLine, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view';
import { h } from '../ui/dom.js';
import { theme } from './theme.js';

/** Tab is not bound to indenting, so it always leads out of the editor unless it takes a completion. */
const KEYS = [
  { key: 'Tab', run: acceptCompletion },
  ...closeBracketsKeymap,
  ...defaultKeymap.filter(({ key }) => key !== 'Mod-Enter'),
  ...historyKeymap,
  ...searchKeymap,
  ...lintKeymap,
];

export const MODIFIER = /Mac|iPhone|iPad/.test(navigator.userAgent) ? '⌘' : 'Ctrl+';

export function editorState(label: string, text: string, extensions: Extension): EditorState {
  return EditorState.create({
    doc: text,
    extensions: [
      extensions,
      EditorView.contentAttributes.of({ 'aria-label': label }),
      EditorView.lineWrapping,
      lineNumbers(),
      lintGutter(),
      highlightActiveLine(),
      highlightSpecialChars(),
      history(),
      bracketMatching(),
      closeBrackets(),
      autocompletion(),
      keymap.of(KEYS),
      theme,
    ],
  });
}

/** In a shadow root CodeMirror adopts its style sheets. Elsewhere it writes `<style>`, which the CSP forbids. */
export function createEditor(state?: EditorState): { element: HTMLElement; view: EditorView } {
  const element = h('div', 'editor');
  const root = element.attachShadow({ mode: 'open' });
  return { element, view: new EditorView({ state, root, parent: root }) };
}
