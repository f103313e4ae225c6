import { type Evaluator, type Request, resultOf, type Call } from './evaluator.js';
import type { Pool } from './pool.js';

/** The argument of the service `fork`: what each helper is sent, and into how many shares the work is split. */
export interface Fork {
  fields: object;
  shares: number;
}

/** Serves `xquery:fork-join`. Helpers read the snapshot of `request`, which stays pinned while that waits for them. */
export async function fork(pool: Pool, lanes: number, request: Request, { fields, shares }: Fork, call: Call) {
  const results: unknown[] = [];
  let next = 0;
  const work = async (evaluator: Evaluator) => {
    for (let share; (share = next++) < shares;) {
      const seed = crypto.getRandomValues(new Uint8Array(16));
      results[share] = resultOf(await evaluator.serve({ ...request, ...fields, op: 'fork', share, seed }, 0, call));
    }
  };
  await Promise.all(Array.from({ length: Math.min(lanes, shares) }, () => pool.use(work, call.signal, true)));
  return results;
}
