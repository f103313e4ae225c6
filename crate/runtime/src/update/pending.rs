//! The pending update list of a run.

use std::any::Any;
use std::cell::{Cell, RefCell};

use xdm::Result;

use super::list::{Put, UpdateList};
use super::primitive::Primitive;
use crate::value::Sequence;

pub enum Update {
    Node(Primitive),
    Put(Box<Put>),
    Output(Sequence),
    Host(Box<dyn Any>),
}

#[derive(Default)]
pub struct Pending {
    updates: RefCell<Vec<Update>>,
    is_mixed: Cell<bool>,
}

/// The length of the list at one moment.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl Pending {
    pub fn push(&self, update: Update) {
        self.updates.borrow_mut().push(update);
    }

    /// Adds an update that only the host understands, such as dropping a database.
    pub fn add(&self, update: impl Any) {
        self.push(Update::Host(Box::new(update)));
    }

    /// Adds to the result of an updating query.
    pub fn output(&self, items: Sequence) {
        self.push(Update::Output(items));
    }

    pub fn is_empty(&self) -> bool {
        self.updates.borrow().is_empty()
    }

    /// Whether `MIXUPDATES` holds, so that any call may update.
    #[inline]
    pub fn is_mixed(&self) -> bool {
        self.is_mixed.get()
    }

    pub(crate) fn allow_mixing(&self) {
        self.is_mixed.set(true);
    }

    pub fn mark(&self) -> Mark {
        Mark(self.updates.borrow().len())
    }

    /// Forgets what an expression that failed has added.
    pub fn discard_since(&self, mark: Mark) {
        drop(self.take_since(mark));
    }

    pub fn take_since(&self, Mark(start): Mark) -> Vec<Update> {
        let mut updates = self.updates.borrow_mut();
        let start = start.min(updates.len());
        updates.split_off(start)
    }

    /// Empties the list, and checks its updates against each other.
    pub fn finish(&self) -> Result<UpdateList> {
        UpdateList::new(self.updates.take())
    }

    /// What `update:output` has been given so far. Clearing it moves no mark.
    pub fn outputs(&self, clear: bool) -> Result<Sequence> {
        let mut all = Sequence::Empty;
        for update in self.updates.borrow_mut().iter_mut() {
            if let Update::Output(items) = update {
                all = all.concat(if clear { std::mem::take(items) } else { items.clone() })?;
            }
        }
        Ok(all)
    }
}
