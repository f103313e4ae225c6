import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { map, refs, topic } from '../support/kit.js';
import { site, writeFolder } from '../support/site.js';

const cwd = writeFolder({
  'docs/m.ditamap': map(`<title>M</title>\n${refs('a.dita')}\n${refs('gone.dita')}`),
  'docs/other.ditamap': map(refs('bad.dita')),
  'docs/a.dita': topic(
    '<p audience="staff">Secret</p>\r\n<!-- <ph keyref="nokey"/> -->\r\n<p><ph keyref="nokey"/></p>',
  ),
  'docs/bad.dita': '<topic>\n<title></topic>',
  'docs/orphan.dita': topic('Secret'),
  'web.ditaval': '<val><prop att="audience" val="staff" action="exclude"/></val>',
  'taken/index.html': 'Mine',
  'out/CNAME': 'example.org',
  'book/book.xml': `<!DOCTYPE book PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "docbookx.dtd"
    [<!ENTITY one SYSTEM "One.xml"><!ENTITY app "Acme">]><book lang="de"><title>&app;&trade;</title>&one;</book>`,
  'book/one.xml': '<chapter><title>&app;</title></chapter>',
});
const at = (name) => path.join(cwd, name);

function run(args, status, pattern) {
  const { status: got, stdout, stderr } = site(cwd, ...args.split(' '));
  assert.equal(got, status, stderr);
  assert.match(stdout + stderr, pattern);
}

test('problems have their file and line, and only what is published is written', () => {
  const problems = /^docs\/a\.dita:3: .*nokey.*\ndocs\/m\.ditamap:3: .*gone\.dita/m;
  run('docs --map m.ditamap --ditaval web.ditaval -o strict --strict', 1, problems);
  assert.ok(!existsSync(at('strict')));
  run('docs --map docs/m.ditamap --ditaval web.ditaval -o out', 0, problems);
  const files = readdirSync(at('out'), { recursive: true }).filter((file) => statSync(at(`out/${file}`)).isFile());
  for (const file of files) assert.ok(!readFileSync(at(`out/${file}`)).includes('Secret'), file);
});

test('a new build replaces the old one and nothing else, and the same sources give the same site', () => {
  const build = () => {
    run('book -o out', 0, /"Acme™", 2 page\(s\).* 0 problem/);
    return [readdirSync(at('out')), readFileSync(at('out/service-worker.js'), 'utf8')];
  };
  const first = build();
  assert.deepEqual(
    first[0].map((name) => name.replace(/-\w{16}/, '')),
    ['CNAME', 'content', 'engine', 'index.html', 'service-worker.js'],
  );
  assert.match(readFileSync(at('out/index.html'), 'utf8'), /<html lang="de">/);
  assert.deepEqual(build(), first);
  run('book -o taken', 1, /index\.html' is not from an earlier site/);
});

test('an unknown map, a needed file that cannot be parsed, and wrong command lines', () => {
  run('docs --map none.ditamap -o x', 2, /no map 'none\.ditamap'.*m\.ditamap/);
  run('docs --map other.ditamap -o x', 1, /bad\.dita, line 2/);
  run('docs -o docs', 2, /a folder other than/);
  run('docs --words web.ditaval -o x', 2, /--words/);
  assert.ok(!existsSync(at('x')));
});
