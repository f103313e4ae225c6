// Runs in the page. It measures as Peers.java does.

/** A page's clock ticks in tenths of a millisecond, so a sample takes at least this long, with several runs. */
const SAMPLE_MS = 5;

/** Java's `String.hashCode`. */
export function hashOf(text) {
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = (Math.imul(hash, 31) + text.charCodeAt(index)) | 0;
  return hash;
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The median of the later half of the samples that fit in the budget, which are two at least. */
export async function median(work, budget) {
  const times = [];
  for (const end = performance.now() + budget; times.length < 2 || performance.now() < end;) {
    const start = performance.now();
    let runs = 0;
    do await work();
    while ((++runs, performance.now() - start < SAMPLE_MS));
    times.push((performance.now() - start) / runs);
  }
  const warm = times.slice(times.length >> 1).sort((a, b) => a - b);
  return warm[warm.length >> 1];
}
