export function* slices<T>(list: T[], size: number): Generator<T[]> {
  for (let start = 0; start < list.length; start += size) yield list.slice(start, start + size);
}

/** Runs of items that weigh about `limit` together. A heavier item is a run of its own. */
export function* slicesByWeight<T>(list: T[], limit: number, weigh: (item: T) => number): Generator<T[]> {
  let [run, weight]: [T[], number] = [[], 0];
  for (const item of list) {
    if (run.length > 0 && weight + weigh(item) > limit) {
      yield run;
      [run, weight] = [[], 0];
    }
    run.push(item);
    weight += weigh(item);
  }
  if (run.length > 0) yield run;
}

/** Works on a few items at a time. After a failure it waits for those, so that nothing goes on behind the caller. */
export async function mapSome<T, R>(list: T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (const some of slices(list, 32)) {
    for (const outcome of await Promise.allSettled(some.map(work))) {
      if (outcome.status === 'rejected') throw outcome.reason;
      results.push(outcome.value);
    }
  }
  return results;
}
