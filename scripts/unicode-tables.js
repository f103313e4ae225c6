// Prints crate/fulltext/src/tables.rs from the Unicode data of the running Node.
// Stored indexes depend on those tables, so new ones need a new index format that rebuilds the old.

const LAST = 0x10ffff;
// eslint-disable-next-line no-misleading-character-class -- it lists combining characters one by one
const ACCENT = /[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0670\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe00-\ufe2f]/u;
const IDEOGRAPH = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\u30fc\uff70\u3006]/u;
/** Letters whose stroke or ligature Unicode does not decompose. Their capitals follow. */
const PLAIN_FORMS = 'ßss æae œoe þth øo đd ðd ħh ıi łl ŧt ŀl ƀb ƶz ɨi ʉu ǥg ſs';

/** @param {number} code */
function classOf(code) {
  const char = String.fromCodePoint(code);
  if (code >= 0x20000 && code < 0x40000) return 2;
  if (/\p{M}/u.test(char)) return ACCENT.test(char) || code >= 0xe0100 ? 4 : 3;
  if (IDEOGRAPH.test(char) && /[\p{L}\p{Nl}]/u.test(char)) return 2;
  return /[\p{L}\p{Nd}]/u.test(char) ? 1 : 0;
}

/** @param {string} char */
function lower(char) {
  return { ς: 'σ', İ: 'i' }[char] ?? char.toLowerCase();
}

/** @param {string} char @returns {string} */
function plain(char) {
  const form = PLAIN_FORMS.split(' ').find((entry) => entry[0] === lower(char));
  if (form) return char === lower(char) ? form.slice(1) : form.slice(1).toUpperCase();
  const hasWidthOrLigature = /[Ĳĳ\u01c4-\u01cc\u01f1-\u01f3\ufb00-\ufb06\uff10-\uff5a]/u.test(char);
  const parts = [...char.normalize(hasWidthOrLigature ? 'NFKD' : 'NFD')];
  const letters = parts.filter((part) => !ACCENT.test(part));
  if (parts.join('') === char || (letters.length > 1 && !hasWidthOrLigature)) return char;
  return letters.map(plain).join('');
}

const classes = [];
/** @type {[number, number, number, number][]} */
const lowerRuns = [];
const singles = [];
const longer = [];
for (let code = 0; code <= LAST; code++) {
  const [char, kind] = [String.fromCodePoint(code), classOf(code)];
  if (code === 0 || kind !== classOf(code - 1)) classes.push(code * 8 + kind);
  if (kind !== 1 || code < 128) continue;
  const offset = (lower(char).codePointAt(0) ?? code) - code;
  const run = lowerRuns.at(-1);
  const step = run ? code - run[1] : 0;
  if (run && run[3] === offset && step <= 2 && (run[0] === run[1] || run[2] === step)) [run[1], run[2]] = [code, step];
  else if (offset !== 0) lowerRuns.push([code, code, 1, offset]);
  const form = plain(char);
  if (form === char || code > 0xffff) continue;
  if (form.length === 1) singles.push(`(${code}, ${form.charCodeAt(0)})`);
  else longer.push(`(${code}, "${form}")`);
}

/** @param {string} doc @param {string} name @param {string} type @param {unknown[]} entries */
function table(doc, name, type, entries) {
  const lines = `${entries.join(',\t')},`.match(/[^\t].{0,112}(\t|$)/g) ?? [];
  const body = lines.map((line) => `    ${line.replaceAll('\t', ' ').trim()}\n`).join('');
  return `\n/// ${doc}\n#[rustfmt::skip]\npub(crate) static ${name}: &[${type}] = &[\n${body}];\n`;
}

process.stdout.write(
  `//! Derived from Unicode ${process.versions.unicode} by \`scripts/unicode-tables.js\`. Part of the storage format.\n` +
    table('The first code point of each run of one class, times 8, plus the class.', 'CLASSES', 'u32', classes) +
    table(
      'First and last capital of a run, the step between them, and the offset of their small letters.',
      'LOWER',
      '(u32, u32, u8, i32)',
      lowerRuns.map((run) => `(${run.join(', ')})`),
    ) +
    table('Letters and their forms without diacritics.', 'PLAIN', '(u16, u16)', singles) +
    table('Letters whose plain form has several.', 'PLAIN_LONG', '(u16, &str)', longer),
);
