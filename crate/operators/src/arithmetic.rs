use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence, is_untyped};
use runtime::{Context, Locate, Place, by_value};
use xdm::{ArithOp, Atomic, Result};

pub struct Arithmetic {
    pub op: ArithOp,
    pub operands: [Operand; 2],
    pub at: Place,
}

impl Arithmetic {
    /// Kept out of `value`, whose frame stays on the stack while an operand recurses. The operands stay where they were
    /// written, since copying them costs as much as the operation.
    #[inline(never)]
    fn apply(&self, cx: &Context<'_>, a: &Sequence, b: &Sequence) -> Result<Sequence> {
        let calculate =
            |a: &Atomic, b: &Atomic| xdm::arithmetic(self.op, a, b, cx.run().timezone()).map(Sequence::from);
        let general = || match (number(a)?, number(b)?) {
            (Some(a), Some(b)) => calculate(&a, &b),
            _ => Ok(Sequence::Empty),
        };
        match (a, b) {
            (Sequence::One(Item::Atomic(a)), Sequence::One(Item::Atomic(b))) => calculate(a, b),
            _ => general(),
        }
        .at(cx, self.at)
    }
}

/// The atomized operand. Text that is a double is read without being copied.
fn number(operand: &Sequence) -> Result<Option<Atomic>> {
    if let Sequence::One(Item::Node(node)) = operand
        && is_untyped(node)
        && let Some(number) = node.with_string_value(xdm::atomic::float::parse_double)?
    {
        return Ok(Some(number.into()));
    }
    runtime::op::single_atomic(operand.quick_clone())
}

impl Op for Arithmetic {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let first = self.operands[0].value(cx);
        let Ok(a) = &first else { return first };
        let second = self.operands[1].value(cx);
        let Ok(b) = &second else { return second };
        let Some(result) = a.as_integer().zip(b.as_integer()).and_then(|(a, b)| self.op.on_integers(a, b)) else {
            return self.apply(cx, a, b);
        };
        std::mem::forget((first, second));
        Ok(result.into())
    }
}

pub struct Unary {
    pub negate: bool,
    pub operand: Operand,
    pub at: Place,
}

impl Op for Unary {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let Some(value) = self.operand.atomic(cx).at(cx, self.at)? else { return Ok(Sequence::Empty) };
        if self.negate { value.negate() } else { value.unary_plus() }.map(Sequence::from).at(cx, self.at)
    }
}
