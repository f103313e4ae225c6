//! What the parts of a list remember of their type. A list that is derived from a checked one shares most of its parts,
//! so checking it looks only at what is new.

use std::cell::Cell;
use std::ops::Range;

use xdm::Result;

use super::{List, Part};
use crate::types::SequenceType;

/// So few items are checked each time.
const FEW: usize = 6;

#[derive(Default)]
pub(super) struct Known(Cell<Option<Box<Checked>>>);

struct Checked {
    ty: SequenceType,
    /// The indexes in a buffer that have it. A pair has it as a whole.
    range: Range<usize>,
}

impl Known {
    pub fn is_nothing(&mut self) -> bool {
        self.0.get_mut().is_none()
    }

    pub fn forget_from(&mut self, index: usize) {
        match self.0.get_mut() {
            Some(checked) if checked.range.start < index => checked.range.end = checked.range.end.min(index),
            known => *known = None,
        }
    }
}

type Test<T> = fn(&SequenceType, &T) -> Result<bool>;

impl<T: Clone> List<T> {
    /// Whether every item passes `test`, which must be the same for all lists of `T`, and hold for supertypes too.
    pub(crate) fn all_have(&self, ty: &SequenceType, test: Test<T>) -> Result<bool> {
        let range = self.start as usize..self.start as usize + self.len();
        let known = match &self.part {
            _ if self.len() <= FEW => return self.check(range, ty, test),
            Part::Run(buffer) => &buffer.known.0,
            Part::Pair(pair) => &pair.known.0,
        };
        let mut last = known.take();
        if let Some(Checked { ty: narrower, range: done }) = last.as_deref_mut()
            && done.start <= range.end
            && range.start <= done.end
            && narrower.is_subtype_of(ty)
            && self.check(range.start..done.start, narrower, test)?
            && self.check(done.end..range.end, narrower, test)?
        {
            *done = done.start.min(range.start)..done.end.max(range.end);
            known.set(last);
            return Ok(true);
        }
        let holds = self.check(range.clone(), ty, test)?;
        known.set(if holds { Some(Box::new(Checked { ty: ty.clone(), range })) } else { last });
        Ok(holds)
    }

    fn check(&self, range: Range<usize>, ty: &SequenceType, test: Test<T>) -> Result<bool> {
        match &self.part {
            _ if range.is_empty() => {}
            Part::Pair(pair) => return Ok(pair.halves[0].all_have(ty, test)? && pair.halves[1].all_have(ty, test)?),
            Part::Run(buffer) => {
                for item in &buffer.items[range] {
                    if !test(ty, item)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use xdm::AtomicType;

    use super::*;
    use crate::types::Occurrence;

    thread_local! {
        static TESTED: Cell<u32> = const { Cell::new(0) };
    }

    fn is_positive(list: &List<i32>) -> bool {
        let count = |_: &SequenceType, item: &i32| {
            TESTED.set(TESTED.get() + 1);
            Ok(*item > 0)
        };
        list.all_have(&SequenceType::atomic(AtomicType::Integer, Occurrence::ANY), count).unwrap()
    }

    #[test]
    fn a_derived_list_is_checked_only_where_it_is_new() {
        let (mut random, mut list) = (fastrand::Rng::with_seed(3), List::from(vec![1; 5000]));
        for step in 0..2000 {
            let at = random.usize(..list.len());
            list = match step / 100 % 4 {
                0 => list.pushed(1),
                1 => list.slice(1..usize::MAX),
                2 => list.edited(at, true, Some(1)),
                _ => list.edited(at, false, Some(1)),
            };
            assert!(is_positive(&list));
        }
        assert!(TESTED.get() < 100_000, "{}", TESTED.get());
    }

    #[test]
    fn an_edit_in_place_is_checked() {
        for (len, at, removes) in [(10, 3, true), (10, 3, false), (10, 10, false), (500, 7, true), (500, 500, false)] {
            let list = List::from(vec![1; len + 5]);
            assert!(is_positive(&list));
            let shorter = list.slice(0..len);
            drop(list);
            assert!(!is_positive(&shorter.edited(at, removes, Some(-1))));
        }
    }
}
