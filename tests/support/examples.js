// The examples in the README and the manual. docs/contributing.md says how they are written.

import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { root } from './paths.js';

export const PAGES = ['README.md', ...readdirSync(path.join(root, 'docs')).map((file) => `docs/${file}`)].filter(
  (file) => file.endsWith('.md'),
);

export const FENCED = /^```(.*)\n([^]*?)^```$/gm;

export const textOf = (page) => readFileSync(path.join(root, page), 'utf8');

/** Each has its `language`, its `code`, its `place`, and the words after the language, such as `node` or `file`. */
export function examplesOf(page) {
  const text = textOf(page);
  return [...text.matchAll(FENCED)].map(({ 1: info, 2: code, index }) => {
    const [language, ...words] = info.split(' ');
    const marks = Object.fromEntries(words.map((word) => [...word.split('='), true]));
    return { ...marks, language, code, place: `${page}:${text.slice(0, index).split('\n').length}` };
  });
}

/** Turns each `expression; // => value` into a call of `check(expression, value)`. */
export function withChecks(code, check) {
  const checked = code.replace(/^( *)(.*); \/\/ => (.*)$/gm, `$1${check}($2, $3);`);
  if (checked.includes('// =>')) throw new Error(`A result must follow its expression on one line:\n${code}`);
  return checked;
}
