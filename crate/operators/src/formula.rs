//! Arithmetic and comparisons on bare machine numbers.
//!
//! A formula only reads variables, so it can be tried at no risk. Where it meets anything but an integer or a double, or
//! anything that would be an error, it gives up, and the same expression is evaluated as usual. So it needs neither
//! static types nor results that can fail, and it makes and drops no value on the way.

use std::cell::Cell;

use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, GlobalId, Slot};
use xdm::{ArithOp, Atomic, CompareOp, Flow, Result};

pub enum Formula {
    Integer(i64),
    Double(f64),
    Variable(Slot),
    Global(GlobalId),
    ContextItem,
    Position,
    /// `count($held)`
    Count(Held),
    /// `$held[position]`
    Item(Held, Box<Formula>),
    /// `$held(position)`, of an array.
    Member(Held, Box<Formula>),
    Arithmetic(ArithOp, Box<[Formula; 2]>),
    Compare(CompareOp, Box<[Formula; 2]>),
    /// The condition and the two branches.
    If(Box<[Formula; 3]>),
    Boolean(bool),
    Unary(Unary, Box<Formula>),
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

/// What the 64 bits of the last result are.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Integer,
    Double,
    Boolean,
    Unknown,
}

/// Results are returned in a register, and their kind is left here.
struct Machine<'a> {
    cx: &'a Context<'a>,
    slots: &'a [Sequence],
    kind: Kind,
}

#[inline(always)]
fn as_double(bits: i64, kind: Kind) -> f64 {
    if kind == Kind::Integer { bits as f64 } else { f64::from_bits(bits as u64) }
}

impl Machine<'_> {
    #[inline(always)]
    fn give(&mut self, kind: Kind, bits: i64) -> i64 {
        self.kind = kind;
        bits
    }

    #[inline(always)]
    fn give_up(&mut self) -> i64 {
        self.give(Kind::Unknown, 0)
    }

    #[inline(always)]
    fn double(&mut self, value: f64) -> i64 {
        self.give(Kind::Double, value.to_bits() as i64)
    }

    #[inline(always)]
    fn item(&mut self, item: &Item) -> i64 {
        match item {
            Item::Atomic(Atomic::Integer(value)) => self.give(Kind::Integer, *value),
            Item::Atomic(Atomic::Double(value)) => self.double(*value),
            Item::Atomic(Atomic::Boolean(value)) => self.give(Kind::Boolean, (*value).into()),
            _ => self.give_up(),
        }
    }

    #[inline(always)]
    fn sequence(&mut self, value: &Sequence) -> i64 {
        if let Sequence::One(item) = value { self.item(item) } else { self.give_up() }
    }

    /// Most operands are leaves, which cost no call.
    #[inline(always)]
    fn operand(&mut self, formula: &Formula) -> i64 {
        match formula {
            Formula::Integer(value) => self.give(Kind::Integer, *value),
            Formula::Variable(slot) => self.sequence(&self.slots[slot.0 as usize]),
            _ => self.evaluate(formula),
        }
    }

    fn evaluate(&mut self, formula: &Formula) -> i64 {
        let (Formula::Arithmetic(_, operands) | Formula::Compare(_, operands)) = formula else {
            return self.other(formula);
        };
        let (a, left) = (self.operand(&operands[0]), self.kind);
        let (b, right) = (self.operand(&operands[1]), self.kind);
        if left == Kind::Integer && right == Kind::Integer {
            return match formula {
                Formula::Compare(op, _) => self.give(Kind::Boolean, op.holds(Some(a.cmp(&b))).into()),
                Formula::Arithmetic(op, _) => op.on_integers(a, b).unwrap_or_else(|| self.give_up()),
                _ => self.give_up(),
            };
        }
        if left as u8 > Kind::Double as u8 || right as u8 > Kind::Double as u8 {
            return self.give_up();
        }
        let (x, y) = (as_double(a, left), as_double(b, right));
        match formula {
            Formula::Compare(op, _) if x != y || x.abs() < 9e15 => {
                self.give(Kind::Boolean, op.holds(x.partial_cmp(&y)).into())
            }
            Formula::Arithmetic(op, _) => match op.on_doubles(x, y) {
                Some(result) => self.double(result),
                None => self.give_up(),
            },
            _ => self.give_up(),
        }
    }

    #[inline(never)]
    fn other(&mut self, formula: &Formula) -> i64 {
        match formula {
            Formula::Double(value) => self.double(*value),
            Formula::Boolean(value) => self.give(Kind::Boolean, (*value).into()),
            Formula::ContextItem => match self.cx.item {
                Some(item) => self.item(item),
                None => self.give_up(),
            },
            Formula::Position if self.cx.item.is_some() => self.give(Kind::Integer, self.cx.position as i64),
            Formula::If(operands) => match (self.evaluate(&operands[0]), self.kind) {
                (bits, Kind::Boolean | Kind::Integer) => self.evaluate(&operands[if bits != 0 { 1 } else { 2 }]),
                _ => self.give_up(),
            },
            Formula::Unary(op, operand) => {
                let bits = self.evaluate(operand);
                self.unary(*op, bits)
            }
            Formula::Integer(value) => self.give(Kind::Integer, *value),
            Formula::Variable(slot) => self.read(formula, Held::Variable(*slot), 0),
            Formula::Global(id) => self.read(formula, Held::Global(*id), 0),
            Formula::Count(held) => self.read(formula, *held, 0),
            Formula::Item(held, position) | Formula::Member(held, position) => {
                match (self.evaluate(position), self.kind) {
                    (position @ 1..=0x7fff_ffff, Kind::Integer) => self.read(formula, *held, position as usize - 1),
                    _ => self.give_up(),
                }
            }
            _ => self.give_up(),
        }
    }

    fn read(&mut self, formula: &Formula, held: Held, index: usize) -> i64 {
        let (cx, slots) = (self.cx, self.slots);
        let found = match held {
            Held::Variable(slot) => self.part(formula, &slots[slot.0 as usize], index),
            Held::Global(id) => cx.instance().peek_global(id, |value| self.part(formula, value, index)).flatten(),
        };
        found.unwrap_or_else(|| self.give_up())
    }

    fn part(&mut self, formula: &Formula, value: &Sequence, index: usize) -> Option<i64> {
        Some(match (formula, value) {
            (Formula::Count(_), _) => self.give(Kind::Integer, value.len().try_into().ok()?),
            (Formula::Item(..), Sequence::Many(items)) => self.item(items.get(index)?),
            (Formula::Item(..), _) => self.item(&value.get(index as u64)?),
            (Formula::Member(..), Sequence::One(Item::Array(array))) => self.sequence(array.get(index)?),
            (Formula::Member(..), _) => return None,
            _ => self.sequence(value),
        })
    }

    fn unary(&mut self, op: Unary, bits: i64) -> i64 {
        let number = as_double(bits, self.kind);
        match (op, self.kind) {
            (_, Kind::Boolean | Kind::Unknown) => self.give_up(),
            (Unary::Negate | Unary::Abs, Kind::Integer) if bits == i64::MIN => self.give_up(),
            (Unary::Negate, Kind::Integer) => -bits,
            (Unary::Abs, Kind::Integer) => bits.abs(),
            (Unary::Floor | Unary::ToInteger, Kind::Integer) => bits,
            (Unary::Negate, _) => self.double(-number),
            (Unary::Abs, _) => self.double(number.abs()),
            (Unary::Floor, _) => self.double(number.floor()),
            (Unary::Sqrt, _) => self.double(number.sqrt()),
            (Unary::ToDouble, _) => self.double(number),
            (Unary::ToInteger, _) if number.abs() < 9e18 => self.give(Kind::Integer, number as i64),
            (Unary::ToInteger, _) => self.give_up(),
        }
    }
}

