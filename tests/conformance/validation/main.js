// Runs the suites of XML Schema, RELAX NG and DTDs on the package. See docs/conformance.md.

import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { open } from '../../../dist/node.js';
import { needsData, root } from '../../support/paths.js';
import { SUITES } from './cases.js';

/** A copy with other cases than the list of known failures was made from must pass this share of them. */
const LEAST_RATE = 0.99;

const flag = { type: 'boolean' };
const { values: options, positionals: filters } = parseArgs({
  options: { suite: { type: 'string' }, package: flag, summary: flag, verbose: { ...flag, short: 'v' } },
  allowPositionals: true,
});
const isChosen = ({ name }) =>
  filters.length === 0 || filters.some((it) => (it.endsWith('*') ? name.startsWith(it.slice(0, -1)) : name === it));

/** Why the case fails, if it does. */
async function failureOf(store, { files, checks }, stored) {
  for (const { schema, document, isValid } of checks) {
    const content = document ? (files?.[document] ?? stored.get(document) ?? '') : '<any/>';
    const outcome = await store
      .validate(content, { schema, path: document, resources: files, xinclude: false })
      .catch((error) => error);
    const isFaulty = outcome.code === 'validate:schema';
    const verdict = document ? outcome.valid : outcome instanceof Error && !isFaulty ? undefined : !isFaulty;
    if (verdict !== isValid)
      return `${document ?? schema}: ${outcome.message ?? outcome.problems[0]?.message ?? 'accepted'}`;
  }
}

/** The names in the list, and how many cases the copy had that it was made from. */
function knownFailures(suite) {
  const text = readFileSync(path.join(root, `tests/conformance/known-failures/${suite}.txt`), 'utf8');
  const names = text.split('\n').filter((line) => line && !line.startsWith('#'));
  return { known: names.map((line) => line.split(' ')[0]), listedFor: Number(/(\d+) cases/.exec(text)[1]) };
}

async function passes(suite) {
  const { skip } = needsData(SUITES[suite].set);
  if (skip) return (console.log(`${suite}: ${skip}`), true);
  const { cases, stored = [], isComplete } = SUITES[suite].read();
  const [chosen, failures, byPath] = [cases.filter(isChosen), new Map(), new Map(stored)];
  const store = await open(suite, { storage: 'memory' });
  try {
    await store.transaction(async ({ files }) => {
      for (const [file, bytes] of stored) await files.put(file, bytes);
    });
    for (const one of chosen) {
      const failure = await failureOf(store, one, byPath);
      if (failure) failures.set(one.name, failure);
    }
  } finally {
    await store.close();
  }
  const { known, listedFor } = knownFailures(suite);
  const unexpected = [...failures].filter(([name]) => !known.includes(name));
  const mended = chosen.filter(({ name }) => known.includes(name) && !failures.has(name));
  for (const [name, failure] of options.summary ? [] : options.verbose ? failures : unexpected)
    console.log(`FAIL ${name}: ${failure}`);
  for (const { name } of mended) console.log(`${name} passes now, so take it off the list.`);
  const rate = 1 - failures.size / chosen.length;
  console.log(
    `${suite}: ${chosen.length - failures.size} of ${chosen.length} cases pass (${(100 * rate).toFixed(2)}%).`,
  );
  if (cases.length === listedFor) return unexpected.length + mended.length === 0;
  // The published XSD suite holds disputed cases, which no validator passes all of.
  return rate >= (isComplete && suite === 'xsd' ? 0.95 : LEAST_RATE);
}

for (const suite of options.suite in SUITES ? [options.suite] : Object.keys(SUITES)) {
  if (!(await passes(suite))) process.exitCode = 1;
}
