//! Operators that put sequences together or sum them up.

use runtime::op::{Op, Operand};
use runtime::output::Output;
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place, by_test, by_value};
use xdm::{Atomic, AtomicType, Flow, Result, bail};

use crate::compare::typed;
use crate::repeated;

/// The comma operator.
pub struct Concat(pub Vec<Operand>);

impl Op for Concat {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.0.iter().try_for_each(|part| part.each(cx, visit))
    }

    /// Joining the values shares the items of a long one, such as the accumulator of a fold. All are evaluated first,
    /// since the last may let go of the variable that holds the first.
    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        if let [first, second] = &self.0[..] {
            return first.value(cx)?.concat(second.value(cx)?);
        }
        let mut parts = Vec::with_capacity(self.0.len());
        for part in &self.0 {
            parts.push(part.value(cx)?);
        }
        parts.into_iter().try_fold(Sequence::Empty, Sequence::concat)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.0.iter().try_fold(0_u64, |count, part| Ok(count.saturating_add(part.count(cx)?)))
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        self.0.iter().try_for_each(|part| part.write(cx, output))
    }
}

pub struct Range(pub [Operand; 2], pub Place);

impl Range {
    /// A range beyond 64 bits is held item by item.
    const MAX_LARGE_ITEMS: u64 = 1_000_000;

    fn bound(&self, cx: &Context<'_>, side: usize) -> Result<Option<Atomic>> {
        match self.0[side].atomic(cx)? {
            value @ Some(Atomic::Integer(_)) => Ok(value),
            Some(value @ Atomic::Untyped(_)) => value.cast(AtomicType::Integer, None).map(Some),
            Some(value) if value.as_i64().is_none() => {
                bail!("XPTY0004", "The operands of `to` must be integers, but one is {}.", Item::from(value).describe())
            }
            value => Ok(value.map(|value| value.base().clone())),
        }
    }

    fn evaluate(&self, cx: &Context<'_>) -> Result<Sequence> {
        let (Some(first), Some(last)) = (self.bound(cx, 0)?, self.bound(cx, 1)?) else { return Ok(Sequence::Empty) };
        if let (Atomic::Integer(first), Atomic::Integer(last)) = (&first, &last)
            && let Some(len) = last.checked_sub(*first).and_then(|span| span.checked_add(1))
        {
            return Ok(Sequence::range(*first, len.max(0) as u64));
        }
        let span = xdm::arithmetic(xdm::ArithOp::Subtract, &last, &first, 0)?.as_i64().unwrap_or(i64::MAX);
        let len = match span {
            ..0 => return Ok(Sequence::Empty),
            i64::MAX => bail!("XPDY0130", "The range from {first} to {last} has too many items."),
            _ => span as u64 + 1,
        };
        if len > Range::MAX_LARGE_ITEMS {
            bail!("XPDY0130", "A range of integers beyond 64 bits may have at most {} items.", Range::MAX_LARGE_ITEMS);
        }
        (0..=span).map(|offset| xdm::arithmetic(xdm::ArithOp::Add, &first, &offset.into(), 0)).collect()
    }
}

impl Op for Range {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.evaluate(cx).at(cx, self.1)
    }
}

pub struct Count(pub Operand);

impl Op for Count {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        Ok(i64::try_from(self.0.count(cx)?).unwrap_or(i64::MAX).into())
    }
}

/// `fn:exists`, or negated `fn:empty`.
pub struct Exists {
    pub operand: Operand,
    pub negated: bool,
}

impl Op for Exists {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        Ok(self.operand.exists(cx)? != self.negated)
    }
}

/// `fn:index-of` in a sequence that is held, which a loop may search again and again.
pub struct IndexOf {
    pub id: u32,
    pub values: Operand,
    pub search: Operand,
    /// The call as it is written.
    pub general: Operand,
}

impl Op for IndexOf {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        if let Some(keys) = repeated::keys(cx, self.id, &self.values.value(cx)?, true)?
            && let Sequence::One(Item::Atomic(search)) = self.search.value(cx)?
            && let Some(found) = cx.run().with_comparer(None, |comparer| keys.find(&typed(search, true), comparer))
        {
            return found.iter().try_for_each(|index| visit((i64::from(*index) + 1).into()));
        }
        self.general.each(cx, visit)
    }
}