pub struct Calculation {
    pub formula: Formula,
    /// The same expression, for all values.
    pub general: Operand,
    /// How many evaluations are still to pass before the formula, which gave up, is tried again.
    pub pause: Cell<u8>,
}

impl Calculation {
    const PAUSE: u8 = 15;

    #[inline(always)]
    fn attempt(&self, cx: &Context<'_>) -> (i64, Kind) {
        if let Some(left) = self.pause.get().checked_sub(1) {
            self.pause.set(left);
            return (0, Kind::Unknown);
        }
        let (bits, kind) = cx.peek_all(|slots| {
            let mut machine = Machine { cx, slots, kind: Kind::Unknown };
            (machine.evaluate(&self.formula), machine.kind)
        });
        if kind == Kind::Unknown {
            self.pause.set(Calculation::PAUSE);
        }
        (bits, kind)
    }
}

impl Op for Calculation {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        match self.attempt(cx) {
            (bits, Kind::Integer) => visit(bits.into()),
            (bits, Kind::Double) => visit(f64::from_bits(bits as u64).into()),
            (bits, Kind::Boolean) => visit((bits != 0).into()),
            (_, Kind::Unknown) => self.general.each(cx, visit),
        }
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        match self.attempt(cx) {
            (bits, Kind::Integer) => Ok(bits.into()),
            (bits, Kind::Double) => Ok(f64::from_bits(bits as u64).into()),
            (bits, Kind::Boolean) => Ok((bits != 0).into()),
            (_, Kind::Unknown) => self.general.value(cx),
        }
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        match self.attempt(cx) {
            (bits, Kind::Boolean | Kind::Integer) => Ok(bits != 0),
            _ => self.general.test(cx),
        }
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.general.count(cx)
    }
}
