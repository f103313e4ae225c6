/** The page numbers from `first` up to, but not including, `end`. */
export type Run = [first: number, end: number];

/** Sorts runs, and joins those that touch. */
export function merge(runs: Run[]): Run[] {
  const merged: Run[] = [];
  for (const [first, end] of runs.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && first <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([first, end]);
  }
  return merged;
}

export function runsOf(ids: Iterable<number>): Run[] {
  return merge(Array.from(ids, (id) => [id, id + 1]));
}

export function countOf(runs: Run[]): number {
  return runs.reduce((count, [first, end]) => count + end - first, 0);
}

export function* idsIn(runs: Run[]): Generator<number> {
  for (const [first, end] of runs) for (let id = first; id < end; id++) yield id;
}
