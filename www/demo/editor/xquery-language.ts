// Highlighting for XQuery. It has no reserved words, so a name is a keyword only by its place: where an operator is
// expected, or before what only a keyword can stand before.

import { StreamLanguage, type StringStream } from '@codemirror/language';

export const KEYWORDS = `after all allowing ancestor ancestor-or-self and any array as ascending at attribute base-uri
  before boundary-space by case cast castable catch child collation comment construction contains content context copy
  copy-namespaces count decimal-format declare default delete descendant descendant-or-self descending diacritics
  distance div document document-node element else empty empty-sequence encoding end entire enum eq every exactly
  except external finally first fixed fn following following-or-self following-sibling following-sibling-or-self
  follows follows-or-is for from ftand ftnot ftor function fuzzy ge gnode greatest group gt idiv if import in
  insensitive insert instance intersect into invoke is is-not item jnode key language last le least let lowercase lt
  map member mod modify module most namespace ne next no node nodes not occurs of only option or order ordered ordering
  otherwise paragraph paragraphs parent phrase precedes precedes-or-is preceding preceding-or-self preceding-sibling
  preceding-sibling-or-self preserve previous processing-instruction record rename replace return same satisfies score
  self sensitive sentence sentences sliding some stable start stemming stop strip switch text then thesaurus times to
  trace transform treat try tumbling type typeswitch union unordered update updating uppercase using value variable
  version weight when where while wildcards window with without word words xquery`.split(/\s+/);

const words = (text: string) => new Set(text.split(' '));
const IS_KEYWORD = new Set(KEYWORDS);
/** Keywords that another keyword follows. */
const LEADING = words(
  'declare import xquery insert delete replace rename order group stable instance cast castable treat contains using ' +
    'default module empty ascending descending external transform tumbling sliding first last value stemming fuzzy ' +
    'wildcards any all word words phrase ordered context updating fixed',
);
const BEFORE_PARENTHESIS = words('if switch typeswitch function fn while');
const KIND_TESTS = words(
  'node text comment element attribute document-node processing-instruction namespace-node item map array ' +
    'empty-sequence record enum jnode gnode',
);
const OPENING = new RegExp(
  '^(?:(?:declare|import|module)\\s+[%a-z]|xquery\\s+(?:version|encoding)|(?:insert|delete|rename)\\s+node|' +
    'replace\\s+(?:node|value)|for\\s+(?:tumbling|sliding|member|key|value)|(?:element|attribute)\\s+[\\w:.-]+\\s*\\{|[a-z-]+\\s*[${])',
);

export const NAME = '[\\p{L}_][\\p{L}\\p{N}_.-]*';
export const QNAME = `${NAME}(?::${NAME})?`;
const AT_NAME = new RegExp(`^(?:Q\\{[^}]*\\}|\\*:)?${QNAME}(?::\\*)?`, 'u');
const AT_QNAME_LITERAL = new RegExp(`^#(?:Q\\{[^}]*\\})?${QNAME}`, 'u');
const AT_NUMBER = /^(?:0x[\da-fA-F_]+|0b[01_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][+-]?[\d_]+)?)/;
const AT_TAG = new RegExp(`^<${QNAME}`, 'u');

/** `code`, the parts of a constructor, or what ends a literal stretch. An attribute value is `@` and its quote. */
type Mode = 'code' | 'tag' | 'content' | '@"' | "@'" | '"' | "'" | ':)' | '#)' | '-->' | ']]>' | '?>' | ']``' | '`';

interface State {
  modes: Mode[];
  /** An operand has just ended. */
  after: boolean;
}

function enter(state: State, mode: Mode, style: string): string {
  state.modes.push(mode);
  state.after = false;
  return style;
}

function leave(state: State, style: string): string {
  if (state.modes.length > 1) state.modes.pop();
  state.after = true;
  return style;
}

