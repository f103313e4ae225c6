//! `fn:fold-left`, `fn:for-each` and `fn:filter` with a function that is written in place. Its body runs in the caller's
//! frame, as that of a loop would.

use runtime::op::{Op, Operand, push};
use runtime::types::{Role, SequenceType, convert};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place, Slot, by_value};
use xdm::{Flow, FlowExt, Result};

pub struct InPlace {
    pub params: Vec<(Slot, SequenceType)>,
    pub body: Operand,
    /// The type to which the result is converted, and the place of the function.
    pub result: Option<(SequenceType, Place)>,
    pub at: Place,
}

impl InPlace {
    fn bind(&self, cx: &Context<'_>, index: usize, mut value: Sequence) -> Result<()> {
        let (slot, ty) = &self.params[index];
        if !ty.is_any() && !ty.plainly_matches(&value) {
            value = convert(value, ty, &Role::Argument(None, index as u32)).at(cx, self.at)?;
        }
        cx.set(*slot, value);
        Ok(())
    }

    /// `item` is the last argument.
    fn call(&self, cx: &Context<'_>, item: Item) -> Result<Sequence> {
        cx.run().step()?;
        self.bind(cx, self.params.len() - 1, item.into())?;
        let value = self.body.value(&cx.frame.context());
        let Some((ty, at)) = &self.result else { return value };
        convert(value?, ty, &Role::Result(None)).at(cx, *at)
    }
}

pub struct Fold {
    pub input: Operand,
    pub zero: Operand,
    pub action: InPlace,
}

impl Op for Fold {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let mut result = self.zero.value(cx)?;
        let mut add = |item| {
            self.action.bind(cx, 0, std::mem::take(&mut result))?;
            std::mem::replace(&mut result, self.action.call(cx, item)?).discard();
            Ok(())
        };
        self.input.each(cx, &mut add).stopped()?;
        Ok(result)
    }
}

/// Gives the results, or if it `filters` the items for which they are true.
pub struct Each {
    pub input: Operand,
    pub action: InPlace,
    pub filters: bool,
}

impl Op for Each {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.input.each(cx, &mut |item| match self.filters {
            false => push(self.action.call(cx, item)?, cx, visit),
            true if self.action.call(cx, item.quick_clone())?.is_true()? => visit(item),
            true => Ok(()),
        })
    }
}
