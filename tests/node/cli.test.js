import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { root, scratch } from '../support/paths.js';

const CLI = path.join(root, 'dist/cli.js');
const cwd = path.join(scratch(), 'work');
for (const [file, content] of Object.entries({
  '../outside.txt': 'outside',
  'data/a.xml': '<a>1</a>',
  'data/deep/b ü.xml': '<a>2</a>',
  'code/lib.xqm': 'module namespace l = "urn:l"; declare function l:f() { sum(collection("../data")/a) };',
  'code/main.xq': '\ufeffimport module namespace l = "urn:l" at "lib.xqm";\r\nl:f()',
  'import.bxs': 'CREATE DB d data\nXQUERY db:list("d")\nXQUERY 1 div 0\nDROP DB d',
})) {
  mkdirSync(path.dirname(path.join(cwd, file)), { recursive: true });
  writeFileSync(path.join(cwd, file), content);
}

function check(args, status, stdout, stderr = /^$/, input = '') {
  const result = spawnSync(process.execPath, [CLI, ...args, ...(args.length > 1 ? ['-q'] : [])], {
    cwd,
    input,
    encoding: 'utf8',
  });
  assert.match(result.stderr, stderr);
  assert[typeof stdout === 'string' ? 'equal' : 'match'](result.stdout, stdout);
  assert.equal(result.status, status);
}

test('help and wrong command lines', () => {
  check(['--help'], 0, /query.*run.*serve/s);
  check(['serve', '--help'], 0, /--port.*--store/s);
  check(['--version'], 0, /^\d+\.\d+\.\d+/);
  check(['frob'], 2, '', /no command 'frob'/);
  check(['query'], 2, '', /Usage/);
  check(['query', '1', '--frob'], 2, '', /--frob/);
  check(['query', '1', '-b', 'x'], 2, '', /NAME=VALUE/);
  check(['run', 'missing.xq'], 2, '', /missing\.xq/);
  check(['serve', '--port', '70000'], 2, '', /--port/);
});

test('query', () => {
  const query = 'declare variable $n as xs:integer external; declare variable $s external; trace($n + 1), $s';
  check(['query', '-', '-b', 'n=1', '-b', 's=<a,"&>=', '-s', 'item-separator=|'], 0, '2|<a,"&>=\n', /2/, query);
  check(['query', '1 +'], 1, '', /\[XPST0003\] .*line 1, column 4/);
  check(['query', 'prof:sleep(600000)', '--timeout', '0.1'], 1, '', /xquery:timeout/);
});

test('the working directory is readable, and no more', () => {
  check(['run', 'code/main.xq'], 0, '3\n');
  const query =
    'file:write-text("data/new", ""), file:list("data"), file:size("data/a.xml"), file:exists("../outside.txt")';
  check(['query', query], 0, 'a.xml\ndeep/\nnew\n8\nfalse\n');
  assert.equal(existsSync(path.join(cwd, 'data/new')), false);
});

test('a script keeps what it did before it failed', () => {
  const store = ['--store', path.join(scratch(), 'store')];
  check(['run', 'import.bxs', ...store], 1, 'a.xml\ndeep/b ü.xml\n', /FOAR0001/);
  check(['query', 'sum(a)', '-d', 'd', ...store], 0, '3\n');
});

test('long work shows progress, and can be interrupted', async () => {
  const child = spawn(process.execPath, [CLI, 'query', 'prof:sleep(600000)'], { cwd });
  assert.match(String(await once(child.stderr, 'data')), /^\d+ s: running/);
  child.kill('SIGINT');
  assert.deepEqual(await once(child, 'exit'), [130, null]);
});
