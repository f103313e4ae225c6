// Every declared function and command, as a user who must learn and change nothing that is not theirs.
//
// Two stores differ only in whether they hold the secrets. A call that gives the user another answer in one than in the
// other has reached a secret without a check. So a new function needs no entry here to be covered.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, mock, test } from 'node:test';
import { open } from '../../dist/node.js';
import { basic } from '../support/http.js';
import { root } from '../support/paths.js';
import { connect, receives } from '../support/sockets.js';

const MODULE = `(:~ HIDDEN :) module namespace m = 'urn:m'; declare %private function m:key() { 'HIDDEN' };`;
const FILES = {
  'secret.txt': 'HIDDEN',
  'secret.xml': '<HIDDEN/>',
  'secret.json': '"HIDDEN"',
  'secret.xq': '"HIDDEN"',
  'secret.xqm': MODULE,
  'folder/secret.xml': '<HIDDEN/>',
  'repo/urn/m.xqm': MODULE,
};
const USERS = ['none', 'write'];

/** What an administrator sees of the secrets. No call may change it. */
const STATE = `file:descendants('/') ! (., file:is-file(.)[.] ! 1), db:list(), db:get('vault'), db:backups() ! string(),
  user:list-details()[@name = 'victim'], user:list(), ws:ids() ! (., ws:get(., 'a')), jobs:list-details('secret')/string(),
  sessions:ids() ! sessions:get(., 'a')`;

let full, bare, socket, targets;

before(async () => {
  mock.method(console, 'info', () => {});
  [full, bare] = await Promise.all(['full', 'bare'].map((name) => open(name, { storage: 'memory' })));
  for (const store of [full, bare]) {
    await store.execute(
      'CREATE USER none pw; CREATE USER write pw; GRANT write TO write; GRANT none ON vault* TO write',
    );
  }
  for (const [name, content] of Object.entries(FILES)) await full.files.put(name, content);
  await full.execute('SET FTINDEX true; CREATE DB vault <a id="HIDDEN">HIDDEN</a>\nCREATE BACKUP vault; CLOSE');
  await full.execute('CREATE USER victim HIDDEN');
  await bare.execute('SET FTINDEX true');
  await full.jobs.eval('"HIDDEN"', { id: 'secret', start: 'P1D' });
  socket = await connect(full, '/bus');
  const [socketId] = await full.query(`ws:ids() ! (ws:set(., 'a', 'HIDDEN'), .)`);
  const sessionId = await (await full.fetch(`/rest?query=session:set('a','HIDDEN'),session:id()`)).text();
  const today = (await full.query('admin:logs() ! string()'))[0];
  const names = ['folder', 'vault', 'vault/vault.xml', 'victim', 'secret', 'urn:m', 'a', '/'];
  targets = [...Object.keys(FILES).slice(0, 5), ...names, socketId, sessionId, today];
});

after(() => Promise.all([full.close(), bare.close()]));

const quoted = (text) => `'${text}'`;

