//! An operator in a loop often meets the same long operand again and again. It then pays to arrange that once.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use runtime::Context;
use runtime::value::Sequence;
use xdm::{CompareOp, Result};

use crate::keys::Keys;

/// Up to this many items are looked through each time.
const MAX_SHORT: u64 = 12;
/// Arranging an operand costs about as much as looking through it this often.
const REPEATS: u32 = 4;

type Arranged = Rc<dyn Any>;

#[derive(Default)]
struct Last(RefCell<(Sequence, u32, Option<Arranged>)>);

/// What `arrange` makes of `operand`, once that has come often enough to the operator with the memo `id`.
pub fn arranged(
    cx: &Context<'_>,
    id: u32,
    operand: &Sequence,
    arrange: &dyn Fn() -> Result<Rc<dyn Any>>,
) -> Result<Option<Rc<dyn Any>>> {
    if !matches!(operand, Sequence::Many(_)) || operand.len() <= MAX_SHORT {
        return Ok(None);
    }
    let last = cx.instance().memo::<Last>(id);
    let (mut known, mut count, mut arranged) = last.0.take();
    if !known.is_same(operand) {
        (known, count, arranged) = (operand.clone(), 0, None);
    }
    count = count.saturating_add(1);
    if count == REPEATS {
        // An error is left for the operator to find, or to avoid.
        arranged = arrange().map(Some).or_else(|error| if error.is_catchable() { Ok(None) } else { Err(error) })?;
    }
    last.0.replace((known, count, arranged.clone()));
    Ok(arranged)
}

/// The atomized items as keys for `=`, each with its index. `as_strings` takes untyped values as `eq` does.
pub fn keys(cx: &Context<'_>, id: u32, operand: &Sequence, as_strings: bool) -> Result<Option<Rc<Keys>>> {
    let arrange = || {
        let keys = operand.atomics()?.into_iter().map(|key| crate::compare::typed(key, as_strings)).zip(0..);
        Ok(Rc::new(Keys::new(CompareOp::Eq, keys.collect())) as Rc<dyn Any>)
    };
    Ok(arranged(cx, id, operand, &arrange)?.and_then(|keys| keys.downcast().ok()))
}
