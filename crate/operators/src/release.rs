//! Lets go of variables after their last use, so that whatever holds their values alone can edit them in place.

use runtime::op::{Op, Operand};
use runtime::output::Output;
use runtime::value::{Sequence, Visit};
use runtime::{Context, Slot};
use xdm::{Flow, Result};

/// The last operand of an expression, after which nothing reads these slots.
pub struct Release(pub Operand, pub Vec<Slot>);

impl Op for Release {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.0.each(cx, visit)
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let value = self.0.value(cx);
        self.1.iter().for_each(|slot| cx.set(*slot, Sequence::Empty));
        value
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.0.count(cx)
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        self.0.write(cx, output)
    }
}
