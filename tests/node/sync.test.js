import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { XylariumError } from '../../dist/node.js';
import { conflicts, couchdb, disconnect, folder, keepInSync, pending, resolve, sync } from '../../dist/sync.js';
import { until } from '../support/expect.js';
import { scratch } from '../support/paths.js';
import { runGit } from '../support/remotes.js';
import { KINDS, filesOf, intercepted, textOf, useReplicas } from '../support/replicas.js';

const world = useReplicas();

const TOPIC = "<?xml version='1.0'?>\r\n<t  id='t'>\r\n  <a>1</a>\r\n\r\n  <b>1</b>\r\n\r\n  <c>1</c>\r\n</t>\r\n";
const FILES = { 'a.dita': TOPIC, 'f/b.xml': TOPIC, 'f/g/ü #.xml': '<c />', 'logo.png': '\0\x01\x02', 'empty.txt': '' };
const NOTHING = { pulled: [], pushed: [], merged: [], conflicts: [], skipped: [] };

const topic = (values) =>
  Object.entries(values).reduce((text, [name, value]) => text.replace(`<${name}>1`, `<${name}>${value}`), TOPIC);
const edit = (db, name, value) =>
  world.store.query(`replace value of node db:get('${db.name}', 'a.dita')//${name} with '${value}'`);
const syncs = async (db, remote, expected, options) =>
  assert.deepEqual(await sync(db, remote, options), { ...NOTHING, ...expected });
const fails = (promise, code, message = /./) =>
  assert.rejects(
    promise,
    (error) => (
      assert.match(`${error.code} ${error.message}`, message),
      error instanceof XylariumError && error.code === code
    ),
  );

async function cloned(kind, files = FILES, options = {}) {
  const [place, db] = [world.place(kind), await world.database(options)];
  await place.write(files);
  const remote = place.remote();
  return { place, db, remote, first: await sync(db, remote) };
}

