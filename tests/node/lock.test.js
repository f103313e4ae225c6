// The lock on a directory. Without `flock` on the PATH, the claims alone must do.

import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, closeSync, cpSync, openSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { Worker } from 'node:worker_threads';
import { destroy, open } from '../../dist/node.js';
import { rejects, until } from '../support/expect.js';
import { scratch } from '../support/paths.js';

const PACKAGE = new URL('../../dist/node.js', import.meta.url);
const LOCKED = { code: 'store:locked' };
const ON_LINUX = { skip: process.platform !== 'linux' && 'skipped: it needs /proc' };

const UNSHARE = spawnSync('which', ['unshare'], { encoding: 'utf8' }).stdout?.trim();
/** Runs a program with process ids and a network of its own, as in a container. */
const CONTAINER = [UNSHARE, '--map-root-user', '--pid', '--net', '--mount-proc', '--kill-child'];
const IN_CONTAINERS = {
  skip: !(UNSHARE && spawnSync(UNSHARE, [...CONTAINER.slice(1), 'true']).status === 0) && 'skipped: no namespaces',
};

const holding = (directory) => `
  const store = await (await import('${PACKAGE}')).open(${JSON.stringify(directory)}).catch((error) => error);
  console.log(store.code ?? 'open');
  setInterval(() => {}, 1000);
`;

/** Another process that opens the directory, and keeps it if it can. */
async function opener(t, directory, prefix = []) {
  const [command, ...args] = [...prefix, process.execPath, '--input-type=module', '-e', holding(directory)];
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const kill = () => (child.kill('SIGKILL'), closed);
  t.after(kill);
  return { outcome: String(await once(child.stdout, 'data')).trim(), kill };
}

const claimsIn = (directory) => readdirSync(directory).filter((name) => name.startsWith('xylarium-lock.'));
const opensAndCloses = async (directory) => (await open(directory)).close();
const startOfThisProcess = () => readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1).split(' ')[19];

for (const hasFlock of [true, false]) {
  describe(hasFlock ? 'with a lock of the system' : 'without one', hasFlock ? {} : ON_LINUX, () => {
    const { PATH } = process.env;
    before(() => hasFlock || (process.env.PATH = scratch()));
    after(() => (process.env.PATH = PATH));

    test('a second copy of the package is refused, by any path, until the first has closed', async () => {
      const [directory, alias, copy] = [scratch(), path.join(scratch(), 'alias'), await import(`${PACKAGE}?copy`)];
      symlinkSync(directory, alias, 'junction');
      const store = await open(directory);
      for (const attempt of [copy.open, copy.destroy]) {
        await rejects(attempt(alias), { ...LOCKED, message: /another copy/ });
      }
      await store.files.put('a', 'kept');
      await store.close();
      const second = await copy.open(directory);
      assert.equal(await second.files.get('a'), 'kept');
      await second.close();
      assert.deepEqual(claimsIn(directory), []);
    });

    test('another thread holds the lock until it is terminated', async () => {
      const directory = scratch();
      const source = new URL(`data:text/javascript,${encodeURIComponent(holding(directory))}`);
      const thread = new Worker(source, { stdout: true });
      await once(thread.stdout, 'data');
      await rejects(open(directory), LOCKED).finally(() => thread.terminate());
      await opensAndCloses(directory);
    });

    test('of processes that start together at most one gets in, and its lock ends with it', async (t) => {
      const directory = scratch();
      const openers = await Promise.all([1, 2, 3].map(() => opener(t, directory)));
      const outcomes = openers.map(({ outcome }) => outcome).sort();
      assert.deepEqual(outcomes.slice(1), ['store:locked', 'store:locked']);
      if (hasFlock) assert.equal(outcomes[0], 'open');
      await Promise.all(openers.map(({ kill }) => kill()));
      await opensAndCloses(directory);
      assert.deepEqual(claimsIn(directory), []);
    });

    test('a copy of an open directory is not locked, and the original stays so', async (t) => {
      const [directory, copy] = [scratch(), scratch()];
      await opener(t, directory);
      cpSync(directory, copy, { recursive: true });
      await opensAndCloses(copy);
      await rejects(open(directory), LOCKED);
    });

    test('the claim of a killed process does not count when another has its number', ON_LINUX, async (t) => {
      const directory = scratch();
      await (await opener(t, directory)).kill();
      const details = readFileSync(path.join(directory, claimsIn(directory)[0]));
      for (const start of ['1', startOfThisProcess()]) {
        writeFileSync(path.join(directory, `xylarium-lock.${process.pid}.${start}.7`), details);
      }
      await opensAndCloses(directory);
    });

    test('a holder in a container keeps others out, for as long as it lives', IN_CONTAINERS, async (t) => {
      const directory = scratch();
      const holder = await opener(t, directory, CONTAINER);
      assert.deepEqual([holder.outcome, (await opener(t, directory, CONTAINER)).outcome], ['open', 'store:locked']);
      await rejects(open(directory), LOCKED);
      await holder.kill();
      await until(() =>
        opensAndCloses(directory).then(
          () => true,
          ({ code }) => assert.equal(code, LOCKED.code),
        ),
      );
    });
  });
}

test('the claim of release 0.1.0 counts while its process uses the directory', ON_LINUX, async () => {
  const [directory, copy] = [scratch(), scratch()];
  await opensAndCloses(directory);
  writeFileSync(path.join(directory, `xylarium-lock.${process.pid}.${startOfThisProcess()}.0`), '');
  const pages = openSync(path.join(directory, 'xylarium-pages.1'));
  await rejects(open(directory), LOCKED);
  await rejects(destroy(directory), LOCKED);
  cpSync(directory, copy, { recursive: true });
  await opensAndCloses(copy);
  closeSync(pages);
  await opensAndCloses(directory);
});

test('a holder makes a claim that release 0.1.0 respects in any thread', ON_LINUX, async () => {
  const directory = scratch();
  const store = await open(directory);
  const [, pid, start, opener] = claimsIn(directory)[0].split('.');
  await store.close();
  assert.deepEqual([Number(pid), start, Number(opener) >= 2 ** 32], [process.pid, startOfThisProcess(), true]);
});

test('deleting a claim lets nobody in', async (t) => {
  const directory = scratch();
  await opener(t, directory);
  rmSync(path.join(directory, claimsIn(directory)[0]));
  await rejects(open(directory), LOCKED);
});

test('what a writer beyond the reach of the lock has added is not overwritten', async () => {
  const directory = scratch();
  const [store, log] = [await open(directory), path.join(directory, 'xylarium-log')];
  appendFileSync(log, 'from another machine');
  await rejects(store.files.put('a', 'x'), { ...LOCKED, message: /changed the files/ });
  await store.close();
  assert.match(readFileSync(log, 'utf8'), /from another machine$/);
});
