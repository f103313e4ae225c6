//! FLWOR expressions. A tuple is the current values of the frame's slots.

use runtime::op::{Op, Operand};
use runtime::output::Output;
use runtime::types::{Role, SequenceType, convert};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place, Slot, by_test};
use xdm::{Flow, FlowExt, Halt, QName, Result};

use crate::group::GroupBy;
use crate::order::OrderBy;
use crate::window::Window;

/// Called for each tuple.
pub type Emit<'a> = &'a mut dyn FnMut() -> Flow;

/// Clauses that pass on each tuple as it comes, after a start that may have to see all tuples first.
#[derive(Default)]
pub struct Pipeline {
    pub start: Start,
    pub clauses: Vec<Clause>,
}

#[derive(Default)]
pub enum Start {
    #[default]
    OneTuple,
    OrderBy(Box<OrderBy>),
    GroupBy(Box<GroupBy>),
}

pub enum Clause {
    For(For),
    Let(Slot, Operand),
    Where(Operand, Place),
    While(Operand, Place),
    Count(Slot),
    Window(Box<Window>),
}

/// A variable of a `for` or window clause.
pub struct Binding {
    pub slot: Slot,
    pub declared: Option<(QName, SequenceType)>,
    pub at: Place,
}

impl Binding {
    #[inline]
    pub fn bind(&self, cx: &Context<'_>, mut value: Sequence) -> Result<()> {
        if let Some((name, ty)) = &self.declared {
            value = convert(value, ty, &Role::Variable(*name)).at(cx, self.at)?;
        }
        cx.set(self.slot, value);
        cx.run().step()
    }
}

pub struct For {
    pub binding: Binding,
    pub position: Option<Slot>,
    pub allowing_empty: bool,
    pub source: Operand,
}

impl For {
    fn run(&self, cx: &Context<'_>, rest: &[Clause], emit: Emit<'_>) -> Flow {
        let mut position = 0_i64;
        let is_plain = self.position.is_none() && self.binding.declared.is_none();
        self.source.each(cx, &mut |item| {
            position += 1;
            if is_plain {
                cx.set_item(self.binding.slot, item);
                cx.run().step()?;
            } else {
                self.bind(cx, item.into(), position)?;
            }
            if rest.is_empty() { emit() } else { run(rest, cx, emit) }
        })?;
        if !self.allowing_empty || position > 0 {
            return Ok(());
        }
        self.bind(cx, Sequence::Empty, 0)?;
        run(rest, cx, emit)
    }

    fn bind(&self, cx: &Context<'_>, value: Sequence, position: i64) -> Result<()> {
        self.position.into_iter().for_each(|slot| cx.set(slot, position.into()));
        self.binding.bind(cx, value)
    }
}

impl Pipeline {
    pub fn run(&self, cx: &Context<'_>, emit: Emit<'_>) -> Flow {
        for clause in &self.clauses {
            if let Clause::Count(slot) = clause {
                cx.set(*slot, 0.into());
            }
        }
        if !self.clauses.iter().any(|clause| matches!(clause, Clause::While(..))) {
            return self.run_clauses(cx, emit);
        }
        // A `while` clause stops the clauses before it, but not whatever the consumer is part of.
        let mut is_consumed = false;
        match self.run_clauses(cx, &mut || emit().inspect_err(|_| is_consumed = true)) {
            Err(Halt::Stop) if !is_consumed => Ok(()),
            flow => flow,
        }
    }

    fn run_clauses(&self, cx: &Context<'_>, emit: Emit<'_>) -> Flow {
        match &self.start {
            Start::OneTuple => run(&self.clauses, cx, emit),
            Start::OrderBy(order) => order.run(cx, &mut || run(&self.clauses, cx, emit)),
            Start::GroupBy(group) => group.run(cx, &mut || run(&self.clauses, cx, emit)),
        }
    }
}

fn run(mut clauses: &[Clause], cx: &Context<'_>, emit: Emit<'_>) -> Flow {
    while let Some((clause, rest)) = clauses.split_first() {
        match clause {
            Clause::For(clause) => return clause.run(cx, rest, emit),
            Clause::Window(window) => return window.run(cx, &mut || run(rest, cx, emit)),
            Clause::Let(slot, value) => value.bind(cx, *slot)?,
            Clause::Where(condition, at) => {
                if !condition.test(cx).at(cx, *at)? {
                    return Ok(());
                }
            }
            Clause::While(condition, at) => crate::compare::stop_if(!condition.test(cx).at(cx, *at)?)?,
            Clause::Count(slot) => {
                let count = cx.get(*slot).first().as_ref().and_then(Item::as_atomic).and_then(xdm::Atomic::as_i64);
                cx.set(*slot, count.map(|count| count + 1).into());
            }
        }
        clauses = rest;
    }
    emit()
}

pub struct Flwor(pub Pipeline, pub Operand);

impl Op for Flwor {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.0.run(cx, &mut || self.1.each(cx, visit))
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        self.0.run(cx, &mut || self.1.write(cx, output))
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        let mut count = 0_u64;
        let mut add = || {
            count = count.saturating_add(self.1.count(cx)?);
            Ok(())
        };
        self.0.run(cx, &mut add).stopped()?;
        Ok(count)
    }
}

/// `some`
pub struct AnyTuple(pub Pipeline);

impl Op for AnyTuple {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.0.run(cx, &mut || Err(Halt::Stop)).stopped()
    }
}