/** A value of a parameter's type that names `target`, if the type allows. */
function argumentFor(type, target) {
  if (/^\(?(xs:(string|anyAtomicType)|item\(\))/.test(type)) return target;
  const values = [
    [/^xs:anyURI/, `xs:anyURI(${target})`],
    [/^xs:(integer|long|int|double|decimal|numeric)/, '1'],
    [/^xs:boolean/, 'true()'],
    [/^xs:(base64|hex)Binary/, `xs:base64Binary('AA==')`],
    [/^map/, 'map {}'],
    [/^array/, '[]'],
    [/^(node|element)/, '<a/>'],
  ];
  return values.find(([pattern]) => pattern.test(type))?.[1] ?? '()';
}

/** Calls of each function with every arity, whose arguments all name `$t`, or all but the user's own database. */
function* functionCalls() {
  const page = readFileSync(path.join(root, 'docs/functions.md'), 'utf8');
  for (const [, name, parameters, rest] of page.matchAll(/^\| `([\w-]+:[\w-]+)\((.*)\) as [^`]*` \|(.*)$/gm)) {
    const declared = parameters.split(/(?:^|, )\$[\w-]+ as /).slice(1);
    const least = declared.filter((type) => !type.includes(':=')).length;
    const calls = new Set();
    for (let arity = least; arity <= declared.length; arity++) {
      for (const [first, target] of [
        ['$t', '$t'],
        ["'own'", '$t'],
        ['xs:anyURI($t)', '$t'],
        ['$t', "'a'"],
      ]) {
        const values = declared.slice(0, arity).map((type, index) => argumentFor(type, index ? target : first));
        calls.add(`${name}(${values.join(', ')})`);
      }
    }
    yield { name, calls: [...calls], isUpdating: rest.includes(' Updating. |') };
  }
}

async function answer(store, user, kind, text) {
  const body = `<${kind}><text><![CDATA[${text}]]></text></${kind}>`;
  const response = await store.fetch('/rest', {
    method: 'POST',
    body,
    headers: { authorization: basic(`${user}:pw`) },
  });
  const content = await response.text();
  assert.doesNotMatch(content, /HIDDEN/, `${user}: ${text}`);
  return response.ok ? content : 'failed';
}

/** What differs from one moment to the next, such as a time, says nothing. */
async function tellsStoresApart(user, kind, text) {
  const ask = (store) => answer(store, user, kind, text);
  const [one, other] = await Promise.all([ask(full), ask(bare)]);
  if (one === other) return false;
  const shape = (content) => content.replace(/[\da-f-]*\d[\da-f.-]*( [km]?b)?/gi, '0');
  return shape(one) !== shape(other);
}

/** One query for all targets. Each call is compiled alone, so that a static error in one hides no other. */
function probe(calls) {
  return `for $t in (${targets.map(quoted).join(', ')}), $call in ("${calls.join('", "')}")
    return try { serialize(xquery:eval($call, map { 't': $t }), map { 'method': 'adaptive' }) } catch * { 'failed' }`;
}

async function withOwnDatabases(walk) {
  const before = await full.serialize(STATE);
  await walk(() => Promise.all([full, bare].map((store) => store.query(`db:create('own', <own/>, 'own.xml')`))));
  await full.drop('own');
  assert.equal(await full.serialize(STATE), before);
  await full.query(`ws:emit('end')`);
  await receives(socket, 'end');
}

test('the walk notices a function that reaches a secret', async () => {
  for (const store of [full, bare]) await store.execute('CREATE USER boss pw; GRANT admin TO boss');
  const all = [...functionCalls()];
  assert.ok(all.length > 500);
  for (const name of [
    'file:exists',
    'fn:doc-available',
    'inspect:functions',
    'ws:path',
    'sessions:names',
    'db:exists',
  ]) {
    assert.ok(await tellsStoresApart('boss', 'query', probe(all.find((it) => it.name === name).calls)), name);
  }
});

test('no function reaches a secret', { timeout: 900_000 }, async () => {
  const faults = [];
  await withOwnDatabases(async (renew) => {
    await renew();
    for (const { name, calls, isUpdating } of functionCalls()) {
      const each = (call) => (call.includes('$t') ? targets.map((it) => call.replaceAll('$t', quoted(it))) : [call]);
      for (const query of isUpdating ? calls.flatMap(each) : [probe(calls)]) {
        for (const user of USERS)
          if (await tellsStoresApart(user, 'query', query)) faults.push(`${user}: ${isUpdating ? query : name}`);
      }
      if (isUpdating) await renew();
    }
  });
  assert.deepEqual(faults, []);
});

test('no command reaches a secret', { timeout: 900_000 }, async () => {
  const syntaxes = (await full.execute('HELP')).split('\n').filter((line) => /^[A-Z]/.test(line));
  assert.ok(syntaxes.length > 50);
  const faults = [];
  await withOwnDatabases(async (renew) => {
    // The next request needs the password.
    for (const syntax of syntaxes.filter((syntax) => !syntax.startsWith('PASSWORD'))) {
      await renew();
      const forms = [syntax.replace(/[()]/g, ''), syntax.replace(/ \(.*?\)/g, '')];
      const commands = forms.flatMap((form) => targets.map((target) => form.replace(/[a-z]+…?/g, target)));
      for (const command of new Set(commands)) {
        for (const [user, text] of [
          ['none', command],
          ['write', `OPEN own\n${command}`],
        ]) {
          if (await tellsStoresApart(user, 'command', text)) faults.push(`${user}: ${command}`);
        }
      }
    }
  });
  assert.deepEqual(faults, []);
});

test('no option reaches a file', { timeout: 900_000 }, async () => {
  const options = [...(await full.execute('GET')).matchAll(/^ ([A-Z]+): (?!true|false|\d)/gm)].map(([, name]) => name);
  assert.ok(['STOPWORDS', 'CATFILE'].every((name) => options.includes(name)));
  const uses = [
    'CREATE INDEX FULLTEXT',
    `PUT a.xml <!DOCTYPE a SYSTEM 'secret.txt'><a/>`,
    `XQUERY 'a' contains text 'a' using stop words default`,
  ];
  const faults = [];
  await withOwnDatabases(async (renew) => {
    for (const option of options) {
      await renew();
      const optimize = `XQUERY db:optimize('own', true(), map { 'ftindex': true(), '${option}': 'secret.txt' })`;
      for (const use of [...uses, optimize]) {
        const script = `OPEN own\nSET DTD true\nSET ${option} secret.txt\n${use}`;
        if (await tellsStoresApart('write', 'command', script)) faults.push(script);
      }
    }
  });
  assert.deepEqual(faults, []);
});