function name(stream: StringStream, state: State): string {
  const word = stream.current();
  const rest = stream.string.slice(stream.pos, stream.pos + 80);
  const isStep = /[/:]/.test(stream.string[stream.start - 1] ?? '');
  const isCall = /^\s*[(#](?!:)/.test(rest);
  if (rest.startsWith('::')) return 'keyword';
  if (IS_KEYWORD.has(word) && !isStep) {
    if (state.after || OPENING.test(word + rest) || (isCall && BEFORE_PARENTHESIS.has(word))) {
      state.after = LEADING.has(word) || (word === 'for' && /^\s+[a-z]/.test(rest));
      return 'keyword';
    }
  }
  state.after = true;
  if (word.startsWith('xs:') || (isCall && KIND_TESTS.has(word))) return 'typeName';
  return isCall ? 'variableName.function' : 'name';
}

function markup(stream: StringStream, state: State): string | undefined {
  if (stream.match('<!--')) return enter(state, '-->', 'comment');
  if (stream.match('<![CDATA[')) return enter(state, ']]>', 'string');
  if (stream.match('<?')) return enter(state, '?>', 'comment');
  return stream.match(AT_TAG) ? enter(state, 'tag', 'tagName') : undefined;
}

function closeBrace(stream: StringStream, state: State): string {
  // In a string constructor, a backtick ends the expression too.
  if (state.modes.at(-2) === ']``') stream.eat('`');
  return leave(state, 'brace');
}

function code(stream: StringStream, state: State): string | null {
  if (stream.eatSpace()) return null;
  // A comment leaves `after` as it is.
  if (stream.match(/^\((?::|#(?=\s|$|[^)]*#\)))/)) {
    state.modes.push(stream.current() === '(:' ? ':)' : '#)');
    return 'comment';
  }
  if (stream.match(/^["']/)) return enter(state, stream.current() as Mode, 'string');
  if (stream.match('``[')) return enter(state, ']``', 'string');
  if (stream.eat('`')) return enter(state, '`', 'string');
  if (stream.eat('{')) return enter(state, 'code', 'brace');
  if (stream.eat('}')) return closeBrace(stream, state);
  const constructor = !state.after && markup(stream, state);
  if (constructor) return constructor;
  if (stream.match(AT_NAME)) return name(stream, state);

  const wasAfter = state.after;
  state.after = true;
  if (stream.match(AT_NUMBER)) return 'number';
  if (!wasAfter && stream.match(AT_QNAME_LITERAL)) return 'string';
  const sign = stream.next()!;
  const named = { $: 'variableName', '@': 'attributeName', '%': 'meta' }[sign];
  if (named) {
    if (!stream.match(AT_NAME) && sign === '@') stream.eat('*');
    return named;
  }
  // After `)`, these signs are more often the end of a type than an operator.
  const endsType = '*+?'.includes(sign) && stream.string[stream.start - 1] !== ' ' && stream.match(/^\s+[a-z]/, false);
  state.after = ')].'.includes(sign) || (sign === '*' && !wasAfter) || Boolean(endsType);
  if (sign === '<') stream.eat('<');
  return '()[],;'.includes(sign) ? 'punctuation' : 'operator';
}

function tag(stream: StringStream, state: State): string | null {
  if (stream.match('/>')) return leave(state, 'tagName');
  if (stream.eat('>')) {
    state.modes[state.modes.length - 1] = 'content';
    return 'tagName';
  }
  if (stream.match(/^["']/)) return enter(state, `@${stream.current()}` as Mode, 'string');
  if (stream.match(AT_NAME)) return 'attributeName';
  stream.next();
  return null;
}

function token(stream: StringStream, state: State): string | null {
  const mode = state.modes.at(-1)!;
  if (mode === 'code') return code(stream, state);
  if (mode === 'tag') return tag(stream, state);
  if (mode === 'content' || mode.startsWith('@')) {
    const style = mode === 'content' ? 'content' : 'string';
    if (stream.match(/^(?:\{\{|[^{<"']+)/)) return style;
    if (stream.eat('{')) return enter(state, 'code', 'brace');
    if (mode === 'content' && stream.match(/^<\/[^>]*>?/)) return leave(state, 'tagName');
    const child = mode === 'content' && markup(stream, state);
    return child || (`@${stream.next()!}` === mode ? leave(state, style) : style);
  }
  const style = [':)', '#)', '-->', '?>'].includes(mode) ? 'comment' : 'string';
  if (mode === ']``' && stream.match('`{')) return enter(state, 'code', 'brace');
  if (mode === '`' && stream.match(/^(?:\{\{|``)/)) return style;
  if (mode === '`' && stream.eat('{')) return enter(state, 'code', 'brace');
  if (mode === ':)' && stream.match('(:')) state.modes.push(mode);
  else if (!stream.match(mode)) stream.next();
  else if (mode.endsWith(')')) state.modes.pop();
  else leave(state, style);
  return style;
}

export const xquery = StreamLanguage.define<State>({
  name: 'xquery',
  startState: () => ({ modes: ['code'], after: false }),
  copyState: ({ modes, after }) => ({ modes: [...modes], after }),
  token,
  languageData: {
    commentTokens: { block: { open: '(:', close: ':)' } },
    closeBrackets: { brackets: ['(', '[', '{', '"', "'", '`'] },
  },
});
