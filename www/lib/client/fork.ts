import type { Request } from '../common/requests.js';
import type { Context, Fork, SessionState } from '../generated/protocol.js';
import { type Call, type Evaluator, resultOf } from './evaluator.js';
import { moment } from './moment.js';
import type { Pool } from './pool.js';

/** The argument of the service `fork`: what each helper is sent, and into how many shares the work is split. */
export interface Split {
  fields: Omit<Fork, 'share'> & { session: SessionState };
  shares: number;
}

/** What the helpers must see as the request does. */
function inherited(request: Request): Partial<Request<'fork'>> {
  const { user, foreign, database, resources } = request as Request<'query'>;
  return {
    user,
    foreign,
    database,
    resources,
    http: request.op === 'http' ? request : (request as Request<'socket'>).http,
  };
}

/** Serves `xquery:fork-join`. Helpers read the snapshot of `context`, which stays pinned while the request waits. */
export async function fork(pool: Pool, lanes: number, request: Request, context: Context, split: Split, call: Call) {
  const { fields, shares } = split;
  const results: unknown[] = [];
  let next = 0;
  const work = async (evaluator: Evaluator) => {
    for (let share; (share = next++) < shares;) {
      const part: Request = { ...inherited(request), ...fields, op: 'fork', share };
      results[share] = resultOf(await evaluator.serve(part, { ...context, seed: moment().seed }, 0, call));
    }
  };
  await Promise.all(Array.from({ length: Math.min(lanes, shares) }, () => pool.use(work, call.signal, true)));
  return results;
}
