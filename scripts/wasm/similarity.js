// gzip finds repeats only within 32 KB, so a module compresses far better when similar functions are neighbours.

const SHINGLE_BYTES = 6;
/** Less than gzip's window, since the next function needs room in it too. */
const WINDOW_BYTES = 20_000;
/** A run of bytes that more functions than this share is always near, and tells nothing. */
const COMMON = 150;
/** Keeps tiny functions, which match fully by chance, from leading the order. */
const SIZE_BIAS = 30;

/** @param {Buffer} body */
function shinglesOf(body) {
  const shingles = new Set();
  for (let at = 0; at + SHINGLE_BYTES <= body.length; at++) shingles.add(body.readUIntLE(at, SHINGLE_BYTES));
  return shingles;
}

/**
 * Gives the indexes of the bodies, each followed by the one that repeats most of what came shortly before.
 * @param {Buffer[]} bodies
 */
export function orderBySimilarity(bodies) {
  /** @type {Map<number, { holders: number[], inWindow: number }>} */
  const shingles = new Map();
  const held = bodies.map((body, index) =>
    [...shinglesOf(body)].map((key) => {
      const shingle = shingles.get(key) ?? { holders: [], inWindow: 0 };
      shingles.set(key, shingle);
      shingle.holders.push(index);
      return shingle;
    }),
  );

  const repeats = new Int32Array(bodies.length);
  /** @type {(index: number, change: 1 | -1) => void} */
  const slide = (index, change) => {
    for (const shingle of held[index]) {
      shingle.inWindow += change;
      const cameOrLeft = shingle.inWindow === (change > 0 ? 1 : 0);
      if (cameOrLeft && shingle.holders.length <= COMMON)
        for (const holder of shingle.holders) repeats[holder] += change;
    }
  };
  const share = (/** @type {number} */ index) => repeats[index] / (held[index].length + SIZE_BIAS);

  const left = new Set(bodies.keys());
  const order = [];
  for (let oldest = 0, windowBytes = 0; left.size > 0;) {
    let next = -1;
    for (const index of left) if (next < 0 || share(index) > share(next)) next = index;
    left.delete(next);
    order.push(next);
    slide(next, 1);
    windowBytes += bodies[next].length;
    while (windowBytes > WINDOW_BYTES && oldest < order.length - 1) {
      windowBytes -= bodies[order[oldest]].length;
      slide(order[oldest++], -1);
    }
  }
  return order;
}
