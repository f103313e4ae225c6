//! Hoisting without moving code: an operand's value is kept for as long as what it reads stays the same.
//!
//! It is computed on first use, so it raises no error that the query would not, and it outlives a function call.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::op::{Op, Operand, push};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Slot};
use xdm::{Flow, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum FocusUse {
    None,
    Root,
    Item,
}

/// What an operand reads, besides global variables.
pub struct Reads {
    pub slots: Vec<Slot>,
    pub focus: FocusUse,
}

impl Reads {
    fn focus(&self, cx: &Context<'_>) -> Result<Sequence> {
        Ok(match (self.focus, cx.item) {
            (FocusUse::None, _) => Sequence::Empty,
            (FocusUse::Root, Some(Item::Node(node))) => node.root()?.into(),
            (_, item) => item.cloned().into(),
        })
    }

    pub fn snapshot(&self, cx: &Context<'_>) -> Result<Vec<Sequence>> {
        Ok(self.slots.iter().map(|slot| cx.get(*slot)).chain([self.focus(cx)?]).collect())
    }

    pub fn are_unchanged(&self, cx: &Context<'_>, snapshot: &[Sequence]) -> Result<bool> {
        let Some((focus, values)) = snapshot.split_last() else { return Ok(false) };
        Ok(self.slots.iter().zip(values).all(|(slot, value)| cx.peek(*slot, |now| now.is_same(value)))
            && (self.focus == FocusUse::None || self.focus(cx)?.is_same(focus)))
    }
}

pub struct Memo {
    pub id: u32,
    pub operand: Operand,
    pub reads: Reads,
}

#[derive(Default)]
struct Kept(RefCell<Option<Rc<Outcome>>>);

struct Outcome {
    inputs: Vec<Sequence>,
    value: Sequence,
}

impl Memo {
    /// A longer result is computed anew each time, and not held.
    const MAX_ITEMS: usize = 1 << 22;

    fn recall(&self, cx: &Context<'_>) -> Result<Option<Sequence>> {
        let Some(kept) = cx.instance().memo::<Kept>(self.id).0.borrow().clone() else { return Ok(None) };
        Ok(self.reads.are_unchanged(cx, &kept.inputs)?.then(|| kept.value.clone()))
    }

    fn keep(&self, cx: &Context<'_>, value: Sequence) -> Result<()> {
        let kept = Outcome { inputs: self.reads.snapshot(cx)?, value };
        cx.instance().memo::<Kept>(self.id).0.replace(Some(kept.into()));
        Ok(())
    }
}

impl Op for Memo {
    /// The first evaluation streams. If its consumer stops early, nothing is kept.
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        if let Some(value) = self.recall(cx)? {
            return push(value, cx, visit);
        }
        let mut items = Vec::new();
        self.operand.each(cx, &mut |item| {
            if items.len() < Memo::MAX_ITEMS {
                items.push(item.clone());
            }
            visit(item)
        })?;
        if items.len() < Memo::MAX_ITEMS {
            self.keep(cx, items.into())?;
        }
        Ok(())
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        if let Some(value) = self.recall(cx)? {
            return Ok(value);
        }
        let value = self.operand.value(cx)?;
        self.keep(cx, value.clone())?;
        Ok(value)
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        runtime::op::test_of_value(self, cx)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        runtime::op::count_of_value(self, cx)
    }
}
