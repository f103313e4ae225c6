//! Where results go when they need not be held.

use xdm::{Flow, Result, Sink};

use crate::enclosing::Enclosing;
use crate::value::Item;

/// Receives a sequence. It may offer to take a constructed element as events, which saves building it.
pub trait Output {
    fn item(&mut self, item: Item) -> Flow;

    /// Called when the next item is a new element. On [`Destination::Item`] it comes through [`Output::item`].
    fn element(&mut self) -> Result<Destination<'_>>;
}

pub enum Destination<'a> {
    Item,
    /// The element is a tree of its own, and all its events follow now.
    Events(&'a mut dyn Sink),
    /// The element is a child of one that is being constructed.
    Inside(&'a mut Enclosing, &'a mut dyn Sink),
}
