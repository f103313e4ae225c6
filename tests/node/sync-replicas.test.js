// Three replicas edit, delete and sync at random, over connections that are cut before or after a request has its effect.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { conflicts, resolve, sync } from '../../dist/sync.js';
import { root, scratch } from '../support/paths.js';
import { AUTHOR, runGit } from '../support/remotes.js';
import { KINDS, filesOf, intercepted, seeded, textOf, useReplicas } from '../support/replicas.js';

const world = useReplicas();
const [SEEDS, STEPS] = process.env.XYLARIUM_LONG ? [8, 200] : [1, 90];

const EMPTY = `<t>\n${[1, 2, 3].map((n) => `<s n="${n}">\n</s>\n<!-- ${n} -->\n`).join('')}</t>\n`;
const editsIn = (text) => text?.match(/edit-\d+/g) ?? [];

for (const kind of KINDS) {
  for (let seed = 1; seed <= SEEDS; seed++) {
    test(`${kind}: three replicas converge and lose no edit, seed ${seed}`, async () => {
      const [random, place] = [seeded(seed * 7919), world.place(kind)];
      const replicas = [await world.database(), await world.database(), await world.database()];
      let cuts = 0;
      const cut = async (call) => {
        const moment = random(kind === 'folder' ? 8 : 14);
        const result = moment === 0 ? undefined : await call();
        if (moment > 1) return result;
        await result?.arrayBuffer?.();
        cuts++;
        throw new TypeError('The connection was cut.');
      };
      const unsteady =
        kind === 'folder'
          ? intercepted(place.remote(), (_, call) => cut(call))
          : place.remote({ fetch: (...args) => cut(() => fetch(...args)) });
      const options = { allowDeletions: true };
      /** The edits that were acknowledged, and that nobody has deleted with open eyes. */
      const alive = new Set();
      const settle = async (db) => {
        for (const { path, local, remote } of await conflicts(db)) {
          const edits = new Set([local, remote].flatMap((version) => editsIn(textOf(version))));
          await resolve(db, path, EMPTY.replace('</s>', `${[...edits].map((edit) => `<${edit}/>\n`).join('')}</s>`));
        }
      };

      for (let step = 0; step < STEPS; step++) {
        const [db, file, action] = [replicas[random(3)], `f${random(2)}/${random(2)}.xml`, random(20)];
        const text = await db.get(file);
        if (action < 9) {
          if (!text) await db.put(file, EMPTY);
          await world.store.query(
            `insert node (<edit-${step}/>, '&#10;') into db:get('${db.name}', '${file}')//s[${1 + random(3)}]`,
          );
          alive.add(`edit-${step}`);
        } else if (action === 9) {
          await db.delete(file);
          for (const edit of editsIn(text)) alive.delete(edit);
        } else if (action < 12) {
          await settle(db);
        } else {
          await sync(db, unsteady, options).catch((error) => assert.match(error.message, /cut/));
        }
      }

      const known = [JSON.stringify(await Promise.all(replicas.map(filesOf)))];
      for (const db of replicas) known.push(...(await conflicts(db)).map(({ remote }) => textOf(remote)));
      for (const edit of alive) assert.ok(editsIn(known.join()).includes(edit), `${edit} is lost`);
      for (const db of [...replicas, ...replicas]) {
        while ((await sync(db, place.remote(), options)).conflicts.length > 0) await settle(db);
      }
      const result = await place.read();
      for (const db of replicas) assert.deepEqual(await filesOf(db), result);
      const edits = editsIn(JSON.stringify(result));
      assert.deepEqual(
        [...alive].filter((edit) => !edits.includes(edit)),
        [],
        'lost',
      );
      assert.equal(new Set(edits).size, edits.length, 'duplicated');
      assert.ok(cuts > 2 && alive.size > 10, `${cuts} cuts, ${alive.size} edits`);
    });
  }
}

test('`xylarium sync` that is killed at each request is finished by the next', async (t) => {
  const [place, server, directory] = [world.place('git'), world.servers.git, path.join(scratch(), 'store')];
  t.after(() => (server.before = undefined));
  await place.write({ 'a.xml': EMPTY });
  const run = async (killAt, ...more) => {
    const author = `${AUTHOR.name} <${AUTHOR.email}>`;
    const args = [
      path.join(root, 'dist/cli.js'),
      'sync',
      '--store',
      directory,
      'd',
      place.url,
      '--author',
      author,
      ...more,
    ];
    const child = spawn(process.execPath, args);
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (output += data));
    // The server does its part, and the answer never comes.
    server.before = (_, response) => void (--killAt === 0 && (response.end = () => child.kill('SIGKILL')));
    const [code] = await once(child, 'close');
    return `${code} ${output}`;
  };
  const insert = async (edit, section) => {
    const store = await open(directory);
    await store.query(`insert node (<${edit}/>, '&#10;') into db:get('d')//s[${section}]`).finally(() => store.close());
  };
  assert.equal(await run(2), 'null ');
  assert.equal(await run(0), '0 pulled   a.xml\n');
  for (const killAt of [2, 3]) {
    await insert(`edit-${killAt}`, 1);
    assert.equal(await run(killAt), 'null ');
  }
  await insert('edit-4', 1);
  assert.equal(await run(0), '0 pushed   a.xml\n');
  assert.deepEqual(editsIn(place.read()['a.xml']), ['edit-2', 'edit-3', 'edit-4']);
  assert.equal(runGit(place.bare, 'rev-list', '--count', 'main'), '3\n');

  await place.write({ 'a.xml': '<theirs/>' });
  await insert('edit-5', 3);
  assert.match(await run(0), /^1 conflict a\.xml\nxylarium: 1 conflict/);
  assert.equal(await run(0, '--resolve', 'a.xml=remote'), '0 Nothing has changed.\n');
});
