//! The most recently used stylesheets.
//!
//! An entry is checked by reading its modules again and comparing them. That costs a small part of compiling, and it
//! asks the environment all that compiling would: so the caller's permissions hold, and a live query learns what it
//! depends on.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::Run;
use xdm::Result;

use crate::Stylesheet;
use crate::source::{Inputs, Reader, Request};

const CAPACITY: usize = 8;

type Kept = (Inputs, Rc<Stylesheet>);

thread_local! {
    /// The most recent is the last.
    static KEPT: RefCell<Vec<Rc<Kept>>> = const { RefCell::new(Vec::new()) };
}

/// The stylesheet, compiled now or kept from an earlier call.
pub fn compile(run: &Run, request: &Request) -> Result<Rc<Stylesheet>> {
    let principal = request.source.content(run.environment())?;
    let found = KEPT.with_borrow_mut(|kept| {
        let index = kept.iter().rposition(|entry| entry.0.is_for(&principal, request))?;
        let entry = kept.remove(index);
        kept.push(entry.clone());
        Some(entry)
    });
    if let Some(entry) = found {
        if entry.0.are_current(run.environment())? {
            return Ok(entry.1.clone());
        }
        KEPT.with_borrow_mut(Vec::pop);
    }
    let reader = Reader::new(run, request, principal);
    let stylesheet = Rc::new(crate::offline(run, || Stylesheet::new(&reader))?);
    if let Some(inputs) = reader.into_inputs() {
        KEPT.with_borrow_mut(|kept| {
            kept.drain(..(kept.len() + 1).saturating_sub(CAPACITY));
            kept.push(Rc::new((inputs, stylesheet.clone())));
        });
    }
    Ok(stylesheet)
}

pub fn clear() {
    KEPT.take();
}
