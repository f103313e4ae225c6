// Checks that work alike in a page and in Node.

function show(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (value instanceof Date) return `Date(${value.toISOString()})`;
  if (Symbol.iterator in value) return `${value.constructor.name}[${Array.from(value, show).join(', ')}]`;
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${show(field)}`);
  return `{ ${fields.sort().join(', ')} }`;
}

export function ok(condition, message) {
  if (!condition) throw new Error(message);
}

export function equal(actual, expected, label = '') {
  const [got, wanted] = [show(actual), show(expected)];
  ok(got === wanted, `${label}\n  expected ${wanted.slice(0, 2000)}\n  but got  ${got.slice(0, 2000)}`);
}

/** The promise must fail with a `XylariumError` that has these fields, or fields that match these patterns. */
export async function rejects(promise, expected) {
  const error = await promise.then(
    (result) => ok(false, `Expected ${show(expected)}, but got the result ${show(result)}`),
    (thrown) => thrown,
  );
  const label = `${error.name} [${error.code}] ${error.message}`;
  equal(error.name, 'XylariumError', label);
  for (const [field, wanted] of Object.entries(expected)) {
    if (wanted instanceof RegExp) ok(wanted.test(error[field]), `${field} does not match ${wanted}: ${label}`);
    else equal(error[field], wanted, `${field} of ${label}`);
  }
  return error;
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Waits for a condition. The limit only turns a hang into a failure. */
export async function until(condition) {
  for (const end = Date.now() + 60_000; !(await condition()); await sleep(10)) {
    ok(Date.now() < end, `Gave up waiting for ${condition}`);
  }
}
