use std::cell::RefCell;
use std::rc::Rc;

use xdm::{Atomic, Error, Halt, Location, Result, error};

use super::{Instance, Run};
use crate::Place;
use crate::value::{Item, Sequence};

/// Where a local variable lives in its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub u32);

/// The local variables of one function call.
pub struct Frame<'a> {
    pub run: &'a Run,
    pub instance: &'a Rc<Instance>,
    slots: RefCell<Vec<Sequence>>,
}

impl<'a> Frame<'a> {
    /// `values` fill the first of `len` slots.
    #[inline]
    pub fn new(run: &'a Run, instance: &'a Rc<Instance>, mut values: Vec<Sequence>, len: u32) -> Frame<'a> {
        while values.len() < len as usize {
            values.push(Sequence::Empty);
        }
        Frame { run, instance, slots: RefCell::new(values) }
    }

    /// Without a focus.
    #[inline]
    pub fn context(&self) -> Context<'_> {
        Context { frame: self, item: None, position: 0, size: 0 }
    }
}

impl Drop for Frame<'_> {
    fn drop(&mut self) {
        while let Some(value) = self.slots.get_mut().pop() {
            value.discard();
        }
    }
}

/// What an expression is evaluated in: a frame and a focus.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub frame: &'a Frame<'a>,
    pub item: Option<&'a Item>,
    pub position: u64,
    /// Only known where the expression asks for it.
    pub size: u64,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn run(&self) -> &'a Run {
        self.frame.run
    }

    #[inline]
    pub fn instance(&self) -> &'a Rc<Instance> {
        self.frame.instance
    }

    #[inline]
    pub fn item(&self) -> Result<&'a Item> {
        self.item.ok_or_else(no_focus)
    }

    pub fn position(&self) -> Result<u64> {
        self.item().map(|_| self.position)
    }

    pub fn size(&self) -> Result<u64> {
        self.item().map(|_| self.size)
    }

    #[inline]
    pub fn focus<'b>(&self, item: &'b Item, position: u64, size: u64) -> Context<'b>
    where
        'a: 'b,
    {
        Context { frame: self.frame, item: Some(item), position, size }
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Sequence {
        self.frame.slots.borrow()[slot.0 as usize].quick_clone()
    }

    /// Lends a variable's value. `read` must not evaluate anything.
    #[inline]
    pub fn peek<T>(&self, slot: Slot, read: impl FnOnce(&Sequence) -> T) -> T {
        read(&self.frame.slots.borrow()[slot.0 as usize])
    }

    /// Lends the values of all variables, on the same terms.
    #[inline]
    pub fn peek_all<T>(&self, read: impl FnOnce(&[Sequence]) -> T) -> T {
        read(&self.frame.slots.borrow())
    }

    #[inline]
    pub fn set(&self, slot: Slot, value: Sequence) {
        std::mem::replace(&mut self.frame.slots.borrow_mut()[slot.0 as usize], value).discard();
    }

    /// As [`Context::set`], but an integer is stored as one, which is quicker than copying an item just written.
    #[inline(always)]
    pub fn set_item(&self, slot: Slot, item: Item) {
        let value = &mut self.frame.slots.borrow_mut()[slot.0 as usize];
        match (value, &item) {
            (Sequence::One(Item::Atomic(Atomic::Integer(old))), Item::Atomic(Atomic::Integer(new))) => {
                *old = *new;
                std::mem::forget(item);
            }
            (value, _) => std::mem::replace(value, item.into()).discard(),
        }
    }

    /// Keeps a value for [`Context::restart`].
    #[inline]
    pub fn stage(&self, value: Sequence) {
        self.frame.slots.borrow_mut().push(value);
    }

    /// Makes the frame that of a new call. The staged values go to `changed`, and the slots from `params` on are emptied.
    pub fn restart(&self, changed: &[Slot], params: usize) {
        let slots = &mut *self.frame.slots.borrow_mut();
        for slot in changed.iter().rev() {
            let value = slots.pop().unwrap_or_default();
            std::mem::replace(&mut slots[slot.0 as usize], value).discard();
        }
        slots[params..].iter_mut().for_each(|value| std::mem::take(value).discard());
    }

    pub fn location(&self, at: Place) -> Location {
        self.instance().location(at)
    }

    #[cold]
    #[inline(never)]
    pub fn locate(&self, error: Error, at: Place) -> Error {
        self.instance().locate(error, at)
    }
}

#[cold]
pub(crate) fn no_focus() -> Error {
    error!("XPDY0002", "There is no context item. Open a database, or pass a context.")
}

/// Gives an error the place of the expression that it passes through first.
pub trait Locate {
    #[must_use]
    fn at(self, cx: &Context<'_>, at: Place) -> Self;
}

impl<T> Locate for Result<T> {
    #[inline(always)]
    fn at(self, cx: &Context<'_>, at: Place) -> Self {
        self.map_err(|error| cx.locate(error, at))
    }
}

impl<T> Locate for Result<T, Halt> {
    #[inline(always)]
    fn at(self, cx: &Context<'_>, at: Place) -> Self {
        match self {
            Err(Halt::Error(error)) => Err(cx.locate(error, at).into()),
            other => other,
        }
    }
}
