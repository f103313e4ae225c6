//! Hoisting without moving code: an operand's value is kept for as long as what it reads stays the same.
//!
//! It is computed on first use, so it raises no error that the query would not, and it outlives a function call.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::op::{Op, Operand, push};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Slot};
use xdm::{Flow, Result};

use crate::prefix::Prefix;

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
    /// The operand cannot stop early, so there is no gain in keeping less than all of it.
    pub is_computed_whole: bool,
}

#[derive(Default)]
struct Kept(RefCell<Option<Rc<Outcome>>>);

struct Outcome {
    inputs: Vec<Sequence>,
    found: Prefix,
}

impl Memo {
    /// A longer result is computed anew each time, and not held.
    const MAX_ITEMS: usize = 1 << 22;

    fn kept(&self, cx: &Context<'_>) -> Result<Prefix> {
        let Some(kept) = cx.instance().memo::<Kept>(self.id).0.borrow().clone() else { return Ok(Prefix::default()) };
        Ok(if self.reads.are_unchanged(cx, &kept.inputs)? { kept.found.clone() } else { Prefix::default() })
    }

    fn recall(&self, cx: &Context<'_>) -> Result<Option<Sequence>> {
        self.kept(cx).map(|kept| kept.is_whole.then_some(kept.items))
    }

    fn keep(&self, cx: &Context<'_>, items: Sequence) -> Result<()> {
        self.keep_prefix(cx, Prefix { items, is_whole: true })
    }

    fn keep_prefix(&self, cx: &Context<'_>, found: Prefix) -> Result<()> {
        let kept = Outcome { inputs: self.reads.snapshot(cx)?, found };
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
        if self.is_computed_whole {
            return push(self.value(cx)?, cx, visit);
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

    fn leading(&self, cx: &Context<'_>, count: u64) -> Result<Sequence> {
        let kept = self.kept(cx)?;
        if kept.has(count) {
            return Ok(kept.items);
        }
        if self.is_computed_whole || count > Memo::MAX_ITEMS as u64 {
            return self.value(cx);
        }
        let grown = kept.grown(cx, count, &|visit| self.operand.each(cx, visit))?;
        self.keep_prefix(cx, grown.clone())?;
        Ok(grown.items)
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        runtime::op::test_of_value(self, cx)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        runtime::op::count_of_value(self, cx)
    }
}
