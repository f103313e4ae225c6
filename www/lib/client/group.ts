// Small writes that wait for their turn together go to the engine as one request, and so share a commit.

import { type Deferred, deferred } from '../common/async.js';
import { hasCode } from '../common/error.js';
import type { Request } from '../common/requests.js';
import type { SmallWrite, Task } from './access.js';
import { resultOf } from './evaluator.js';

/** The request is held in memory, and so are the pages that it writes. */
const MOST_BYTES = 4 << 20;

interface Member extends Deferred<unknown> {
  task: Task<unknown>;
  small: SmallWrite;
}

/** Runs a task in a draft of its own, and commits that. */
type Commit = <T>(task: Task<T>) => Promise<T>;

export class Group {
  readonly #members: Member[] = [];
  #size = 0;

  /** Gives the outcome of the write, or nothing if the group is full or under way. */
  join<T>(task: Task<T>, small: SmallWrite): Promise<T> | undefined {
    if ((this.#size += small.size) > MOST_BYTES) return undefined;
    const member = { ...deferred<unknown>(), task, small };
    this.#members.push(member);
    return member.promise as Promise<T>;
  }

  /** After a failure that has changed nothing, the halves go one after the other, until the write at fault is alone. */
  async write(commit: Commit, members = this.#members): Promise<void> {
    this.#size = Infinity;
    const [first, second] = members as [Member, Member?];
    if (!second) return commit(first.task).then(first.resolve, first.reject);
    let isAtFault = false;
    try {
      const results = await commit(async (send) => {
        isAtFault = true;
        const requests = await Promise.all(members.map(async ({ small }) => small.request()));
        const writes = requests.map(({ op, ...parameters }) => ({ [op]: parameters }));
        const results = resultOf(await send({ op: 'group', writes } as Request)) as unknown[];
        isAtFault = false;
        return results;
      });
      members.forEach(({ resolve }, index) => resolve(results[index]));
    } catch (error) {
      if (!isAtFault && !hasCode(error, 'store:quota')) return members.forEach(({ reject }) => reject(error));
      const half = members.length >> 1;
      await this.write(commit, members.slice(0, half));
      await this.write(commit, members.slice(half));
    }
  }
}
