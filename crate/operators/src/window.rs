//! Tumbling and sliding windows.

use runtime::op::Operand;
use runtime::value::Sequence;
use runtime::{Context, Locate, Place, Slot};
use xdm::{Flow, Result};

use crate::flwor::{Binding, Emit};

pub struct Condition {
    /// For the item, its position, the previous item and the next item.
    pub slots: [Option<Slot>; 4],
    pub when: Operand,
    pub at: Place,
}

impl Condition {
    fn bind(&self, cx: &Context<'_>, items: &Sequence, index: u64) {
        for (slot, offset) in self.slots.iter().zip([Some(0), None, Some(-1), Some(1)]) {
            match (slot, offset) {
                (Some(slot), Some(offset)) => cx.set(*slot, items.get(index.wrapping_add_signed(offset)).into()),
                (Some(slot), None) => cx.set(*slot, (index as i64 + 1).into()),
                (None, _) => {}
            }
        }
    }

    /// The first index from `from` on at which the condition holds. Its variables stay bound there.
    fn find(&self, cx: &Context<'_>, items: &Sequence, from: u64) -> Result<Option<u64>> {
        for index in from..items.len() {
            cx.run().step()?;
            self.bind(cx, items, index);
            if self.when.test(cx).at(cx, self.at)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}

pub struct Window {
    pub sliding: bool,
    pub binding: Binding,
    pub source: Operand,
    pub start: Condition,
    pub end: Option<Condition>,
    pub only_end: bool,
}

impl Window {
    pub fn run(&self, cx: &Context<'_>, emit: Emit<'_>) -> Flow {
        let items = self.source.value(cx)?;
        let mut next = self.start.find(cx, &items, 0)?;
        while let Some(first) = next {
            let after = match &self.end {
                Some(end) => end.find(cx, &items, first)?.map(|last| last + 1),
                None => self.start.find(cx, &items, first + 1)?,
            };
            let end = after.unwrap_or(items.len());
            if after.is_some() || !self.only_end {
                self.start.bind(cx, &items, first);
                self.binding.bind(cx, items.slice(first, end - first))?;
                emit()?;
            }
            next = match self.end {
                Some(_) => self.start.find(cx, &items, if self.sliding { first + 1 } else { end })?,
                None => after,
            };
        }
        Ok(())
    }
}
