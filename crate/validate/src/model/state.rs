//! Running a content model.

use xdm::{QName, Result, bail};

use super::{Model, Move, START, UNBOUNDED};
use crate::TOO_LARGE;

/// Nested repetitions can count the same children in several ways, and all are followed.
const MAX_READINGS: usize = 500;

/// One way to have read the children so far.
#[derive(Clone)]
pub struct Reading {
    position: usize,
    counts: Vec<u64>,
}

#[derive(Clone)]
pub enum State {
    /// One reading, without counts: nearly always.
    At(usize),
    Several(Vec<Reading>),
}

impl State {
    pub const START: State = State::At(START);

    fn readings(&self) -> impl Iterator<Item = (usize, &[u64])> {
        let (one, several) = match self {
            State::At(position) => (Some((*position, &[][..])), &[][..]),
            State::Several(readings) => (None, &readings[..]),
        };
        one.into_iter().chain(several.iter().map(|reading| (reading.position, &reading.counts[..])))
    }
}

impl<T> Model<T> {
    /// Moves on by a child and gives its leaf, or leaves the state as it is. For one name, `fits` must not vary.
    pub fn step(&self, state: &mut State, name: QName, fits: &dyn Fn(&T) -> bool) -> Result<Option<&T>> {
        let mut known = self.moves.borrow_mut();
        let (mut next, mut leaf) = (Vec::new(), None);
        for (position, counts) in state.readings() {
            let moves = known.entry((position, name)).or_insert_with(|| {
                let mut moves = self.moves_from(position);
                moves.retain(|step| self.leaf(step.to).is_some_and(fits));
                moves.dedup();
                moves.into()
            });
            if let (State::At(_), [only]) = (&*state, &moves[..])
                && self.nodes[only.to].counters.is_empty()
            {
                leaf = Some(only.to);
                break;
            }
            for step in moves.iter().filter(|step| self.permits(position, counts, step)) {
                leaf.get_or_insert(step.to);
                self.keep(self.after(counts, step), &mut next)?;
            }
        }
        let Some(leaf) = leaf else { return Ok(None) };
        *state = match &next[..] {
            [] => State::At(self.nodes[leaf].anchor),
            [only] if only.counts.is_empty() => State::At(only.position),
            _ => State::Several(next),
        };
        Ok(self.leaf(leaf))
    }

    fn may_leave(&self, position: usize, counts: &[u64], kept: usize) -> bool {
        (kept..counts.len()).all(|at| counts[at] >= self.nodes[self.nodes[position].counters[at]].min)
    }

    fn permits(&self, position: usize, counts: &[u64], step: &Move) -> bool {
        let has_turns = || counts[step.kept - 1] < self.nodes[self.nodes[position].counters[step.kept - 1]].max;
        self.may_leave(position, counts, step.kept) && (!step.counts || has_turns())
    }

    fn after(&self, counts: &[u64], step: &Move) -> Reading {
        let (target, mut counts) = (&self.nodes[step.to], counts[..step.kept].to_vec());
        if let (true, Some(count)) = (step.counts, counts.last_mut()) {
            let repeated = &self.nodes[target.counters[step.kept - 1]];
            *count = if repeated.max == UNBOUNDED { repeated.min.min(*count + 1) } else { *count + 1 };
        }
        counts.resize(target.counters.len(), 1);
        Reading { position: target.anchor, counts }
    }

    /// Whether all that can follow `other` can follow `reading`.
    fn covers(&self, reading: &Reading, other: &Reading) -> bool {
        let counters = self.nodes[reading.position].counters.iter().map(|counter| &self.nodes[*counter]);
        let mut pairs = reading.counts.iter().zip(&other.counts).zip(counters);
        reading.position == other.position
            && pairs.all(|((own, other), counter)| {
                own == other || if counter.max == UNBOUNDED { own > other } else { (counter.min..*other).contains(own) }
            })
    }

    fn keep(&self, reading: Reading, readings: &mut Vec<Reading>) -> Result<()> {
        if !readings.iter().any(|known| self.covers(known, &reading)) {
            readings.retain(|known| !self.covers(&reading, known));
            readings.push(reading);
        }
        if readings.len() > MAX_READINGS {
            bail!(
                TOO_LARGE,
                "A content model can read these children in more than {MAX_READINGS} ways, which is the limit."
            );
        }
        Ok(())
    }

    pub fn may_end(&self, state: &State) -> bool {
        state.readings().any(|(position, counts)| match position {
            START => self.nodes[0].may_be_empty,
            _ => self.is_last[position] && self.may_leave(position, counts, 0),
        })
    }

    pub fn expected(&self, state: &State) -> Vec<&T> {
        let mut leaves = Vec::new();
        for (position, counts) in state.readings() {
            let moves = self.moves_from(position).into_iter().filter(|step| self.permits(position, counts, step));
            leaves.extend(moves.filter_map(|step| self.leaf(step.to)));
        }
        leaves
    }

    /// After a child that did not fit: if something required was left out, goes on at a later leaf that fits.
    pub fn skip_to(&self, state: &mut State, fits: &dyn Fn(&T) -> bool) -> Option<&T> {
        let (position, _) = state.readings().next().filter(|_| !self.may_end(state))?;
        let next = self.moves_from(position).iter().map(|step| step.to).max()?;
        let later = (next + 1..self.nodes.len()).find(|index| self.leaf(*index).is_some_and(fits))?;
        let node = &self.nodes[later];
        let counts = node.counters.iter().map(|counter| self.nodes[*counter].min.max(1)).collect();
        *state = State::Several(vec![Reading { position: node.anchor, counts }]);
        self.leaf(later)
    }
}
