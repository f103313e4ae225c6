// Fetching the public test data, from local repositories, and what tests do without it.

import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { fetchSource } from '../../scripts/data/fetch.js';
import { SOURCES } from '../../scripts/data/sources.js';
import { root, scratch } from '../support/paths.js';

/** Commits each set of files in turn, and gives the short ids. */
function repository(folder, ...commits) {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.org', '-c', 'commit.gpgsign=false'];
  const git = (...args) => execFileSync('git', [...identity, '-C', folder, ...args], { encoding: 'utf8' }).trim();
  mkdirSync(folder, { recursive: true });
  git('init', '--quiet');
  git('config', 'uploadpack.allowFilter', 'true');
  const ids = commits.map((files) => {
    for (const [file, content] of Object.entries(files)) {
      mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
      writeFileSync(path.join(folder, file), content);
    }
    git('add', '--all');
    git('commit', '--quiet', '--message', 'More');
    return git('rev-parse', '--short=7', 'HEAD');
  });
  return { ids, git, url: pathToFileURL(folder).href };
}

function contentOf(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((file) => statSync(path.join(folder, file)).isFile());
  return Object.fromEntries(files.map((file) => [file, readFileSync(path.join(folder, file), 'utf8')]));
}

const node = (args, env) =>
  spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8', env: { ...process.env, CI: '', ...env } });

test('a set holds the chosen files of its commit, byte for byte', () => {
  const first = {
    '.gitattributes': '*.docbook eol=crlf\n',
    'guide/de/ch_accts.docbook': 'German',
    'guide/C/ch_accts.docbook': 'one\ntwo\n',
    'guide/C/figures/large.png': '',
    'docbook/gnc-docbookx.dtd': 'a\r\nb',
  };
  const { ids, url } = repository(scratch(), first, { 'guide/C/ch_accts.docbook': 'later' });
  const target = path.join(scratch(), 'data/book');
  fetchSource(url, { ...SOURCES['docbook-gnucash'], commit: ids[0] }, target);
  assert.deepEqual(contentOf(target), { 'ch_accts.docbook': 'one\ntwo\n', 'gnc-docbookx.dtd': 'a\r\nb' });
  assert.deepEqual(readdirSync(path.dirname(target)), ['book']);
});

test('the command fetches into XYLARIUM_SHARED, names what failed, and goes on from there', () => {
  const [mirror, shared] = [scratch(), scratch()];
  const suite = { 'catalog.xml': '<catalog/>', 'fn/abs.xml': '<test-set/>', 'misc/catalog.xml': '' };
  // A tag stands in for the commit's id, which only upstream's own history can have.
  repository(path.join(mirror, SOURCES.qt3.repository), suite).git('tag', SOURCES.qt3.commit);
  repository(path.join(mirror, SOURCES.xqftts.repository), { 'XQFTTSCatalog.xml': '' });
  const command = ['scripts/fetch-data.js', '--from', pathToFileURL(mirror).href];

  const partly = node([...command, 'qt3', 'xqftts'], { XYLARIUM_SHARED: shared });
  assert.equal(partly.status, 1);
  assert.match(partly.stderr, /could not be fetched: xqftts\./);
  assert.deepEqual(readdirSync(path.join(shared, 'data')), ['qt3']);
  assert.deepEqual(contentOf(path.join(shared, 'data/qt3')), suite);

  const again = node([...command, 'qt3'], { XYLARIUM_SHARED: shared });
  assert.deepEqual([again.status, /already/.test(again.stdout)], [0, true]);
  assert.match(node([...command, 'qt5'], { XYLARIUM_SHARED: shared }).stderr, /no data set "qt5"/);
});

test('a test without its data is skipped, but fails with CI set', () => {
  const script = `import('./tests/support/paths.js').then(({ needsData }) => console.log(needsData('qt3').skip))`;
  const XYLARIUM_SHARED = scratch();
  assert.match(node(['-e', script], { XYLARIUM_SHARED }).stdout, /skipped: .*qt3 is absent/);
  assert.equal(node(['-e', script], { XYLARIUM_SHARED, CI: 'true' }).status, 1);
  mkdirSync(path.join(XYLARIUM_SHARED, 'data/qt3'), { recursive: true });
  assert.equal(node(['-e', script], { XYLARIUM_SHARED, CI: 'true' }).stdout, 'false\n');
});

test('the docs name each source with its commit', () => {
  const rows = readFileSync(path.join(root, 'docs/test-data.md'), 'utf8').matchAll(
    /^\| `(.+?)` \| (\S+) \| (\S+) \|/gm,
  );
  assert.deepEqual(
    Array.from(rows, (row) => row.slice(1)),
    Object.entries(SOURCES).map(([name, { repository, commit }]) => [name, repository, commit.slice(0, 7)]),
  );
});