for (const kind of KINDS) {
  describe(kind, () => {
    test('files, edits, moves and deletions travel both ways', async () => {
      const { place, db, remote, first } = await cloned(kind);
      assert.deepEqual(first, { ...NOTHING, pulled: Object.keys(FILES).sort() });
      assert.deepEqual(await filesOf(db), FILES);
      await syncs(db, remote, {});

      await edit(db, 'a', 2);
      await db.rename('f/g', 'h');
      await db.put('logo.png', Uint8Array.of(0, 9), { parser: 'raw' });
      await db.put('f/b.xml', TOPIC);
      const changed = ['a.dita', 'f/g/ü #.xml', 'h/ü #.xml', 'logo.png'];
      assert.deepEqual(
        (await pending(db, remote)).map(({ path }) => path),
        changed,
      );
      await syncs(db, remote, { pushed: changed });
      assert.deepEqual(await place.read(), await filesOf(db));
      assert.equal((await place.read())['a.dita'], topic({ a: 2 }));

      await place.write({ 'f/b.xml': null, 'moved/b.xml': TOPIC, 'a.dita': topic({ a: 2, c: 3 }) });
      await edit(db, 'b', 4);
      await syncs(db, remote, { pulled: ['f/b.xml', 'moved/b.xml'], merged: ['a.dita'], pushed: ['a.dita'] });
      assert.equal((await place.read())['a.dita'], topic({ a: 2, b: 4, c: 3 }));
      assert.deepEqual(await place.read(), await filesOf(db));
      await syncs(db, remote, {});
    });

    test('a conflict keeps its three versions, and holds back only its path', async () => {
      const { place, db, remote } = await cloned(kind);
      await place.write({ 'a.dita': topic({ a: 'theirs' }), 'logo.png': '\0theirs', 'f/b.xml': null });
      await edit(db, 'a', 'ours');
      await db.delete('logo.png');
      await db.putAll([
        { path: 'f/b.xml', content: '<ours/>' },
        { path: 'new.xml', content: '<new/>' },
      ]);
      const paths = ['a.dita', 'f/b.xml', 'logo.png'];
      await syncs(db, remote, { conflicts: paths, pushed: ['new.xml'] });
      assert.deepEqual(
        (await conflicts(db)).map(({ base, local, remote }) => [base, local, remote].map(textOf)),
        [
          [TOPIC, topic({ a: 'ours' }), topic({ a: 'theirs' })],
          [TOPIC, '<ours/>', undefined],
          [FILES['logo.png'], undefined, '\0theirs'],
        ],
      );
      await place.write({ 'a.dita': topic({ a: 'later' }) });
      await syncs(db, remote, { conflicts: paths });
      await fails(resolve(db, 'a.dita', TOPIC), 'sync:outdated');
      const [, kept, logo] = await conflicts(db);
      await fails(resolve(db, 'a.dita', '<broken'), 'FODC0002');
      await fails(resolve(db, 'a.dita'), 'input:type');
      await fails(resolve(db, 'new.xml', '<new/>'), 'sync:no-conflict');
      await resolve(db, 'a.dita', topic({ a: 'both' }));
      await resolve(db, kept.path, kept.local);
      await resolve(db, logo.path, logo.remote);
      await syncs(db, remote, { pushed: ['a.dita', 'f/b.xml'] });
      assert.deepEqual(await place.read(), {
        ...FILES,
        'a.dita': topic({ a: 'both' }),
        'f/b.xml': '<ours/>',
        'logo.png': '\0theirs',
        'new.xml': '<new/>',
      });
    });

    test('a push that comes too late is merged and made again', async () => {
      const { place, db, remote } = await cloned(kind);
      let writes = 0;
      const overtaken = intercepted(remote, async (method, call) => {
        if (method === 'write' && writes++ === 0) await place.write({ 'a.dita': topic({ c: 33 }) });
        return call();
      });
      await edit(db, 'a', 2);
      await syncs(db, overtaken, { merged: ['a.dita'], pushed: ['a.dita'] });
      assert.deepEqual([writes, (await place.read())['a.dita']], [2, topic({ a: 2, c: 33 })]);
    });

    test('a push whose answer is lost counts as made, and an edit during a push is not lost', async () => {
      const { place, db, remote } = await cloned(kind);
      const after = (action) =>
        intercepted(remote, async (method, call) => [await call(), method === 'write' && (await action())][0]);
      await edit(db, 'a', 2);
      await fails(
        sync(
          db,
          after(() => Promise.reject(new Error('cut'))),
        ),
        'sync:remote',
      );
      await edit(db, 'a', 1);
      await syncs(
        db,
        after(() => edit(db, 'b', 5)),
        { pushed: ['a.dita'] },
      );
      assert.equal((await place.read())['a.dita'], TOPIC);
      await syncs(db, remote, { pushed: ['a.dita'] });
      assert.equal((await place.read())['a.dita'], topic({ b: 5 }));
    });

    test('what does not parse or is filtered out is reported and left alone', async () => {
      const files = { 'a.dita': TOPIC, 'broken.dita': '<a>', 'notes.txt': 'x' };
      const { place, db, remote, first } = await cloned(kind, files, { createfilter: '*.dita' });
      assert.deepEqual(first, { ...NOTHING, pulled: ['a.dita'], skipped: ['broken.dita', 'notes.txt'] });
      await place.write({ 'a.dita': '<t' });
      const [reasons, skipped] = [{}, Object.keys(files)];
      await syncs(db, remote, { skipped }, { onSkip: (path, reason) => (reasons[path] = reason) });
      assert.match(reasons['broken.dita'], /ends before <\/a>.*line 1/);
      assert.deepEqual(await filesOf(db), { 'a.dita': TOPIC });
      await edit(db, 'a', 2);
      await db.put('private.dita', '<p/>');
      const filter = (path) => path !== 'private.dita';
      await syncs(
        db,
        remote,
        { conflicts: ['a.dita'], skipped: ['broken.dita', 'notes.txt', 'private.dita'] },
        { filter },
      );
      assert.deepEqual(await place.read(), { ...files, 'a.dita': '<t' });
    });

    test('deleting most of either side needs an option, and moving it does not', async () => {
      const { place, db, remote } = await cloned(kind, { 'f/a.xml': '<a/>', 'f/b.xml': '<b/>', 'c.xml': '<c/>' });
      await db.rename('f', 'g');
      await sync(db, remote);
      await place.write({ 'g/a.xml': null, 'g/b.xml': null, 'h/a.xml': '<a/>', 'h/b.xml': '<b/>' });
      await sync(db, remote);
      await place.write({ 'h/a.xml': null, 'h/b.xml': null });
      await fails(sync(db, remote), 'sync:deletions', /2 of the 3 files of the database/);
      await disconnect(db, remote);
      await syncs(db, remote, { pushed: ['h/a.xml', 'h/b.xml'] });
      await db.delete('h');
      await fails(sync(db, remote), 'sync:deletions', /2 of the 3 files of the remote/);
      await syncs(db, remote, { pushed: ['h/a.xml', 'h/b.xml'] }, { allowDeletions: true });
      await syncs(await world.store.create(db.name), remote, { pulled: ['c.xml'] });
    });
  });
}

