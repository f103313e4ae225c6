//! The start of a result, kept by an operator that is asked for one position after another.

use runtime::Context;
use runtime::op::Source;
use runtime::value::{Sequence, check_len};
use xdm::{FlowExt, Result};

use crate::compare::stop_if;

#[derive(Clone, Default)]
pub struct Prefix {
    pub items: Sequence,
    pub is_whole: bool,
}

impl Prefix {
    pub fn has(&self, count: u64) -> bool {
        self.is_whole || self.items.len() >= count
    }

    /// A prefix of at least `count` items. It is at least twice as long as this one, so that all of them together cost
    /// no more than twice the last.
    pub fn grown(&self, cx: &Context<'_>, count: u64, source: Source<'_>) -> Result<Prefix> {
        let (wanted, mut items) = (count.max(2 * self.items.len()), Vec::new());
        let outcome = source(&mut |item| {
            items.push(item);
            check_len(items.len() as u64)?;
            stop_if(items.len() as u64 >= wanted)
        });
        let is_whole = match outcome.stopped() {
            // Nobody has asked for the item that fails.
            Err(error) if items.len() as u64 >= count && cx.instance().may_catch(&error) => false,
            has_stopped => !has_stopped?,
        };
        Ok(Prefix { items: items.into(), is_whole })
    }
}
