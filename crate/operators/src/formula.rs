//! Arithmetic, comparisons and whole numeric functions on bare machine numbers.
//!
//! A formula only reads variables, so it can be tried at no risk. Where it meets anything but an integer, a double or a
//! boolean, or anything that would be an error, it gives up, and the same expression is evaluated as usual. So it needs
//! neither static types nor results that can fail, and it makes and drops no value on the way.

mod machine;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use machine::{Kind, Machine};
use runtime::op::{Op, Operand};
use runtime::output::Output;
use runtime::value::{Sequence, Visit};
use runtime::{Context, FunctionId, GlobalId, Slot, Tail};
use xdm::{ArithOp, CompareOp, Flow, Result};

pub enum Formula {
    Integer(i64),
    Variable(Slot),
    /// A parameter of the [`Routine`], or a variable of a [`Formula::Let`], counted in the order of binding.
    Local(u32),
    ContextItem,
    Arithmetic(ArithOp, Box<[Formula; 2]>),
    Compare(CompareOp, Box<[Formula; 2]>),
    Double(f64),
    Boolean(bool),
    Global(GlobalId),
    Position,
    /// `count($held)`
    Count(Held),
    /// `$held[position]`
    Item(Held, Box<Formula>),
    /// `$held(position)`, of an array.
    Member(Held, Box<Formula>),
    /// The condition and the two branches.
    If(Box<[Formula; 3]>),
    /// The value of the next local, and what reads it.
    Let(Box<[Formula; 2]>),
    Unary(Unary, Box<Formula>),
    Call(FunctionId, Vec<Formula>),
}

#[derive(Clone, Copy)]
pub enum Held {
    Variable(Slot),
    Global(GlobalId),
}

#[derive(Clone, Copy)]
pub enum Unary {
    Negate,
    Abs,
    Floor,
    Sqrt,
    ToDouble,
    ToInteger,
}

/// What a declared type makes of the values that formulas have.
#[derive(Clone, Copy, PartialEq)]
pub enum Declared {
    Any,
    Integer,
    /// An integer is promoted.
    Double,
    Boolean,
}

/// A declared function whose body is a formula.
pub struct Routine {
    pub params: Vec<Declared>,
    pub result: Declared,
    pub body: Formula,
}

/// By the id of the function. It is filled once all are known.
pub type Routines = OnceCell<Vec<Option<Routine>>>;

pub struct Calculation {
    pub formula: Formula,
    pub routines: Rc<Routines>,
    /// The same expression, for all values.
    pub general: Operand,
    /// How many evaluations are still to pass before the formula, which gave up, is tried again.
    pub pause: Cell<u32>,
}

impl Calculation {
    const LEAST_PAUSE: u32 = 15;

    #[inline(always)]
    fn attempt(&self, cx: &Context<'_>) -> Result<(i64, Kind)> {
        if let Some(left) = self.pause.get().checked_sub(1) {
            self.pause.set(left);
            return Ok((0, Kind::Unknown));
        }
        cx.peek_all(|slots| {
            let mut machine = Machine::new(cx, slots, &self.routines);
            let bits = machine.evaluate(&self.formula);
            if machine.kind != Kind::Unknown {
                return Ok((bits, machine.kind));
            }
            // The work that is wasted stays below that which is done.
            self.pause.set(Calculation::LEAST_PAUSE.max(machine.calls));
            machine.interruption.take().map_or(Ok((0, Kind::Unknown)), Err)
        })
    }
}

impl Op for Calculation {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        match self.attempt(cx)? {
            (bits, Kind::Integer) => visit(bits.into()),
            (_, Kind::Unknown) => self.general.each(cx, visit),
            (bits, kind) => visit(kind.item(bits)),
        }
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        match self.attempt(cx)? {
            (bits, Kind::Integer) => Ok(bits.into()),
            (_, Kind::Unknown) => self.general.value(cx),
            (bits, kind) => Ok(kind.item(bits).into()),
        }
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        match self.attempt(cx)? {
            (bits, Kind::Boolean | Kind::Integer) => Ok(bits != 0),
            _ => self.general.test(cx),
        }
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.general.count(cx)
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        match self.attempt(cx)? {
            (_, Kind::Unknown) => self.general.write(cx, output),
            (bits, kind) => output.item(kind.item(bits)),
        }
    }

    fn tail(&self, cx: &Context<'_>) -> Result<Tail> {
        match self.attempt(cx)? {
            (_, Kind::Unknown) => self.general.tail(cx),
            (bits, kind) => Ok(Tail::Value(kind.item(bits).into())),
        }
    }
}