for (const kind of ['git', 'couchdb']) {
  test(`${kind}: errors and login pages change nothing, and credentials are not kept`, async (t) => {
    const [{ place, db, remote }, server] = [await cloned(kind), world.servers[kind]];
    t.after(() => (server.before = undefined));
    const answer = (status, type, body) => (_, response) =>
      response.writeHead(status, { 'content-type': type }).end(body);
    for (const [before, code, message] of [
      [answer(200, 'text/html', '<h1>Log in</h1>'), 'sync:remote', /web page/],
      [answer(200, 'application/json', '{}'), 'sync:remote'],
      [answer(500, 'text/plain', ''), 'sync:remote', /500/],
      [answer(404, 'text/plain', ''), 'sync:missing'],
      [answer(401, 'text/plain', ''), 'sync:auth', /Pass `credentials`/],
      [(request) => request.socket.destroy(), 'sync:network'],
    ]) {
      server.before = before;
      await fails(sync(db, remote, { allowDeletions: true }), code, message);
    }
    assert.deepEqual(await filesOf(db), FILES);

    const [secret, asked] = ['pässword-4711', []];
    const header = `Basic ${Buffer.from(`ada:${secret}`).toString('base64')}`;
    server.before = (request, response) => request.headers.authorization !== header && response.writeHead(401).end();
    const credentials = ({ refused }) => (
      asked.push(refused),
      { username: 'ada', password: refused ? secret : 'expired' }
    );
    await edit(db, 'a', 2);
    await syncs(db, place.remote({ credentials }), { pushed: ['a.dita'] });
    assert.deepEqual(asked, [false, true]);
    const stored = Buffer.from(await (await db.backup()).arrayBuffer());
    assert.ok(!stored.includes(secret) && !stored.includes(header.slice(6)));
    assert.throws(
      () => couchdb(place.url.replace('//', '//ada:hush@')),
      ({ code, message }) => code === 'input:option' && !message.includes('hush'),
    );
  });

  test(`${kind}: an edit that arrived unanswered and was then undone elsewhere stays undone`, async () => {
    const [{ place, db, remote }, other] = [await cloned(kind), await world.database()];
    await edit(db, 'a', 2);
    const cut = intercepted(remote, (method, call) =>
      call().then((it) => (method === 'write' ? Promise.reject(new Error('cut')) : it)),
    );
    await fails(sync(db, cut), 'sync:remote');
    await sync(other, remote);
    await other.put('a.dita', topic({ c: 3 }));
    await sync(other, remote);
    await syncs(db, remote, { pulled: ['a.dita'] });
    assert.equal((await place.read())['a.dita'], topic({ c: 3 }));
  });
}

