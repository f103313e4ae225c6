//! Predicates, and the filter expression.

use std::ops::Range;

use runtime::op::{Op, Operand, Source, gather, push};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place};
use xdm::{Atomic, CompareOp, Flow, Halt, Result};

pub struct Predicate {
    pub op: Operand,
    pub kind: PredicateKind,
    /// It calls `last()`, so the input must be counted first.
    pub needs_size: bool,
    pub at: Place,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PredicateKind {
    /// A condition on the item alone.
    Condition,
    /// The same value for every item: a position, or all or nothing.
    Fixed,
    /// `position()` compared to the same integers for every item. For `=` they are consecutive.
    Position(CompareOp),
    General,
}

const ALL: Range<u64> = 0..u64::MAX;

/// The index that a numeric predicate selects.
fn index_of(position: &Atomic) -> Option<u64> {
    let position = match position.as_i64() {
        Some(position) => position,
        None => position.as_decimal().map_or_else(
            || position.as_f64().filter(|number| number.fract() == 0.0).map(|number| number as i64),
            |decimal| decimal.to_i64(),
        )?,
    };
    u64::try_from(position).ok()?.checked_sub(1)
}

impl Predicate {
    /// The indexes that a predicate of a fixed kind selects.
    fn span(&self, cx: &Context<'_>) -> Result<Range<u64>> {
        let value = self.op.value(cx)?;
        let PredicateKind::Position(op) = self.kind else {
            return match &value {
                Sequence::One(Item::Atomic(number)) if number.is_numeric() => {
                    Ok(index_of(number).map_or(0..0, |index| index..index + 1))
                }
                _ => value.is_true().map(|is_true| if is_true { ALL } else { 0..0 }).at(cx, self.at),
            };
        };
        let bound = |index| value.get(index).and_then(|item| item.as_atomic()?.as_i64());
        let (Some(first), Some(last)) = (bound(0), bound(value.len().wrapping_sub(1))) else { return Ok(0..0) };
        let (before, through) = (first.saturating_sub(1).max(0) as u64, last.max(0) as u64);
        Ok(match op {
            CompareOp::Lt => 0..before,
            CompareOp::Le => 0..through,
            CompareOp::Gt => through..ALL.end,
            CompareOp::Ge => before..ALL.end,
            CompareOp::Eq | CompareOp::Ne => before..through,
        })
    }

    fn is_fixed(&self) -> bool {
        matches!(self.kind, PredicateKind::Fixed | PredicateKind::Position(_))
    }

    /// For a [`PredicateKind::Condition`].
    #[inline]
    pub fn accepts(&self, cx: &Context<'_>, item: &Item) -> Result<bool> {
        cx.run().step()?;
        self.op.test(&cx.focus(item, 0, 0)).at(cx, self.at)
    }

    fn slice(&self, cx: &Context<'_>, items: &Sequence) -> Result<Sequence> {
        let Some(first) = items.first() else { return Ok(Sequence::Empty) };
        let span = self.span(&cx.focus(&first, 1, items.len()))?;
        Ok(items.slice(span.start, span.end.saturating_sub(span.start)))
    }

    fn filter(&self, cx: &Context<'_>, source: Source<'_>, visit: Visit<'_>) -> Flow {
        if self.kind == PredicateKind::Condition {
            return source(&mut |item| if self.accepts(cx, &item)? { visit(item) } else { Ok(()) });
        }
        if !self.needs_size {
            return if self.is_fixed() { self.take(cx, source, visit) } else { self.select(cx, source, 0, visit) };
        }
        let items = gather(source)?;
        if self.is_fixed() {
            return push(self.slice(cx, &items)?, cx, visit);
        }
        self.select(cx, &|visit| items.each(visit), items.len(), visit)
    }

    fn take(&self, cx: &Context<'_>, source: Source<'_>, visit: Visit<'_>) -> Flow {
        let (mut index, mut span, mut is_done) = (0, 0..0, false);
        let flow = source(&mut |item| {
            if index == 0 {
                span = self.span(cx)?;
            }
            if span.contains(&index) {
                visit(item)?;
            }
            index += 1;
            is_done = index >= span.end;
            if is_done { Err(Halt::Stop) } else { Ok(()) }
        });
        if is_done { Ok(()) } else { flow }
    }

    fn select(&self, cx: &Context<'_>, source: Source<'_>, size: u64, visit: Visit<'_>) -> Flow {
        let mut position = 0;
        source(&mut |item| {
            cx.run().step()?;
            position += 1;
            let is_selected = match self.op.value(&cx.focus(&item, position, size))? {
                Sequence::One(Item::Atomic(number)) if number.is_numeric() => index_of(&number) == Some(position - 1),
                value => value.is_true().at(cx, self.at)?,
            };
            if is_selected { visit(item) } else { Ok(()) }
        })
    }
}

pub fn filter(predicates: &[Predicate], cx: &Context<'_>, source: Source<'_>, visit: Visit<'_>) -> Flow {
    match predicates {
        [] => source(visit),
        [only] => only.filter(cx, source, visit),
        [rest @ .., last] => last.filter(cx, &|visit| filter(rest, cx, source, visit), visit),
    }
}

pub struct Filter {
    pub base: Operand,
    /// The base is a variable or the like, whose value costs nothing and can be sliced.
    pub is_held: bool,
    pub predicates: Vec<Predicate>,
}

impl Filter {
    /// Applies the leading predicates that are slices, and gives the others.
    fn sliced(&self, cx: &Context<'_>) -> Result<(Sequence, &[Predicate])> {
        let (mut items, mut predicates) = (self.base.value(cx)?, &self.predicates[..]);
        while let Some((first, rest)) = predicates.split_first().filter(|(first, _)| first.is_fixed()) {
            (items, predicates) = (first.slice(cx, &items)?, rest);
        }
        Ok((items, predicates))
    }

    fn only_slices(&self) -> bool {
        self.is_held && self.predicates.iter().all(Predicate::is_fixed)
    }
}

impl Op for Filter {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        if !self.is_held {
            return filter(&self.predicates, cx, &|visit| self.base.each(cx, visit), visit);
        }
        let (items, predicates) = self.sliced(cx)?;
        filter(predicates, cx, &|visit| push(items.clone(), cx, visit), visit)
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        if self.only_slices() { Ok(self.sliced(cx)?.0) } else { gather(&|visit| self.each(cx, visit)) }
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        if self.only_slices() {
            Ok(self.sliced(cx)?.0.len())
        } else {
            runtime::op::count(&|visit| self.each(cx, visit))
        }
    }
}
