//! Evaluates formulas. A result is returned in a register, and its kind is left in the machine.

use runtime::value::{Item, Sequence};
use runtime::{Context, FunctionId};
use xdm::{ArithOp, Atomic, Error};

use super::{Declared, Formula, Held, Routines, Unary};

/// What 64 bits are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Integer,
    Double,
    Boolean,
    Unknown,
}

impl Kind {
    #[inline(always)]
    pub fn item(self, bits: i64) -> Item {
        match self {
            Kind::Double => f64::from_bits(bits as u64).into(),
            Kind::Boolean => (bits != 0).into(),
            _ => bits.into(),
        }
    }
}

/// Deeper recursion is left to the operators, which can continue on a fresh stack.
const MAX_DEPTH: u32 = 40;

pub(super) struct Machine<'a> {
    cx: &'a Context<'a>,
    slots: &'a [Sequence],
    routines: &'a Routines,
    pub kind: Kind,
    locals: Vec<(i64, Kind)>,
    /// Where the locals of the innermost routine begin.
    base: usize,
    depth: u32,
    pub calls: u32,
    /// Why the query must stop.
    pub interruption: Option<Error>,
}

#[inline(always)]
fn as_double(bits: i64, kind: Kind) -> f64 {
    if kind == Kind::Integer { bits as f64 } else { f64::from_bits(bits as u64) }
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub fn new(cx: &'a Context<'a>, slots: &'a [Sequence], routines: &'a Routines) -> Machine<'a> {
        Machine {
            cx,
            slots,
            routines,
            kind: Kind::Unknown,
            locals: Vec::new(),
            base: 0,
            depth: 0,
            calls: 0,
            interruption: None,
        }
    }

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
        if let Item::Atomic(Atomic::Integer(value)) = item {
            self.give(Kind::Integer, *value)
        } else {
            self.other_item(item)
        }
    }

    #[inline(never)]
    fn other_item(&mut self, item: &Item) -> i64 {
        match item {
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
        match (formula, self.cx.item) {
            (Formula::Integer(value), _) => self.give(Kind::Integer, *value),
            (Formula::Variable(slot), _) => self.sequence(&self.slots[slot.0 as usize]),
            (Formula::Local(index), _) => self.local(*index),
            (Formula::ContextItem, Some(item)) => self.item(item),
            _ => self.evaluate(formula),
        }
    }

    #[inline(always)]
    fn local(&mut self, index: u32) -> i64 {
        let (bits, kind) = self.locals[self.base + index as usize];
        self.give(kind, bits)
    }

    pub fn evaluate(&mut self, formula: &Formula) -> i64 {
        let (Formula::Arithmetic(_, operands) | Formula::Compare(_, operands)) = formula else {
            return self.other(formula);
        };
        let (a, left) = (self.operand(&operands[0]), self.kind);
        if left == Kind::Unknown {
            return 0;
        }
        let (b, right) = (self.operand(&operands[1]), self.kind);
        if left == Kind::Integer && right == Kind::Integer {
            return match formula {
                Formula::Compare(op, _) => self.give(Kind::Boolean, op.holds(Some(a.cmp(&b))).into()),
                // Dividing 32 bits is far quicker on many processors.
                Formula::Arithmetic(ArithOp::Modulo, _) if (a | b) as u64 <= u32::MAX.into() && b != 0 => {
                    (a as u32 % b as u32).into()
                }
                Formula::Arithmetic(op, _) => op.on_integers(a, b).unwrap_or_else(|| self.give_up()),
                _ => self.give_up(),
            };
        }
        if left as u8 > Kind::Double as u8 || right as u8 > Kind::Double as u8 {
            return self.give_up();
        }
        let (x, y) = (as_double(a, left), as_double(b, right));
        match formula {
            // Whether a large integer equals the nearest double depends on the version of the language.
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
            Formula::Integer(value) => self.give(Kind::Integer, *value),
            Formula::Double(value) => self.double(*value),
            Formula::Boolean(value) => self.give(Kind::Boolean, (*value).into()),
            Formula::Local(index) => self.local(*index),
            Formula::ContextItem => match self.cx.item {
                Some(item) => self.item(item),
                None => self.give_up(),
            },
            Formula::Position if self.cx.item.is_some() => self.give(Kind::Integer, self.cx.position as i64),
            Formula::If(_) | Formula::Let(_) => {
                let bound = self.locals.len();
                let bits = self.last_part(formula).map_or(0, |last| self.evaluate(last));
                self.locals.truncate(bound);
                bits
            }
            Formula::Call(function, arguments) => self.call(*function, arguments),
            Formula::Unary(op, operand) => {
                let bits = self.evaluate(operand);
                self.unary(*op, bits)
            }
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

    /// Takes branches and binds locals, up to the part that gives the result.
    fn last_part<'f>(&mut self, mut formula: &'f Formula) -> Option<&'f Formula> {
        loop {
            formula = match formula {
                Formula::If(operands) => match (self.evaluate(&operands[0]), self.kind) {
                    (bits, Kind::Boolean | Kind::Integer) => &operands[if bits != 0 { 1 } else { 2 }],
                    _ => break,
                },
                Formula::Let(operands) if self.push(&operands[0], Declared::Any) => &operands[1],
                Formula::Let(_) => break,
                last => return Some(last),
            };
        }
        self.give_up();
        None
    }

    /// Adds a local, unless it has to give up.
    #[inline(always)]
    fn push(&mut self, formula: &Formula, declared: Declared) -> bool {
        let bits = self.operand(formula);
        let bits = self.convert(bits, declared);
        self.locals.push((bits, self.kind));
        self.kind != Kind::Unknown
    }

    #[inline(always)]
    fn convert(&mut self, bits: i64, declared: Declared) -> i64 {
        let wanted = [self.kind, Kind::Integer, Kind::Double, Kind::Boolean][declared as usize];
        if wanted == self.kind {
            bits
        } else if wanted == Kind::Double && self.kind == Kind::Integer {
            self.double(bits as f64)
        } else {
            self.give_up()
        }
    }

    /// When it gives up, the whole formula does, so nothing is put back then.
    #[inline(never)]
    fn call<'f>(&mut self, function: FunctionId, mut arguments: &'f [Formula]) -> i64
    where
        'a: 'f,
    {
        let routine = self.routines.get().and_then(|all| all[function.0 as usize].as_ref());
        let Some(routine) = routine.filter(|_| self.depth < MAX_DEPTH) else { return self.give_up() };
        let (outer, base) = (self.base, self.locals.len());
        self.depth += 1;
        // A call of itself in tail position is another round.
        let bits = loop {
            let staged = self.locals.len();
            for (argument, declared) in arguments.iter().zip(&routine.params) {
                if !self.push(argument, *declared) {
                    return 0;
                }
            }
            if staged > base {
                (0..arguments.len()).for_each(|index| self.locals[base + index] = self.locals[staged + index]);
                self.locals.truncate(base + arguments.len());
            }
            (self.base, self.calls) = (base, self.calls.saturating_add(1));
            if let Err(error) = self.cx.run().step() {
                self.interruption = Some(error);
                return self.give_up();
            }
            match self.last_part(&routine.body) {
                Some(Formula::Call(next, again)) if *next == function => arguments = again,
                Some(last) => break self.operand(last),
                None => return 0,
            }
        };
        self.locals.truncate(base);
        (self.base, self.depth) = (outer, self.depth - 1);
        self.convert(bits, routine.result)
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
