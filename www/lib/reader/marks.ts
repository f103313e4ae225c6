// Marks the words of a search in a page.

import { h } from './dom.js';

/** Marking stops here, so that a short word in a long page does not stall it. */
const MAX_MARKS = 1000;

/** In these scripts a word may start at any letter. */
const UNSPACED = /^[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]/u;

/** As a search compares: without case, accents, widths and soft hyphens. */
const folded = (text: string) =>
  text
    .normalize('NFKD')
    .replace(/[\p{Mn}\u00AD\u200C\u200D]/gu, '')
    .toLowerCase();

function patternOf(words: string[]): RegExp | undefined {
  const parts = words
    .map((word) => folded(word).trim())
    .filter(Boolean)
    .sort((a, b) => b.length - a.length);
  const one = (word: string) => {
    const literal = word.replace(/[$()*+.?[\\\]^{|}/]/g, '\\$&').replace(/\s+/g, '\\s+');
    if (UNSPACED.test(word)) return literal;
    // A word that was still being typed is marked to its end. A single letter would mark too much.
    return `(?<![\\p{L}\\p{N}])${literal}${word.length > 1 ? '[\\p{L}\\p{N}]*' : '(?![\\p{L}\\p{N}])'}`;
  };
  return parts.length > 0 ? new RegExp(parts.map(one).join('|'), 'gu') : undefined;
}

/** The start and end of each match in a text. */
function matchesIn(text: string, pattern: RegExp): [number, number][] {
  if (folded(text).search(pattern) < 0) return [];
  // Folding changes lengths, so each unit of the result is traced back to its character.
  const origins: number[] = [];
  let [plain, at] = ['', 0];
  for (const character of text) {
    plain += folded(character);
    while (origins.length < plain.length) origins.push(at);
    at += character.length;
  }
  return Array.from(plain.matchAll(pattern), ({ 0: found, index }) => [
    origins[index]!,
    origins[index + found.length] ?? at,
  ]);
}

/** Takes away the earlier marks, and gives the new ones. */
export function mark(article: Element, words: string[]): HTMLElement[] {
  const earlier = article.querySelectorAll('mark');
  for (const old of earlier) old.replaceWith(...old.childNodes);
  if (earlier.length > 0) article.normalize();
  const [pattern, texts, marks] = [patternOf(words), [] as Text[], [] as HTMLElement[]];
  if (!pattern) return marks;
  const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (walker.nextNode())
    if (walker.currentNode.parentElement instanceof HTMLElement) texts.push(walker.currentNode as Text);
  for (const text of texts) {
    const own = matchesIn(text.data, pattern)
      .slice(0, MAX_MARKS - marks.length)
      .reverse()
      .map(([start, end]) => {
        const marked = h('mark', {}, text.data.slice(start, end));
        text.splitText(end).before(marked);
        text.data = text.data.slice(0, start);
        return marked;
      });
    marks.push(...own.reverse());
  }
  return marks;
}
