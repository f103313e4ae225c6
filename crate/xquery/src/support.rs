//! Functions that no query can name, for the syntax of XQuery 4.0 that stands for a call of one.

use std::rc::Rc;

use runtime::library::{Builtin, Call, builtin, streaming};
use runtime::types::{SequenceType, Signature};
use runtime::value::{Array, Function, Item, MapBuilder, Sequence};
use xdm::{Result, bail};

pub(super) static MERGE: Builtin = builtin("map($entries as map(*)*) as map(*)", "", |call| {
    let mut merged = MapBuilder::default();
    for part in call.arguments()[0].iter() {
        let Item::Map(map) = part else { continue };
        for (key, value) in map.iter() {
            call.run().step()?;
            if !merged.insert(key.clone(), value.clone()) {
                bail!("XQDY0137", "The key {key:?} occurs twice in one map.");
            }
        }
    }
    Ok(merged.finish().into())
});

/// Each member as one item. All but a lone item that is no array are wrapped in an array.
pub(super) static MEMBERS: Builtin = streaming("member($arrays as array(*)*) as item()*", "", |_, input, visit| {
    input.each(&mut |item| {
        let Item::Array(array) = item else { return Ok(()) };
        array.iter().try_for_each(|member| match member {
            Sequence::One(item) if !matches!(item, Item::Array(_)) => visit(item.clone()),
            other => visit(Array::from(vec![other.clone()]).into()),
        })
    })
});

pub(super) static UNWRAP: Builtin = builtin("unwrap($member as item()) as item()*", "", |call| match call.item(0) {
    Some(Item::Array(wrapper)) => Ok(wrapper.get(0).cloned().unwrap_or_default()),
    _ => Ok(call.sequence(0)),
});

/// Each entry as an array of its key and its value.
pub(super) static ENTRIES: Builtin = streaming("entry($maps as map(*)*) as array(*)*", "", |_, input, visit| {
    input.each(&mut |item| {
        let Item::Map(map) = item else { return Ok(()) };
        map.iter().try_for_each(|(key, value)| visit(Array::from(vec![key.clone().into(), value.clone()]).into()))
    })
});

pub(super) static SUCCEEDS: Builtin = builtin("succeeds($value as item()*) as xs:boolean", "", |_| Ok(true.into()));

/// A function that gives the value of the operand, or raises its error.
pub(super) static ATTEMPT: Builtin = streaming("try($operand as item()*) as item()", "", |_, operand, visit| {
    let outcome = match operand.gather() {
        Err(error) if !error.is_catchable() => return Err(error.into()),
        outcome => outcome,
    };
    let signature = Rc::new(Signature { params: Vec::new(), result: SequenceType::ANY });
    visit(Function::native(None, signature, move |_, _| outcome.clone()).into())
})
.impure();

pub(super) static FINALLY: Builtin = builtin("finally($value as item()*) as item()?", "", |call| {
    if !call.arguments()[0].is_empty() {
        bail!("XQTY0153", "A finally clause must give nothing, but gives {}.", call.arguments()[0].describe());
    }
    Ok(Sequence::Empty)
})
.impure();

pub(super) static OUTCOME: Builtin =
    builtin("outcome($attempt as item()) as item()*", "", |call| call.function(0)?.call(call.run(), Vec::new()))
        .impure();

pub(super) static TRACE: Builtin = builtin("trace($value as item()*) as item()?", "", |call| {
    for item in call.arguments()[0].iter() {
        let text = if item.as_atomic().is_some() {
            item.string_value()?.to_string()
        } else {
            runtime::serialize::adaptive(&item)?
        };
        call.environment().trace(&text)?;
    }
    Ok(Sequence::Empty)
})
.impure();

/// The function with its parameters in another order. `$order` has, for each new one, the index of the old.
pub(super) static REORDER: Builtin =
    builtin("reorder($function as item(), $order as xs:integer*) as fn(*)", "", reorder);

fn reorder(call: &Call<'_>) -> Result<Sequence> {
    let function = call.function(0)?;
    let order: Vec<usize> = call.sequence(1).atomics()?.iter().filter_map(|it| Some(it.as_i64()? as usize)).collect();
    let Signature { params, result } = &**function.signature();
    let signature =
        Signature { params: order.iter().map(|old| params[*old].clone()).collect(), result: result.clone() };
    let is_updating = function.is_updating();
    let reordered = Function::native(None, Rc::new(signature), move |run, given| {
        let mut arguments = vec![Sequence::Empty; given.len()];
        order.iter().zip(given).for_each(|(old, value)| arguments[*old] = value);
        function.call_updating(run, arguments)
    });
    Ok(reordered.updating_if(is_updating).into())
}
