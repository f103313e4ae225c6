// gzip finds repeats only within 32 KB, so a module compresses far better when similar functions are neighbours.

const SHINGLE_BYTES = 6;
/** Less than gzip's window, since the next function needs room in it too. */
const WINDOW_BYTES = 28_000;
/** A run of bytes that more functions than this share is always near, and tells nothing. */
const COMMON = 60;
/** Keeps tiny functions, which match fully by chance, from leading the order. */
const SIZE_BIAS = 100;

/** @param {Buffer} body */
function shinglesOf(body) {
  const shingles = new Set();
  for (let at = 0; at + SHINGLE_BYTES <= body.length; at++) shingles.add(body.readUIntLE(at, SHINGLE_BYTES));
  return shingles;
}

/**
 * @typedef {import('./binary.js').WasmFunction} WasmFunction
 * @typedef {{ holders: Candidate[], inWindow: number }} Shingle
 * @typedef {{ of: WasmFunction, shingles: Shingle[], repeats: number }} Candidate
 */

/**
 * @param {Candidate} candidate
 * @param {1 | -1} change whether it enters the window or leaves it
 */
function slide(candidate, change) {
  for (const shingle of candidate.shingles) {
    shingle.inWindow += change;
    const cameOrLeft = shingle.inWindow === (change > 0 ? 1 : 0);
    if (cameOrLeft && shingle.holders.length <= COMMON) for (const holder of shingle.holders) holder.repeats += change;
  }
}

/** @param {Candidate} candidate */
const share = ({ repeats, shingles }) => repeats / (shingles.length + SIZE_BIAS);

/**
 * Each function is followed by the one that repeats most of what came shortly before.
 * @param {WasmFunction[]} functions
 */
export function orderBySimilarity(functions) {
  /** @type {Map<number, Shingle>} */
  const shingles = new Map();
  /** @type {Candidate[]} */
  const left = functions.map((of) => ({ of, shingles: [], repeats: 0 }));
  for (const candidate of left) {
    for (const key of shinglesOf(candidate.of.body)) {
      const shingle = shingles.get(key) ?? { holders: [], inWindow: 0 };
      shingles.set(key, shingle);
      shingle.holders.push(candidate);
      candidate.shingles.push(shingle);
    }
  }

  const order = [];
  /** @type {Candidate[]} */
  const window = [];
  const windowBytes = () => window.reduce((sum, { of }) => sum + of.body.length, 0);
  while (left.length > 0) {
    const next = left.reduce((best, candidate) => (share(candidate) > share(best) ? candidate : best));
    left.splice(left.indexOf(next), 1);
    order.push(next.of);
    window.push(next);
    slide(next, 1);
    while (window.length > 1 && windowBytes() > WINDOW_BYTES) window.splice(0, 1).forEach((old) => slide(old, -1));
  }
  return order;
}