test('a merge that does not parse is a conflict', async () => {
  const lines = (...more) => `<a${more[0]}\n\nb="1"\n\n${more[1]}/>`;
  const { place, db, remote } = await cloned('folder', { 'a.xml': lines('', '') });
  await place.write({ 'a.xml': lines(' x="1"', '') });
  await db.put('a.xml', lines('', 'x="2"'));
  await syncs(db, remote, { conflicts: ['a.xml'] });
  assert.equal(textOf(await db.getSource('a.xml')), lines('', 'x="2"'));
});

test('no path leaves the folder, and no link is followed', async () => {
  const hostile = { '../up.xml': '<a/>', '/root.xml': '<a/>', 'a\\..\\b.xml': '<a/>', '.GIT/config': 'x' };
  const { first } = await cloned('couchdb', { ...hostile, 'fine.xml': '<a/>' });
  assert.deepEqual(first, { ...NOTHING, pulled: ['fine.xml'], skipped: Object.keys(hostile).sort() });

  const [{ place, db, remote }, outside] = [await cloned('folder'), scratch()];
  writeFileSync(path.join(outside, 'secret.xml'), '<secret/>');
  symlinkSync(outside, path.join(place.root, 'link'));
  const paths = ['.git/hooks/x.xml', 'link/new.xml', 'logo.png/x.xml'];
  await db.putAll(paths.map((path) => ({ path, content: '<a/>' })));
  await syncs(db, remote, { skipped: [...paths, 'link'].sort() });
  assert.deepEqual(readdirSync(outside), ['secret.xml']);

  rmSync(place.root, { recursive: true });
  await fails(sync(db, remote, { allowDeletions: true }), 'sync:missing');
  mkdirSync(place.root);
  await fails(sync(db, remote), 'sync:deletions');
});

test('a CouchDB database that was made anew is not taken for the old one', async () => {
  const { place, db, remote } = await cloned('couchdb');
  await place.ask('DELETE', '');
  await place.write({ 'other.xml': '<o/>' });
  await fails(sync(db, remote), 'sync:deletions');
});

