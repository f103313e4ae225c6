//! Sorting with one copy of the algorithm. Each use of `slice::sort_by` adds its own, of about 4 KB, to the wasm, which
//! only the sorts of many nodes or index entries are worth.

use std::cmp::Ordering;

use crate::Result;

/// Stable sorts, like those of slices.
pub trait SharedSort<T> {
    fn shared_sort_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn shared_sort_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.shared_sort_by(|a, b| key(a).cmp(&key(b)));
    }

    fn shared_sort(&mut self)
    where
        T: Ord,
    {
        self.shared_sort_by(T::cmp);
    }
}

impl<T> SharedSort<T> for [T] {
    fn shared_sort_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        if self.windows(2).all(|pair| compare(&pair[0], &pair[1]).is_le()) {
            return;
        }
        for (to, from) in swaps(self.len(), &|a, b| compare(&self[a], &self[b])).into_iter().enumerate() {
            self.swap(to, from);
        }
    }
}

/// For each place in turn, the place to swap it with.
#[inline(never)]
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources = sorted_order(len, |a, b| Ok(compare(a, b))).unwrap_or_default();
    let mut targets = vec![0; len];
    sources.iter().enumerate().for_each(|(to, from)| targets[*from] = to);
    for to in 0..len {
        // The swap moves what stood at `to` to `from`.
        let (from, displaced) = (sources[to], targets[to]);
        (sources[displaced], targets[from]) = (from, displaced);
    }
    sources
}

/// The indexes `0..len` in stable sorted order.
///
/// `slice::sort_by` cannot stop at an error, and may panic if the order is not transitive. Promotion makes the order
/// of mixed numbers so, and a user's comparison function can be anything.
pub fn sorted_order(len: usize, mut compare: impl FnMut(usize, usize) -> Result<Ordering>) -> Result<Vec<usize>> {
    let (mut order, mut left) = ((0..len).collect::<Vec<_>>(), Vec::new());
    let mut width = 1;
    while width < len {
        for run in order.chunks_mut(2 * width).filter(|run| run.len() > width) {
            if width > 2 && compare(run[width - 1], run[width])?.is_le() {
                continue;
            }
            left.clear();
            left.extend_from_slice(&run[..width]);
            let (mut taken, mut right) = (0, width);
            while taken < width {
                let target = taken + right - width;
                if right < run.len() && compare(left[taken], run[right])?.is_gt() {
                    run[target] = run[right];
                    right += 1;
                } else {
                    run[target] = left[taken];
                    taken += 1;
                }
            }
        }
        width *= 2;
    }
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_as_slices_do() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..200 {
            let mut ours: Vec<_> = (0..len).map(|place| (random.u8(..20), place)).collect();
            let mut theirs = ours.clone();
            ours.shared_sort_by_key(|(key, _)| *key);
            theirs.sort_by_key(|(key, _)| *key);
            assert_eq!(ours, theirs);
        }
    }
}
