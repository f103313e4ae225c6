//! Operators that choose another to give their result, and `try`.

use std::rc::Rc;

use runtime::op::{Op, Operand};
use runtime::output::Output;
use runtime::types::{NameTest, SequenceType};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place, Slot, Tail, by_value};
use text::Collation;
use xdm::{Atomic, Error, Flow, Result};

pub trait Choice {
    fn choose(&self, cx: &Context<'_>) -> Result<&dyn Op>;
}

/// Hands every way of evaluating on to the chosen operator, so branches stream and make tail calls.
pub struct Branch<C>(pub C);

impl<C: Choice> Op for Branch<C> {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.0.choose(cx)?.each(cx, visit)
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.0.choose(cx)?.value(cx)
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.0.choose(cx)?.test(cx)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.0.choose(cx)?.count(cx)
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        self.0.choose(cx)?.write(cx, output)
    }

    fn tail(&self, cx: &Context<'_>) -> Result<Tail> {
        self.0.choose(cx)?.tail(cx)
    }
}

pub struct If(pub [Operand; 3], pub Place);

impl Choice for If {
    #[inline]
    fn choose(&self, cx: &Context<'_>) -> Result<&dyn Op> {
        Ok(&*self.0[if self.0[0].test(cx).at(cx, self.1)? { 1 } else { 2 }])
    }
}

/// A FLWOR expression with nothing but `let` clauses.
pub struct Let(pub Vec<(Slot, Operand)>, pub Operand);

impl Choice for Let {
    #[inline(never)]
    fn choose(&self, cx: &Context<'_>) -> Result<&dyn Op> {
        for (slot, value) in &self.0 {
            value.bind(cx, *slot)?;
        }
        Ok(&*self.1)
    }
}

pub struct Switch {
    pub operand: Operand,
    pub cases: Vec<(Vec<Operand>, Operand)>,
    pub default: Operand,
    pub collation: Option<Rc<Collation>>,
    pub version: xdm::Version,
    pub at: Place,
}

impl Switch {
    fn matches(&self, cx: &Context<'_>, wanted: Option<&Atomic>, case: Sequence) -> Result<bool> {
        let is_wanted = |value: &Atomic| {
            let equals =
                |a| cx.run().with_comparer(self.collation.as_deref(), |by| by.of(self.version).deep_equal(a, value));
            wanted.is_some_and(equals)
        };
        Ok(match case.atomize()? {
            Sequence::Empty => wanted.is_none(),
            Sequence::One(Item::Atomic(value)) => is_wanted(&value),
            many if self.version.adds() => many.atomics()?.iter().any(is_wanted),
            many => many.into_optional()?.is_some(),
        })
    }
}

impl Choice for Switch {
    #[inline(never)]
    fn choose(&self, cx: &Context<'_>) -> Result<&dyn Op> {
        let wanted = self.operand.atomic(cx).at(cx, self.at)?;
        for (values, result) in &self.cases {
            for value in values {
                let is_equal = match (&wanted, value.value(cx)?) {
                    (Some(Atomic::Integer(a)), Sequence::One(Item::Atomic(Atomic::Integer(b)))) => *a == b,
                    (Some(Atomic::String(a)), Sequence::One(Item::Atomic(Atomic::String(b))))
                        if self.collation.is_none() =>
                    {
                        **a == *b
                    }
                    (wanted, case) => self.matches(cx, wanted.as_ref(), case).at(cx, self.at)?,
                };
                if is_equal {
                    return Ok(&**result);
                }
            }
        }
        Ok(&*self.default)
    }
}

pub struct Typeswitch {
    pub operand: Operand,
    pub slot: Slot,
    pub cases: Vec<(Vec<SequenceType>, Operand)>,
    pub default: Operand,
}

impl Choice for Typeswitch {
    #[inline(never)]
    fn choose(&self, cx: &Context<'_>) -> Result<&dyn Op> {
        let value = self.operand.value(cx)?;
        for (types, result) in &self.cases {
            for ty in types {
                if ty.matches(&value)? {
                    cx.set(self.slot, value);
                    return Ok(&**result);
                }
            }
        }
        cx.set(self.slot, value);
        Ok(&*self.default)
    }
}

pub struct Catch {
    pub codes: Vec<NameTest>,
    pub slots: [Slot; 7],
    pub body: Operand,
}

/// The body is not streamed: its consumer's errors must not be caught, and its partial result must not be seen.
pub struct Try(pub Operand, pub Vec<Catch>);

impl Try {
    #[inline(never)]
    fn recover(&self, cx: &Context<'_>, error: Error) -> Result<Sequence> {
        let catches = |catch: &&Catch| catch.codes.iter().any(|code| code.matches(error.name()));
        let Some(catch) = self.1.iter().find(catches).filter(|_| cx.instance().may_catch(&error)) else {
            return Err(error);
        };
        let location = error.location();
        let fields: [Sequence; 7] = [
            error.name().into(),
            error.message().into(),
            error.value().and_then(|value| value.downcast_ref::<Sequence>()).cloned().unwrap_or_default(),
            location.and_then(|at| at.module.clone()).into(),
            location.map(|at| i64::from(at.line)).into(),
            location.map(|at| i64::from(at.column)).into(),
            error.report().into(),
        ];
        catch.slots.iter().zip(fields).for_each(|(slot, value)| cx.set(*slot, value));
        catch.body.value(cx)
    }
}

impl Op for Try {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let mark = cx.run().updates().mark();
        self.0.value(cx).or_else(|error| {
            cx.run().updates().discard_since(mark);
            self.recover(cx, error)
        })
    }
}
