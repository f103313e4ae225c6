// Runs cases whose results were recorded from BaseX 9.7.2. A line of a `.jsonl` file is a case: steps to take in order
// on a new store. A `query` expects its `result` or its `error` code. A `command` must fail if `error` is true, and
// its output counts only if it has a `result`.

import { readFileSync, readdirSync } from 'node:fs';

const folder = new URL('.', import.meta.url);
const lines = (file) => readFileSync(new URL(file, folder), 'utf8').split('\n').filter(Boolean);

export const KNOWN_FAILURES = new URL('known-failures.txt', folder);

/** The cases of each set. */
export const sets = Object.fromEntries(
  readdirSync(folder)
    .filter((file) => file.endsWith('.jsonl'))
    .map((file) => [file.replace('.jsonl', ''), lines(file).map((line) => JSON.parse(line))]),
);

/** Reasons by the name of the case. */
export const known = new Map(
  lines('known-failures.txt')
    .filter((line) => !line.startsWith('#'))
    .map((line) => line.match(/^(\S+) (.+)$/).slice(1)),
);

async function faultOf(store, step) {
  const { query, command, result, error } = step;
  const outcome = await (query === undefined ? store.execute(command) : store.serialize(query, { onTrace() {} })).then(
    (output) => ({ output }),
    (failure) => ({ failure }),
  );
  const { output, failure } = outcome;
  const passes = failure
    ? error === failure.code || (error === true && failure.name === 'XylariumError' && failure.code !== 'store:crashed')
    : !error && (result === undefined || result === output);
  if (passes) return undefined;
  const got = failure ? `[${failure.code}] ${failure.message}` : JSON.stringify(output);
  return `${query ?? command}\n  expected ${error ? `the error ${error}` : (JSON.stringify(result) ?? 'success')}\n  but got  ${got}`;
}

/** Gives what went wrong, or `undefined`. */
export async function runCase({ steps }, open) {
  const store = await open();
  try {
    await store.execute('SET UNIQUEPATHS false');
    for (const step of steps) {
      const fault = await faultOf(store, step);
      if (fault) return fault;
    }
    return undefined;
  } finally {
    await store.close();
  }
}
