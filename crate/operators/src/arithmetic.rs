use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence};
use runtime::{Context, Locate, Place, by_value};
use xdm::{ArithOp, Result};

pub struct Arithmetic {
    pub op: ArithOp,
    pub operands: [Operand; 2],
    pub at: Place,
}

impl Arithmetic {
    /// Kept out of `value`, whose frame stays on the stack while an operand recurses.
    #[inline(never)]
    fn apply(&self, cx: &Context<'_>, a: Sequence, b: Sequence) -> Result<Sequence> {
        if let (Sequence::One(Item::Atomic(x)), Sequence::One(Item::Atomic(y))) = (&a, &b) {
            let result = xdm::arithmetic(self.op, x, y, cx.run().timezone());
            a.discard();
            b.discard();
            return result.map(Sequence::from).at(cx, self.at);
        }
        let general = || match (runtime::op::single_atomic(a)?, runtime::op::single_atomic(b)?) {
            (Some(a), Some(b)) => xdm::arithmetic(self.op, &a, &b, cx.run().timezone()).map(Sequence::from),
            _ => Ok(Sequence::Empty),
        };
        general().at(cx, self.at)
    }
}

impl Op for Arithmetic {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.apply(cx, self.operands[0].value(cx)?, self.operands[1].value(cx)?)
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
