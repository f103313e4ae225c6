//! Predicates, and the filter expression.

use std::ops::Range;

use runtime::op::{Op, Operand, Source, gather, push};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place};
use xdm::{Atomic, CompareOp, Flow, Halt, Result};

pub struct Predicate {
    pub op: Operand,
    pub kind: PredicateKind,
    /// For [`PredicateKind::Position`]. `op` is then used only if one of them is not what it should be.
    pub bounds: Vec<PositionBound>,
    /// It calls `last()`, so the input must be counted first.
    pub needs_size: bool,
    pub version: xdm::Version,
    pub at: Place,
}

/// `position() op value`
pub struct PositionBound {
    pub op: CompareOp,
    pub value: Operand,
    /// It is a general comparison, so the value may be a range.
    pub is_general: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PredicateKind {
    /// A condition on the item alone.
    Condition,
    /// The same value for every item: a position, or all or nothing.
    Fixed,
    /// `position()` compared to values that are the same for every item, and mostly integers.
    Position,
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

impl PositionBound {
    /// The indexes that it lets through, unless its value is other than integers.
    fn span(&self, cx: &Context<'_>) -> Result<Option<Range<u64>>> {
        let (first, last) = match self.value.value(cx)? {
            Sequence::Empty => return Ok(Some(0..0)),
            Sequence::Range { first, len } if self.is_general && self.op == CompareOp::Eq => {
                (first, first.wrapping_add_unsigned(len - 1))
            }
            Sequence::One(Item::Atomic(number)) => {
                match index_of(&number).map(|it| it as i64 + 1).or(number.as_i64()) {
                    Some(position) => (position, position),
                    None => return Ok(None),
                }
            }
            _ => return Ok(None),
        };
        let (before, through) = (first.saturating_sub(1).max(0) as u64, last.max(0) as u64);
        Ok(Some(match self.op {
            CompareOp::Lt => 0..before,
            CompareOp::Le => 0..through,
            CompareOp::Gt => through..ALL.end,
            CompareOp::Ge => before..ALL.end,
            CompareOp::Eq | CompareOp::Ne => before..through,
        }))
    }
}

/// Gives a start of a sequence that has at least so many items, or else all of it.
pub type Leading<'a> = &'a dyn Fn(u64) -> Result<Sequence>;

impl Predicate {
    /// The indexes that a predicate of a fixed kind selects, unless it has to be evaluated for each item after all.
    /// If it selects only some of the span, those are `listed`.
    fn span(&self, cx: &Context<'_>, listed: &mut Vec<u64>) -> Result<Option<Range<u64>>> {
        if self.kind == PredicateKind::Position {
            let mut all = ALL;
            for bound in &self.bounds {
                let span = match bound.span(cx) {
                    // An earlier bound may keep this one from being evaluated.
                    Err(error) if self.bounds.len() > 1 && cx.instance().may_catch(&error) => None,
                    span => span?,
                };
                let Some(span) = span else { return Ok(None) };
                all = all.start.max(span.start)..all.end.min(span.end);
            }
            return Ok(Some(all));
        }
        let value = self.op.value(cx)?;
        match &value {
            Sequence::One(Item::Atomic(number)) if number.is_numeric() => {
                Ok(Some(index_of(number).map_or(0..0, |index| index..index + 1)))
            }
            Sequence::Range { first, len } if self.version.adds() => {
                let start = first.saturating_sub(1);
                Ok(Some(start.max(0) as u64..start.saturating_add_unsigned(*len).max(0) as u64))
            }
            _ if self.lists(&value) => {
                *listed = self.indexes(&value).at(cx, self.at)?;
                Ok(Some(0..listed.last().map_or(0, |last| last + 1)))
            }
            _ => value.is_true().map(|is_true| Some(if is_true { ALL } else { 0..0 })).at(cx, self.at),
        }
    }

    /// In XQuery 4.0 several numbers select several positions.
    fn lists(&self, value: &Sequence) -> bool {
        value.len() > 1
            && self.version.adds()
            && value.first().is_some_and(|first| first.as_atomic().is_some_and(Atomic::is_numeric))
    }

    /// In ascending order.
    #[inline(never)]
    fn indexes(&self, positions: &Sequence) -> Result<Vec<u64>> {
        let mut indexes = Vec::new();
        for item in positions.iter() {
            let Some(number) = item.as_atomic().filter(|value| value.is_numeric()) else {
                let code = if self.version.is_four() { "XPTY0004" } else { "FORG0006" };
                xdm::bail!(code, "A predicate has both positions and {}.", item.describe());
            };
            indexes.extend(index_of(number));
        }
        xdm::SharedSort::shared_sort(&mut indexes[..]);
        indexes.dedup();
        Ok(indexes)
    }

    pub fn is_fixed(&self) -> bool {
        matches!(self.kind, PredicateKind::Fixed | PredicateKind::Position)
    }

    /// For a [`PredicateKind::Condition`].
    #[inline]
    pub fn accepts(&self, cx: &Context<'_>, item: &Item) -> Result<bool> {
        cx.run().step()?;
        self.op.test(&cx.focus(item, 0, 0)).at(cx, self.at)
    }

    /// For a fixed kind. `items` are all of the input, or else `leading` gives more of it.
    fn slice(&self, cx: &Context<'_>, mut items: Sequence, leading: Option<Leading<'_>>) -> Result<Sequence> {
        let mut listed = Vec::new();
        let span = match if self.needs_size { items.first() } else { None } {
            _ if items.is_empty() => return Ok(items),
            Some(first) => self.span(&cx.focus(&first, 1, items.len()), &mut listed)?,
            None => self.span(cx, &mut listed)?,
        };
        let end = span.as_ref().map_or(ALL.end, |span| span.end);
        if let Some(leading) = leading.filter(|_| end > items.len()) {
            items = leading(end)?;
        }
        match span {
            Some(_) if !listed.is_empty() => Ok(listed.into_iter().filter_map(|index| items.get(index)).collect()),
            Some(span) => Ok(items.slice(span.start, span.end.saturating_sub(span.start))),
            None => gather(&|visit| self.select(cx, &|visit| push(items.clone(), cx, visit), items.len(), visit)),
        }
    }

    /// For a fixed kind, and an input that is read only as far as needed.
    pub fn slice_leading(&self, cx: &Context<'_>, leading: Leading<'_>) -> Result<Sequence> {
        self.slice(cx, leading(if self.needs_size { ALL.end } else { 1 })?, Some(leading).filter(|_| !self.needs_size))
    }

    fn filter(&self, cx: &Context<'_>, source: Source<'_>, visit: Visit<'_>) -> Flow {
        if self.kind == PredicateKind::Condition {
            return source(&mut |item| {
                if self.accepts(cx, &item)? {
                    return visit(item);
                }
                item.discard();
                Ok(())
            });
        }
        if !self.needs_size {
            return if self.is_fixed() { self.take(cx, source, visit) } else { self.select(cx, source, 0, visit) };
        }
        let items = gather(source)?;
        if self.is_fixed() {
            return push(self.slice(cx, items, None)?, cx, visit);
        }
        self.select(cx, &|visit| items.each(visit), items.len(), visit)
    }

    fn take(&self, cx: &Context<'_>, source: Source<'_>, visit: Visit<'_>) -> Flow {
        let (mut index, mut span, mut listed, mut is_done) = (0, None, Vec::new(), false);
        let flow = source(&mut |item| {
            if index == 0 {
                span = self.span(cx, &mut listed)?;
            }
            index += 1;
            let Some(span) = &span else { return self.offer(cx, item, index, 0, visit) };
            if span.contains(&(index - 1)) && (listed.is_empty() || listed.binary_search(&(index - 1)).is_ok()) {
                visit(item)?;
            }
            is_done = index >= span.end;
            if is_done { Err(Halt::Stop) } else { Ok(()) }
        });
        if is_done { Ok(()) } else { flow }
    }

    fn select(&self, cx: &Context<'_>, source: Source<'_>, size: u64, visit: Visit<'_>) -> Flow {
        let mut position = 0;
        source(&mut |item| {
            position += 1;
            self.offer(cx, item, position, size, visit)
        })
    }

    fn offer(&self, cx: &Context<'_>, item: Item, position: u64, size: u64, visit: Visit<'_>) -> Flow {
        cx.run().step()?;
        let is_selected = match self.op.value(&cx.focus(&item, position, size))? {
            Sequence::One(Item::Atomic(Atomic::Boolean(is_selected))) => is_selected,
            Sequence::One(Item::Atomic(number)) if number.is_numeric() => index_of(&number) == Some(position - 1),
            value if self.lists(&value) => self.indexes(&value).at(cx, self.at)?.contains(&(position - 1)),
            value => value.is_true().at(cx, self.at)?,
        };
        if is_selected { visit(item) } else { Ok(()) }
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
    /// The base remembers its start, and computes no more of it than is asked for.
    pub is_remembered: bool,
    pub predicates: Vec<Predicate>,
}

impl Filter {
    /// Applies the leading predicates that are slices, and gives the others.
    fn sliced(&self, cx: &Context<'_>) -> Result<(Sequence, &[Predicate])> {
        let (mut items, mut predicates) = match &self.predicates[..] {
            [first, rest @ ..] if self.is_remembered && first.is_fixed() => {
                (first.slice_leading(cx, &|count| self.base.leading(cx, count))?, rest)
            }
            all => (self.base.value(cx)?, all),
        };
        while let Some((first, rest)) = predicates.split_first().filter(|(first, _)| first.is_fixed()) {
            (items, predicates) = (first.slice(cx, items, None)?, rest);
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
