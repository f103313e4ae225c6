// Generates the list of what is absent in docs/basex.md, by asking the package for each of BaseX's names.

import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { root } from '../support/paths.js';

const PAGE = path.join(root, 'docs/basex.md');
const START = '<!-- Generated. Run: UPDATE_DOCS=1 node --test tests/node/basex-names.test.js -->\n';
const END = '<!-- End of what is absent. -->';

/** Gives the words of the lines of one kind. */
function namesIn(file) {
  const lines = readFileSync(path.join(root, 'tests/basex', file), 'utf8')
    .trim()
    .split('\n');
  return (kind) => lines.filter((line) => line.startsWith(`${kind} `)).map((line) => line.split(' ').slice(1));
}

const list = (names) => names.map((name) => `\`${name}\``).join(', ') || 'None';

async function functionsOf(store, namesOf) {
  const missing = `(tokenize($all) ! xs:integer(.))[empty(function-lookup(QName($uri, $name), .))]`;
  const functions = [];
  for (const [name, uri, ...all] of namesOf('function')) {
    const arities = await store.query(missing, { bindings: { name, uri, all: all.join(' ') } });
    functions.push({ name, module: name.split(':')[0], arities, isAbsent: arities.length === all.length });
  }
  return functions;
}

/** `HELP` prints the syntax that each command declares. */
async function absentCommands(store, namesOf) {
  const ALIASES = { DATABASE: 'DB', QUIT: 'EXIT' };
  const absent = [];
  for (const words of namesOf('command')) {
    const keywords = words.map((word) => ALIASES[word] ?? word).join(' ');
    const help = await store.execute(`HELP ${words[0]}`).catch(() => '');
    if (!new RegExp(`^${keywords}\\b`, 'm').test(help)) absent.push(words.join(' '));
  }
  return absent;
}

async function absentOptions(store, namesOf) {
  const absent = [];
  for (const [name] of namesOf('option')) await store.execute(`GET ${name}`).catch(() => absent.push(name));
  return absent;
}

async function table(store, namesOf) {
  const functions = await functionsOf(store, namesOf);
  const membersOf = (module) => functions.filter((each) => each.module === module);
  const modules = [...new Set(functions.map(({ module }) => module))];
  const absentModules = modules.filter((module) => membersOf(module).every(({ isAbsent }) => isAbsent));
  const others = functions.filter(({ module }) => !absentModules.includes(module));
  const partial = others.filter(({ isAbsent, arities }) => !isAbsent && arities.length > 0);
  const [commands, options] = [await absentCommands(store, namesOf), await absentOptions(store, namesOf)];
  const count = (absent, kind) => `${absent.length} of its ${namesOf(kind).length} ${kind}s`;
  const absent = functions.filter(({ isAbsent }) => isAbsent);
  return `
BaseX ${namesOf('version')} has these, and Xylarium does not: ${count(absent, 'function')}, ${count(commands, 'command')} and ${count(options, 'option')}.

| Kind | Absent |
|---|---|
| Whole modules, with their number of functions | ${absentModules.map((module) => `\`${module}:\` (${membersOf(module).length})`).join(', ') || 'None'} |
| Functions of other modules | ${list(others.filter(({ isAbsent }) => isAbsent).map(({ name }) => name))} |
| With this number of arguments only | ${list(partial.flatMap(({ name, arities }) => arities.map((arity) => `${name}#${arity}`)))} |
| Commands | ${list(commands)} |
| Options | ${list(options)} |
`;
}

test('the list of what is absent from BaseX is current', async () => {
  const store = await open('names', { storage: 'memory' });
  const tables = ['names.txt', 'names-12.txt'].map((file) => table(store, namesIn(file)));
  const generated = `${(await Promise.all(tables).finally(() => store.close())).join('')}\n`;
  const page = readFileSync(PAGE, 'utf8');
  const current = page.slice(0, page.indexOf(START)) + START + generated + page.slice(page.indexOf(END));
  if (process.env.UPDATE_DOCS) writeFileSync(PAGE, current);
  else assert.equal(page, current, START);
});
