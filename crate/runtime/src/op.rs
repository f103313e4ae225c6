//! What every operator of a compiled query is, and the parts that they share.
//!
//! An operator pushes its items to a visitor, which may stop it. That is lazy without an iterator object per
//! evaluation. Each way of consuming a result is a method, so an operator can do less where less is asked.

use xdm::{Atomic, Flow, FlowExt, Halt, Result};

use crate::output::Output;
use crate::value::{Item, Sequence, Visit};
use crate::{Context, Tail};

pub type Operand = Box<dyn Op>;

/// Something that pushes items.
pub type Source<'a> = &'a dyn Fn(Visit<'_>) -> Flow;

pub trait Op {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow;

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        gather(&|visit| self.each(cx, visit))
    }

    /// The effective boolean value.
    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        test(&|visit| self.each(cx, visit))
    }

    fn exists(&self, cx: &Context<'_>) -> Result<bool> {
        self.each(cx, &mut stop).stopped()
    }

    /// As [`Op::each`], for a consumer that minds neither the order nor duplicates.
    fn each_unordered(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.each(cx, visit)
    }

    /// A start of the value that has at least `count` items, or else all of it.
    fn leading(&self, cx: &Context<'_>, _count: u64) -> Result<Sequence> {
        self.value(cx)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        count(&|visit| self.each(cx, visit))
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        write(&|visit| self.each(cx, visit), output)
    }

    /// Evaluates a function body up to a call in tail position.
    fn tail(&self, cx: &Context<'_>) -> Result<Tail> {
        self.value(cx).map(Tail::Value)
    }
}

impl dyn Op {
    /// The atomized value, where more than one is a type error.
    #[inline]
    pub fn atomic(&self, cx: &Context<'_>) -> Result<Option<Atomic>> {
        match self.value(cx) {
            Ok(Sequence::One(Item::Atomic(Atomic::Integer(value)))) => Ok(Some(Atomic::Integer(value))),
            other => single_atomic(other?),
        }
    }

    /// Gives a variable the value.
    #[inline(never)]
    pub fn bind(&self, cx: &Context<'_>, slot: crate::Slot) -> Result<()> {
        match self.value(cx) {
            Ok(Sequence::One(Item::Atomic(Atomic::Integer(value)))) => cx.set_item(slot, value.into()),
            value => cx.set(slot, value?),
        }
        Ok(())
    }

    #[inline]
    pub fn each_atomic(&self, cx: &Context<'_>, visit: &mut dyn FnMut(Atomic) -> Flow) -> Flow {
        self.each(cx, &mut |item| item.atomize(visit))
    }
}

#[inline(never)]
pub fn single_atomic(value: Sequence) -> Result<Option<Atomic>> {
    let item = match value {
        Sequence::One(Item::Atomic(value)) => return Ok(Some(value)),
        Sequence::One(item) => Some(item),
        other => other.atomize()?.into_optional()?,
    };
    item.map_or(Ok(None), Item::into_atomic)
}

pub fn stop(_: Item) -> Flow {
    Err(Halt::Stop)
}

#[inline(never)]
pub fn gather(source: Source<'_>) -> Result<Sequence> {
    Sequence::gather(source)
}

#[inline(never)]
pub fn test(source: Source<'_>) -> Result<bool> {
    let mut first = None;
    let is_node = source(&mut |item| match first.take() {
        None if matches!(item, Item::Node(_)) => Err(Halt::Stop),
        None => {
            first = Some(item);
            Ok(())
        }
        Some(first) => Ok(Sequence::from(vec![first, item]).is_true().map(drop)?),
    });
    Ok(is_node.stopped()? || first.map_or(Ok(false), |item| item.is_true())?)
}

#[inline(never)]
pub fn count(source: Source<'_>) -> Result<u64> {
    let mut count = 0;
    source(&mut |_| {
        count += 1;
        Ok(())
    })
    .stopped()?;
    Ok(count)
}

#[inline(never)]
fn write(source: Source<'_>, output: &mut dyn Output) -> Flow {
    source(&mut |item| output.item(item))
}

/// Pushes a held value. A range can be long enough to need cancelling.
#[inline]
pub fn push(value: Sequence, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
    match value {
        Sequence::Empty => Ok(()),
        Sequence::One(item) => visit(item),
        many => push_many(&many, cx, visit),
    }
}

#[inline(never)]
fn push_many(value: &Sequence, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
    if let Sequence::Many(items) = value {
        for item in items.iter() {
            cx.run().step()?;
            visit(item.quick_clone())?;
        }
    }
    let Sequence::Range { first, len } = *value else { return Ok(()) };
    for offset in 0..len {
        cx.run().step()?;
        visit(first.wrapping_add_unsigned(offset).into())?;
    }
    Ok(())
}

/// The methods of an operator that computes its whole `value` at once.
#[macro_export]
macro_rules! by_value {
    () => {
        fn each(&self, cx: &Context<'_>, visit: $crate::value::Visit<'_>) -> xdm::Flow {
            $crate::op::each_of_value(self, cx, visit)
        }

        fn test(&self, cx: &Context<'_>) -> Result<bool> {
            $crate::op::test_of_value(self, cx)
        }

        fn count(&self, cx: &Context<'_>) -> Result<u64> {
            $crate::op::count_of_value(self, cx)
        }
    };
}

#[inline(never)]
pub fn each_of_value(op: &dyn Op, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
    match op.value(cx) {
        Ok(Sequence::One(Item::Atomic(Atomic::Integer(value)))) => visit(value.into()),
        other => push(other?, cx, visit),
    }
}

#[inline(never)]
pub fn test_of_value(op: &dyn Op, cx: &Context<'_>) -> Result<bool> {
    match op.value(cx) {
        Ok(Sequence::One(Item::Atomic(Atomic::Boolean(value)))) => Ok(value),
        other => other?.is_true(),
    }
}

#[inline(never)]
pub fn count_of_value(op: &dyn Op, cx: &Context<'_>) -> Result<u64> {
    Ok(op.value(cx)?.len())
}

/// The methods of an operator whose result is the boolean that its `test` gives.
#[macro_export]
macro_rules! by_test {
    () => {
        fn each(&self, cx: &Context<'_>, visit: $crate::value::Visit<'_>) -> xdm::Flow {
            $crate::op::each_of_value(self, cx, visit)
        }

        fn value(&self, cx: &Context<'_>) -> Result<$crate::value::Sequence> {
            $crate::op::value_of_test(self, cx)
        }
    };
}

#[inline(never)]
pub fn value_of_test(op: &dyn Op, cx: &Context<'_>) -> Result<Sequence> {
    op.test(cx).map(Sequence::from)
}
