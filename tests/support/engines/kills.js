// Kills a browser while it writes, again and again on one profile. One start serves two kills: it checks what the
// last has left, and writes until the next.

import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { json } from 'node:stream/consumers';
import { sleep } from '../expect.js';
import { RemoteBrowser } from './remote.js';

/** A start or a write that takes longer has hung. */
const PATIENCE_MS = 300_000;

/** Hears of each acknowledged write. */
class Tally extends EventEmitter {
  acknowledged = 0;

  route = async (request, response) => {
    const { number, error } = await json(request).catch(() => ({}));
    if (error) this.failure = new Error(`A write failed: ${error}`);
    this.acknowledged = Math.max(this.acknowledged, number ?? 0);
    this.emit('write');
    response.end();
  };

  /** Gives the time until the next write. */
  async next() {
    const start = performance.now();
    await once(this, 'write', { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (this.failure) throw this.failure;
    return performance.now() - start;
  }
}

/**
 * Gives the number of writes, and of the kills that came between a commit and its acknowledgement.
 * `onKill` gets the same after each kill.
 */
export async function killWhileWriting(engine, kills, { seed = 11, onKill } = {}) {
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const [browser, tally] = [new RemoteBrowser(engine), new Tally()];
  const outcome = { kills: 0, writes: 0, unacknowledged: 0 };
  await browser.start({}, {}, { '/progress': tally.route });
  try {
    for (let round = 0; ; round++) {
      const found = await browser.call('./victim.js', 'openAndAudit', { suspend: round % 4 < 2 });
      const { acknowledged } = tally;
      assert.ok(
        found === acknowledged || found === acknowledged + 1,
        `After kill ${round}, ${engine} has ${found} writes, and ${acknowledged} were acknowledged.`,
      );
      Object.assign(outcome, { kills: round, writes: found });
      outcome.unacknowledged += found - acknowledged;
      if (round > 0) onKill?.(outcome);
      if (round === kills) return outcome;

      tally.acknowledged = found;
      const firstWrite = tally.next();
      await browser.call('./victim.js', 'startWriting', found, round % 2 === 1);
      // The first write is the measure of a write, however loaded the machine is.
      const duration = await firstWrite;
      // Every fifth kill follows an acknowledgement at once, when a write that was not durable would be lost.
      if (round % 5 !== 4) await sleep(random() * duration * 1.2);
      await browser.killAndRestart();
      if (tally.failure) throw tally.failure;
    }
  } finally {
    await browser.stop();
  }
}
