import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';

// The colours are the page's variables, so one theme serves light and dark.

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--code-keyword)' },
  { tag: [tags.string, tags.attributeValue], color: 'var(--code-string)' },
  { tag: [tags.number, tags.typeName, tags.character], color: 'var(--code-number)' },
  { tag: tags.variableName, color: 'var(--code-variable)' },
  { tag: tags.function(tags.variableName), color: 'var(--code-function)' },
  { tag: [tags.tagName, tags.angleBracket], color: 'var(--code-tag)' },
  { tag: tags.attributeName, color: 'var(--code-attribute)' },
  { tag: [tags.comment, tags.meta], color: 'var(--muted)', fontStyle: 'italic' },
]);

const surface = { background: 'var(--surface)', color: 'var(--text)', border: '1px solid var(--line)' };

const look = EditorView.theme({
  '&': { height: '100%', fontSize: 'var(--code-size)' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
  '.cm-content': { padding: '10px 0', caretColor: 'var(--text)' },
  '.cm-gutters': { background: 'var(--surface)', color: 'var(--muted)', border: 'none' },
  '.cm-lineNumbers .cm-gutterElement': { minWidth: '36px', paddingRight: '0' },
  '.cm-gutter-lint': { width: '16px' },
  '.cm-gutter-lint .cm-gutterElement': { padding: '7px 4px 0' },
  '.cm-lint-marker-error': {
    content: 'normal',
    width: '7px',
    height: '7px',
    borderRadius: '50%',
    background: 'var(--bad)',
  },
  '.cm-activeLine': { background: 'none' },
  '&.cm-focused .cm-activeLine': { background: 'var(--hover)' },
  '.cm-placeholder': { color: 'var(--muted)' },
  '&.cm-focused .cm-matchingBracket, .cm-searchMatch': { background: 'var(--mark)' },
  '.cm-lintRange-error': {
    backgroundImage: 'none',
    textDecoration: 'underline wavy var(--bad)',
    textUnderlineOffset: '3px',
  },
  '.cm-diagnostic-error': { borderLeft: '3px solid var(--bad)', padding: '6px 10px', maxWidth: '480px' },
  '.cm-tooltip': { ...surface, borderRadius: '6px', boxShadow: 'var(--shadow)' },
  '.cm-tooltip.cm-tooltip-autocomplete > ul': { fontFamily: 'var(--mono)', maxWidth: 'min(440px, 90vw)' },
  '.cm-tooltip.cm-tooltip-autocomplete > ul > li': { padding: '3px 8px 3px 4px' },
  '.cm-tooltip-autocomplete ul li[aria-selected]': { background: 'var(--chosen)', color: 'var(--text)' },
  '.cm-completionDetail': { color: 'var(--muted)', fontStyle: 'normal' },
  '.cm-completionMatchedText': { textDecoration: 'none', fontWeight: '700' },
  '.cm-completionIcon-keyword::after': { content: '"k"' },
  '.cm-completionIcon-class::after': { content: '"‹›"' },
  '.cm-completionIcon-property::after': { content: '"@"' },
  '.cm-explanation': { padding: '6px 8px', maxWidth: '420px' },
  '.cm-explanation code': { fontFamily: 'var(--mono)', fontSize: '12px' },
  '.cm-explanation p': { margin: '6px 0 0', color: 'var(--muted)' },
  '.cm-panels': { background: 'var(--paper)', color: 'var(--text)', borderColor: 'var(--line)' },
  '.cm-button, .cm-textfield': { ...surface, backgroundImage: 'none', borderRadius: '4px', fontSize: '12px' },
  '.cm-panel.cm-search [name=close]': { color: 'var(--text)' },
});

export const theme = [look, syntaxHighlighting(colours)];