test('git: a commit touches only its folder and files, and a refusal is told', async () => {
  const [place, db] = [world.place('git'), await world.database()];
  await place.write({ 'README.md': 'x', 'docs/a.dita': TOPIC, 'docs/run.sh': 'a' });
  place.commit(
    () => (
      chmodSync(path.join(place.clone, 'docs/run.sh'), 0o755),
      symlinkSync('a.dita', path.join(place.clone, 'docs/link'))
    ),
  );
  const remote = place.remote({ folder: 'docs' });
  await syncs(db, remote, { pulled: ['a.dita', 'run.sh'], skipped: ['link'] });
  await db.put('run.sh', 'b', { parser: 'raw' });
  await db.put('a/new.xml', '<n/>');
  await fails(sync(db, place.remote({ folder: 'docs', author: undefined })), 'input:option', /author/);
  await sync(db, remote, { message: 'Add a topic' });
  assert.equal(
    runGit(place.bare, 'show', '--format=%s by %an', '--name-status', '--summary'),
    'Add a topic by Test\n\nA\tdocs/a/new.xml\nM\tdocs/run.sh\n',
  );
  assert.match(runGit(place.bare, 'ls-tree', '-r', 'main'), /^120000 .*link\n100755 .*run\.sh$/m);
  runGit(place.bare, 'fsck', '--strict');

  writeFileSync(path.join(place.bare, 'hooks/pre-receive'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  await edit(db, 'a', 2);
  await fails(sync(db, remote), 'sync:rejected', /pre-receive hook declined/);
  await fails(sync(db, place.remote({ branch: 'master' })), 'sync:missing', /no branch 'master'/);
});

test('a pull reports progress, can be aborted, and is finished by the next', async () => {
  const [place, db, stop] = [world.place('git'), await world.database(), new AbortController()];
  await place.write(Object.fromEntries(Array.from({ length: 1150 }, (_, n) => [`${n % 9}/${n}.xml`, `<a n="${n}"/>`])));
  const onProgress = ({ phase, done, total }) => phase === 'pull' && done === 1100 && total === 1150 && stop.abort();
  await fails(sync(db, place.remote(), { signal: stop.signal, onProgress }), 'store:aborted');
  assert.equal((await db.list()).length, 1000);
  assert.equal((await sync(db, place.remote())).pulled.length, 150);
  await fails(sync(db, place.remote(), { mesage: '' }), 'input:option', /nearest is `message`/);
});

test('a restored database catches up, and each file keeps its parser', async () => {
  const [place, db] = [world.place('folder'), await world.store.create('without-sources')];
  await db.put('data.csv', 'a,b\n1,2\n', { parser: 'csv' });
  await place.write({ 'a.dita': TOPIC, 'b.json': '{ "a": 1 }' });
  await sync(db, place.remote(), { parser: (path) => (path.endsWith('.json') ? 'json' : undefined) });
  await world.store.backups.create(db.name);
  await place.write({ 'data.csv': 'a,b\n1,22\n', 'b.json': '{ "a": 22 }' });
  await edit(db, 'a', 2);
  await sync(db, folder(place.root));
  await world.store.backups.restore(db.name);
  await syncs(db, place.remote(), { pulled: ['a.dita', 'b.json', 'data.csv'] });
  assert.deepEqual(await world.store.query(`db:get('${db.name}')//text()[. = '22'] ! name(..) => sort()`), [
    'a',
    'entry',
  ]);
  assert.equal((await place.read())['a.dita'], topic({ a: 2 }));
});

test('keepInSync follows both sides, backs off, and hands over', async (t) => {
  const [{ place, db, remote }, server, statuses] = [await cloned('couchdb'), world.servers.couchdb, []];
  const options = { interval: 3_600_000, delay: 0 };
  const link = keepInSync(db, remote, { ...options, onStatus: (status) => statuses.push(status) });
  const second = keepInSync(db, remote, options);
  t.after(() => ((server.before = undefined), link.close(), second.close()));
  await until(() => link.status.state === 'synced');
  await edit(db, 'a', 2);
  await until(() => statuses.some(({ report }) => report?.pushed.length));
  await place.write({ 'new.xml': '<n/>' });
  await until(() => statuses.some(({ report }) => report?.pulled.includes('new.xml')));

  server.before = (request) => request.socket.destroy();
  await edit(db, 'a', 3);
  const waits = () => statuses.filter(({ state }) => state === 'offline').map(({ retryIn }) => retryIn);
  await until(() => waits().length >= 2);
  assert.ok(waits()[0] <= 1000 && waits()[1] >= 1500, String(waits()));
  assert.equal(second.status.state, 'standby');
  await link.close();
  server.before = undefined;
  second.syncNow();
  await until(() => second.status.state === 'synced');
  assert.deepEqual([link.status.state, (await place.read())['a.dita']], ['closed', topic({ a: 3 })]);
});

test('a wider filter brings what it had left out, and a book gets its DTD', async () => {
  const [place, db] = [world.place('git'), await world.database({ dtd: true })];
  await place.write({ 'a.xml': '<!DOCTYPE a SYSTEM "z.dtd"><a>&e;</a>', 'b.xml': '<b/>', 'z.dtd': '<!ENTITY e "x">' });
  const toFiles = (path) => path.endsWith('.dtd');
  await syncs(
    db,
    place.remote(),
    { pulled: ['a.xml', 'z.dtd'], skipped: ['b.xml'] },
    { toFiles, filter: (path) => path !== 'b.xml' },
  );
  await syncs(db, place.remote(), { pulled: ['b.xml'] });
  await world.store.query(`insert node '!' into db:get('${db.name}')/a`);
  await sync(db, place.remote());
  assert.match(place.read()['a.xml'], /<a>&e;!<\/a>/);
});
