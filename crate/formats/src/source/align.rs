//! What two sequences have in common, by Myers' algorithm.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

/// After this many differences the path that has got furthest is taken, so time and memory stay linear.
const MAX_DIFFERENCES: usize = 400;

pub(super) fn hash(value: impl Hash) -> u64 {
    // The fast hash mixes too little for sums and minima of it.
    let mixed = xdm::hash::State::default().hash_one(value).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mixed ^ mixed >> 29
}

/// The positions of equal members, rising in both.
pub(super) fn common(old: &[u64], new: &[u64]) -> Vec<(usize, usize)> {
    let head = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    let ends = (old.len() - tail, new.len() - tail);
    let (mut pairs, mut at) = (Vec::from_iter((0..head).map(|at| (at, at))), (head, head));
    while at.0 < ends.0 && at.1 < ends.1 {
        let (found, reached) = search(&old[at.0..ends.0], &new[at.1..ends.1]);
        pairs.extend(found.iter().rev().map(|(a, b)| (at.0 + a, at.1 + b)));
        at = (at.0 + reached.0, at.1 + reached.1);
    }
    pairs.extend((0..tail).map(|at| (ends.0 + at, ends.1 + at)));
    pairs
}

/// The stretches before, between and after the pairs, in sequences of these lengths. None is empty in both.
pub(super) fn gaps(pairs: &[(usize, usize)], lengths: (usize, usize)) -> Vec<(Range<usize>, Range<usize>)> {
    let (mut gaps, mut from) = (Vec::new(), (0, 0));
    for &(old, new) in pairs.iter().chain([&lengths]) {
        gaps.extend(((old, new) != from).then_some((from.0..old, from.1..new)));
        from = (old + 1, new + 1);
    }
    gaps
}

/// Gives the pairs, last first, and how far it got. Both sequences have members.
fn search(old: &[u64], new: &[u64]) -> (Vec<(usize, usize)>, (usize, usize)) {
    // `rounds[d][i]` is how far into `old` a path gets with `d` differences, of which `i` are deletions.
    let mut rounds: Vec<Vec<Option<usize>>> = Vec::new();
    let in_new = |d: usize, i: usize, x: usize| x + d - 2 * i;
    // Where the last run of equal members of that path starts, and the deletions of the path that it extends.
    let start = |rounds: &[Vec<Option<usize>>], d: usize, i: usize| {
        let Some(before) = d.checked_sub(1).map(|d| &rounds[d]) else { return Some((0, 0)) };
        let inserting = before.get(i).copied().flatten().filter(|x| in_new(d, i, *x) <= new.len()).map(|x| (x, i));
        let deleting = i.checked_sub(1).and_then(|i| Some((before[i]? + 1, i))).filter(|(x, _)| *x <= old.len());
        inserting.max(deleting)
    };
    let (mut furthest, mut progress) = ((0, 0, 0), 0);
    while rounds.len() <= MAX_DIFFERENCES && progress < old.len() + new.len() {
        let (d, mut round) = (rounds.len(), Vec::new());
        for i in 0..=d {
            let equal = |x: usize| old[x..].iter().zip(&new[in_new(d, i, x)..]).take_while(|(a, b)| a == b).count();
            let reached = start(&rounds, d, i).map(|(x, _)| x + equal(x));
            if let Some(x) = reached.filter(|x| x + in_new(d, i, *x) > progress) {
                (furthest, progress) = ((d, i, x), x + in_new(d, i, x));
            }
            round.push(reached);
        }
        rounds.push(round);
    }
    let ((last, mut i, x), mut pairs) = (furthest, Vec::new());
    let reached = (x, in_new(last, i, x));
    for d in (0..=last).rev() {
        let (Some(end), Some((from, before))) = (rounds[d][i], start(&rounds, d, i)) else { break };
        pairs.extend((from..end).rev().map(|x| (x, in_new(d, i, x))));
        i = before;
    }
    (pairs, reached)
}

/// Pairs, rising in both, whose scores have the greatest sum. A score of 0 makes no pair.
pub(super) fn best_pairs(old: usize, new: usize, score: &dyn Fn(usize, usize) -> u32) -> Vec<(usize, usize)> {
    /// Longer lists are cut into this many members each, and matched part by part.
    const PART: usize = 200;
    let (parts, mut pairs) = (old.max(new).div_ceil(PART), Vec::new());
    for part in 0..parts {
        let cut = |length: usize| {
            let at = |part: usize| (length as u64 * part as u64 / parts as u64) as usize;
            (at(part), at(part + 1) - at(part))
        };
        let ((old_start, rows), (new_start, columns)) = (cut(old), cut(new));
        let cell = |row: usize, column: usize| row * (columns + 1) + column;
        let mut sums = vec![0; cell(rows + 1, 0)];
        for (row, column) in (0..rows).rev().flat_map(|row| (0..columns).rev().map(move |column| (row, column))) {
            let paired = sums[cell(row + 1, column + 1)] + score(old_start + row, new_start + column);
            sums[cell(row, column)] = paired.max(sums[cell(row + 1, column)]).max(sums[cell(row, column + 1)]);
        }
        let (mut row, mut column) = (0, 0);
        while row < rows && column < columns {
            let (sum, own) = (sums[cell(row, column)], score(old_start + row, new_start + column));
            if own > 0 && sum == own + sums[cell(row + 1, column + 1)] {
                pairs.push((old_start + row, new_start + column));
                (row, column) = (row + 1, column + 1);
            } else if sum == sums[cell(row + 1, column)] {
                row += 1;
            } else {
                column += 1;
            }
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::common;

    fn longest(old: &[u64], new: &[u64]) -> usize {
        let mut row = vec![0; new.len() + 1];
        for a in old {
            let before = row.clone();
            for (at, b) in new.iter().enumerate() {
                row[at + 1] = if a == b { before[at] + 1 } else { row[at].max(before[at + 1]) };
            }
        }
        row[new.len()]
    }

    #[test]
    fn pairs_are_equal_and_rise_and_below_the_bound_none_is_missed() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [0, 1, 2, 5, 30, 150, 1500].into_iter().cycle().take(140) {
            let mut list = || Vec::from_iter((0..random.usize(..=length)).map(|_| random.u64(..4)));
            let (old, new) = (list(), list());
            let pairs = common(&old, &new);
            assert!(pairs.iter().all(|(a, b)| old[*a] == new[*b]));
            assert!(pairs.windows(2).all(|two| two[0].0 < two[1].0 && two[0].1 < two[1].1));
            assert!(length > 200 || pairs.len() == longest(&old, &new));
        }
    }
}
