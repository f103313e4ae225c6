//! `iterate`: a query whose items go to the caller in batches, as the caller takes them.

use std::collections::VecDeque;

use engine::{Handed, convert};
use protocol::{Context, Query, Value};
use query::Item;
use xdm::{Error, Halt, Result};

use super::query::start;
use crate::Session;

/// Batches start with one item, so that the first comes early, and double up to these limits.
const MAX_BATCH_ITEMS: usize = 1024;
const MAX_BATCH_BYTES: usize = 256 << 10;

/// A window is open for this many times as long as it took to reach it, so that the time that goes into reaching all
/// windows stays a fraction of the whole.
const WINDOW_GROWTH: i64 = 4;
const MIN_WINDOW_MICROSECONDS: i64 = 20_000;
/// The part of the memory that the items of a window may take.
const WINDOW_SHARE: usize = 8;
/// The first items of a window may each be slow or large. After them, it is measured once in this many.
const ITEMS_PER_CHECK: usize = 64;

#[derive(Default)]
struct Batch {
    items: Vec<Value>,
    bytes: usize,
    /// How many the last batch had.
    previous: usize,
}

impl Batch {
    /// Gives whether it is full.
    fn push(&mut self, item: Value) -> bool {
        self.bytes += item.weight();
        self.items.push(item);
        self.items.len() >= (2 * self.previous).min(MAX_BATCH_ITEMS) || self.bytes >= MAX_BATCH_BYTES
    }

    fn hand_over(&mut self, session: &Session) -> Result<()> {
        if self.items.is_empty() {
            return Ok(());
        }
        (self.bytes, self.previous) = (0, self.items.len());
        session.link.hand_over(std::mem::take(&mut self.items))
    }

    /// The last items are the reply. Those before an error still reach the caller.
    fn end(&mut self, session: &Session, outcome: Result<()>) -> Result<Value> {
        if outcome.as_ref().is_err_and(Error::is_catchable) {
            self.hand_over(session)?;
        }
        outcome.map(|()| Value::List(std::mem::take(&mut self.items)))
    }
}

pub fn serve(session: &Session, context: &Context, query: &Query) -> Result<Value> {
    if context.first_page.is_some() {
        return rest_at_once(session, context, query);
    }
    if session.link.host().can_wait() {
        return streamed(session, context, query);
    }
    let mut windows = session.windows.take().unwrap_or_default();
    let outcome = windows.go_on(session, context, query);
    session.windows.set(Some(windows));
    outcome
}

fn streamed(session: &Session, context: &Context, query: &Query) -> Result<Value> {
    let (evaluation, mut batch) = (start(session, context, query)?, Batch::default());
    let outcome = evaluation.each(&mut |item| {
        if batch.push(convert::to_value(&item, &|| evaluation.run().step())?) {
            batch.hand_over(session)?;
        }
        Ok(())
    });
    batch.end(session, outcome.and_then(|()| evaluation.env().finish()))
}

/// A query that writes does not wait for its caller, whose loop may want to write too. It leaves out the items that
/// were handed over before it turned out to write.
fn rest_at_once(session: &Session, context: &Context, query: &Query) -> Result<Value> {
    let evaluation = start(session, context, query)?;
    let (known, mut made_again, mut rest) = (session.link.handed().count, Handed::default(), Vec::new());
    evaluation.each(&mut |item| {
        let item = convert::to_value(&item, &|| evaluation.run().step())?;
        match made_again.count < known {
            true => made_again.add(&item),
            false => rest.push(item),
        }
        Ok(())
    })?;
    session.link.check_handed(made_again)?;
    evaluation.env().finish().map(|()| Value::List(rest))
}

/// An iteration on a host that cannot suspend the query. Each run passes over the items that earlier ones gave, gathers
/// a window of new ones, and stops. A stored node is only a position until its turn comes.
#[derive(Default)]
pub struct Windows {
    window: VecDeque<Item>,
    /// How many items came before the window.
    passed: u64,
    /// When the first run for this window began.
    began: Option<i64>,
    /// How long it took to get the first item, and the memory that the query held then, such as for sorted items.
    reached: Option<(i64, usize)>,
    /// The window is being handed over, and no longer gathered.
    is_closed: bool,
    end: Option<Result<()>>,
    batch: Batch,
}

impl Windows {
    /// It goes on after "not yet".
    fn go_on(&mut self, session: &Session, context: &Context, query: &Query) -> Result<Value> {
        loop {
            if !self.is_closed {
                self.end = not_waiting(self.gather(session, context, query))?.transpose();
                self.is_closed = true;
            }
            self.hand_over(session)?;
            if let Some(outcome) = self.end.clone() {
                return self.batch.end(session, outcome);
            }
            (self.is_closed, self.began, self.reached) = (false, None, None);
            self.batch.hand_over(session)?;
        }
    }

    /// Gives something if the query has come to its end.
    fn gather(&mut self, session: &Session, context: &Context, query: &Query) -> Result<Option<()>> {
        let began = *self.began.get_or_insert_with(|| session.link.host().clock());
        if !self.window.is_empty() && self.is_full(session, began) {
            return Ok(None);
        }
        let (mut known, mut is_full) = (self.passed + self.window.len() as u64, false);
        let evaluation = start(session, context, query)?;
        evaluation.each(&mut |item| {
            if known > 0 {
                known -= 1;
                return Ok(());
            }
            self.window.push_back(item);
            let count = self.window.len();
            is_full =
                (count < ITEMS_PER_CHECK || count.is_multiple_of(ITEMS_PER_CHECK)) && self.is_full(session, began);
            if is_full { Err(Halt::Stop) } else { Ok(()) }
        })?;
        if is_full { Ok(None) } else { evaluation.env().finish().map(Some) }
    }

    fn is_full(&mut self, session: &Session, began: i64) -> bool {
        let host = session.link.host();
        let (elapsed, held) = (host.clock() - began, host.memory_used().saturating_sub(session.pager.cache_bytes()));
        let (reached_after, held_before) = *self.reached.get_or_insert((elapsed, held));
        let size = held.saturating_sub(held_before).max(self.window.len() * size_of::<Item>());
        elapsed >= (WINDOW_GROWTH * reached_after).max(MIN_WINDOW_MICROSECONDS)
            || size >= host.memory_limit() / WINDOW_SHARE
    }

    fn hand_over(&mut self, session: &Session) -> Result<()> {
        while let Some(item) = self.window.front() {
            match not_waiting(convert::to_value(item, &|| Ok(())))? {
                Ok(value) => {
                    self.window.pop_front();
                    self.passed += 1;
                    if self.batch.push(value) {
                        session.release_pages();
                        self.batch.hand_over(session)?;
                    }
                }
                Err(error) => (self.window, self.end) = (VecDeque::new(), Some(Err(error))),
            }
        }
        Ok(())
    }
}

/// Passes on "not yet" and faults of the store at once. An error of the query has to wait for the items before it.
fn not_waiting<T>(outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error) if !error.is_catchable() => Err(error),
        outcome => Ok(outcome),
    }
}
