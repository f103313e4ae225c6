import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bundleInternals } from '../support/internals.js';

const { LoginThrottle } = await import(await bundleInternals(`export * from './cli/throttle.ts';`, 'node'));

function throttled() {
  const clock = { now: 0 };
  const throttle = new LoginThrottle(() => clock.now);
  /** The seconds to wait, or 0 if the password was checked. */
  const attempt = (address, user, isRight = false) =>
    throttle
      .attempt(address, user, async () => isRight)
      .then(
        () => 0,
        (error) => error.seconds,
      );
  const guesses = (count, address, user) =>
    Promise.all(Array.from({ length: count }, (_, index) => attempt(address(index), user(index))));
  return { clock, attempt, guesses };
}

test('the wait begins after five failures, doubles up to five minutes, and ends with a success', async () => {
  const { clock, attempt, guesses } = throttled();
  assert.deepEqual(
    await guesses(
      7,
      () => '127.0.0.1',
      () => 'ada',
    ),
    [0, 0, 0, 0, 0, 1, 1],
  );
  assert.deepEqual([await attempt('127.0.0.1', 'bob', true), await attempt('127.0.0.2', 'ada', true)], [0, 0]);
  for (const seconds of [1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]) {
    assert.equal(await attempt('127.0.0.1', 'ada', true), seconds);
    clock.now += seconds * 1000;
    assert.equal(await attempt('127.0.0.1', 'ada'), 0);
  }
  clock.now += 300_000;
  assert.deepEqual([await attempt('127.0.0.1', 'ada', true), await attempt('127.0.0.1', 'ada')], [0, 0]);
});

test('neither other names nor other addresses of one IPv6 network help, and failures are forgotten', async () => {
  const { clock, guesses } = throttled();
  for (let round = 0; round < 2; round++) {
    const waits = await guesses(
      32,
      (index) => `2001:db8::${index}:1`,
      (index) => `user${index}`,
    );
    assert.equal(waits.indexOf(1), 30);
    clock.now += 16 * 60_000;
  }
});
