// Runs cases on the built package, through its public interface alone. src/driver.rs describes the messages.

import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { XylariumError, open } from '../../dist/node.js';

const ERR = 'http://www.w3.org/2005/xqt-errors';
const SUITE_URI = 'file:///suite/';
const root = process.argv[2];

// A result loses its types on the way to JavaScript, so the probes see it inside the engine.
const JUDGE = `
  let $options := map { 'base-uri': $baseUri }
  let $inputs := map:merge($bindings ! map { ?name: xquery:eval(?query, (), $options) })
  let $result := xquery:eval($query, $inputs, $options)
  let $seen := map:merge((
    map { 'result': $result, 'serialized': $serialized },
    if (count($result) eq 1) then map { '': $result } else ()
  ))
  return (
    '(' || substring(serialize(subsequence($result, 1, 20), map { 'method': 'adaptive' }), 1, 400) || ')',
    $probes ! (
      try { map { 'value': xquery:eval(?query, $seen, $options) } }
      catch * { map { 'code': string($err:code), 'message': $err:description } }
    )
  )`;

const store = await open('conformance', { storage: 'memory', workers: 1 });
const read = (file) => new Uint8Array(readFileSync(path.join(root, file)));
const exists = (file) => existsSync(path.join(root, file));

await store.transaction(async (transaction) => {
  for (const entry of readdirSync(root, { recursive: true, withFileTypes: true })) {
    const file = path.relative(root, path.join(entry.parentPath, entry.name)).replaceAll(path.sep, '/');
    if (entry.isFile()) await transaction.files.put(`suite/${file}`, read(file));
  }
});

/** The options that all queries of a case share. */
async function optionsOf({ baseUri, version, resources: declared, modules, collections }) {
  const resources = {};
  for (const { uri, file, encoding, mediaType } of declared) {
    const isInFileArea = uri === SUITE_URI + file && !encoding && !mediaType;
    if (!isInFileArea && exists(file)) resources[uri] = { content: read(file), encoding, mediaType };
  }
  for (const { namespace, location, file } of modules) {
    if (!exists(file)) continue;
    if (location) resources[location] = read(file);
    resources[namespace] ??= { collection: [] };
    resources[namespace].collection?.push(location ?? SUITE_URI + file);
  }
  const options = { baseUri: baseUri ?? undefined, version, resources, onTrace() {} };
  for (const { uri, members, queries } of collections) {
    const items = await Promise.all(queries.map((query) => store.query(query, options)));
    resources[uri] = queries.length > 0 ? { items: items.flat() } : { collection: members };
  }
  return options;
}

/** Stores the documents that steps update, and gives the bindings with those in their place. */
async function storeMutable({ bindings, mutable }) {
  const stored = new Map();
  for (const [index, { name, file }] of mutable.entries()) {
    await (await store.create(`source${index}`)).put(file, read(file));
    stored.set(name, `db:open('source${index}')`);
  }
  return bindings.map(({ name, query }) => ({ name, query: stored.get(name) ?? query }));
}

/** Options for a query that runs directly, not under the judge. */
async function withInputs(options, bindings) {
  const entries = [];
  for (const { name, query } of bindings) entries.push([name, await store.query(query, options)]);
  const { '': context, ...variables } = Object.fromEntries(entries);
  return { ...options, context, bindings: variables };
}

async function answerOf(work) {
  try {
    return { value: await work() };
  } catch (error) {
    if (!(error instanceof XylariumError)) throw error;
    const { code, namespace = '', message } = error;
    return { code: namespace === ERR ? code : `Q{${namespace}}${code.replace(/^.*[:}]/, '')}`, message };
  }
}

async function run(request) {
  const { steps, probes, mutable } = request;
  const options = await optionsOf(request);
  let bindings = await storeMutable(request);
  for (const step of steps.slice(0, -1)) {
    await store.query(step, await withInputs(options, bindings));
    const source = bindings.find(({ name }) => name === mutable[0]?.name);
    if (source) bindings = [...bindings.filter(({ name }) => name !== ''), { ...source, name: '' }];
  }
  const last = steps.at(-1);
  const serialize = async () =>
    store.serialize(last, { ...(await withInputs(options, bindings)), serialization: request.serialize });
  const serialized = request.serialize ? await answerOf(serialize) : { value: '' };
  const given = { baseUri: request.baseUri ?? '', bindings, probes, serialized: serialized.value ?? '' };
  const judge = (query) => store.query(JUDGE, { ...options, bindings: { ...given, query } });
  const [shown, ...answers] = await judge(last).catch(async (error) => {
    // The judge can neither update nor be given a query with characters that XML lacks.
    if (error.code !== 'xquery:update' && error.code !== 'FOCH0001') throw error;
    await store.query(last, await withInputs(options, bindings));
    return judge('()');
  });
  return {
    result: { value: shown },
    serialized,
    probes: Object.fromEntries(probes.map(({ id }, index) => [id, answers[index]])),
  };
}

console.log('ready');
for await (const line of createInterface({ input: process.stdin })) {
  const answer = await answerOf(() => run(JSON.parse(line)));
  console.log(JSON.stringify(answer.value ?? { result: answer, serialized: answer }));
}
await store.close();
