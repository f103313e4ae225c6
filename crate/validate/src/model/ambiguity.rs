//! Whether a child can be given to a leaf without looking ahead: XML Schema's "unique particle attribution".

use xdm::QName;
use xdm::hash::HashMap;

use super::{Model, Move, START};

impl<T> Model<T> {
    /// Two leaves that compete for a child. `names` gives all that a leaf takes, or `None` for a wildcard.
    pub fn find_rivals(
        &self,
        names: &dyn Fn(&T) -> Option<Vec<QName>>,
        overlap: &dyn Fn(&T, &T) -> bool,
    ) -> Option<(&T, &T)> {
        let taken: Vec<_> = (0..self.nodes.len()).map(|index| self.leaf(index).and_then(names)).collect();
        let contested = self.contested(&taken);
        if !contested.contains(&true) {
            return None;
        }
        let mut is_position = vec![false; self.nodes.len()];
        for node in (0..self.nodes.len()).filter(|index| self.leaf(*index).is_some()) {
            is_position[self.nodes[node].anchor] = true;
        }
        for position in std::iter::once(START).chain((0..self.nodes.len()).filter(|index| is_position[*index])) {
            let mut moves = self.moves_from(position);
            moves.retain(|step| contested[step.to]);
            let mut by_name: HashMap<QName, Vec<&Move>> = HashMap::default();
            for step in &moves {
                let mut others: Vec<&Move> = Vec::new();
                for name in taken[step.to].iter().flatten() {
                    let earlier = by_name.entry(*name).or_default();
                    others.extend(earlier.iter());
                    earlier.push(step);
                }
                others.extend(if taken[step.to].is_none() { &moves[..] } else { &[] });
                for other in others.into_iter().filter(|other| other.to != step.to) {
                    let pair = self.leaf(other.to).zip(self.leaf(step.to));
                    let are_exclusive = self.excludes(position, step, other) || self.excludes(position, other, step);
                    if !are_exclusive && pair.is_some_and(|(first, second)| overlap(first, second)) {
                        return pair;
                    }
                }
            }
        }
        None
    }

    /// For each node, whether it is a leaf that may take a name which another takes too.
    fn contested(&self, taken: &[Option<Vec<QName>>]) -> Vec<bool> {
        let mut takers: HashMap<QName, usize> = HashMap::default();
        taken.iter().flatten().flatten().for_each(|name| *takers.entry(*name).or_default() += 1);
        let has_wildcard = (0..taken.len()).any(|index| self.leaf(index).is_some() && taken[index].is_none());
        taken.iter().map(|names| has_wildcard || names.iter().flatten().any(|name| takers[name] > 1)).collect()
    }

    /// With a fixed number of turns, the count decides between another turn and what comes after.
    fn excludes(&self, position: usize, turn: &Move, exit: &Move) -> bool {
        turn.counts && exit.kept < turn.kept && {
            let repeated = &self.nodes[self.nodes[position].counters[turn.kept - 1]];
            repeated.min == repeated.max
        }
    }
}
