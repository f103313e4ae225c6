//! Functions that take or describe functions.

use std::cmp::Ordering;

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::sorting::{Column, order_by_words};
use runtime::value::{Sequence, Visit};
use xdm::{Atomic, Comparer, Flow, Result, bail, sorted_order};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:function-name($function as function(*)) as xs:QName?",
        "The name of a function, if it has one.",
        |call| Ok(call.function(0)?.name().into()),
    ),
    builtin("fn:function-arity($function as function(*)) as xs:integer", "The number of parameters.", |call| {
        Ok((call.function(0)?.arity() as i64).into())
    }),
    streaming(
        "fn:for-each($input as item()*, $action as function(item()) as item()*) as item()*",
        "Applies a function to each item.",
        |call, input, visit| {
            let action = call.function(1)?;
            input.each(&mut |item| action.call(call.run(), vec![item.into()])?.each(visit))
        },
    ),
    streaming(
        "fn:filter($input as item()*, $predicate as function(item()) as xs:boolean) as item()*",
        "The items for which a function is true.",
        |call, input, visit| {
            let predicate = call.function(1)?;
            input.each(&mut |item| {
                if predicate.call(call.run(), vec![item.clone().into()])?.is_true()? { visit(item) } else { Ok(()) }
            })
        },
    ),
    streaming(
        "fn:fold-left($input as item()*, $init as item()*, $action as function(item()*, item()) as item()*) as item()*",
        "Combines the items into one result, from the first on.",
        fold_left,
    ),
    builtin(
        "fn:fold-right($input as item()*, $init as item()*, $action as function(item(), item()*) as item()*) as item()*",
        "Combines the items into one result, from the last on.",
        |call| {
            let (action, mut items) = (call.function(2)?, call.arguments()[0].iter());
            items.try_rfold(call.sequence(1), |result, item| action.call(call.run(), vec![item.into(), result]))
        },
    ),
    builtin(
        "fn:for-each-pair($input1 as item()*, $input2 as item()*, $action as function(item(), item()) as item()*) as item()*",
        "Applies a function to the items at each position that both sequences have.",
        |call| {
            let (action, mut pairs) = (call.function(2)?, call.arguments()[0].iter().zip(call.arguments()[1].iter()));
            Sequence::gather(|visit| {
                pairs.try_for_each(|(a, b)| action.call(call.run(), vec![a.into(), b.into()])?.each(visit))
            })
        },
    ),
    builtin(
        "fn:sort($input as item()*, $collation as xs:string? := ?, $key as function(item()) as xs:anyAtomicType* := ?) as item()*",
        "Sorts by the atomized items or by a key. Equal ones keep their order.",
        |call| {
            let items = call.sequence(0).into_vec()?;
            let order = sort_order(call, &mut items.iter().cloned().map(Sequence::from))?;
            Ok(order.into_iter().map(|index| items[index].clone()).collect())
        },
    ),
    builtin(
        "fn:apply($function as function(*), $arguments as array(*)) as item()*",
        "Calls a function with the members of an array as its arguments.",
        |call| {
            let (function, arguments) = (call.function(0)?, call.array(1)?);
            if function.arity() > arguments.len() || function.arity() < arguments.len() && !call.scope.version.adds() {
                bail!("FOAP0001", "{function} cannot be applied to {} argument(s).", arguments.len());
            }
            function.call(call.run(), arguments.iter().take(function.arity()).cloned().collect())
        },
    ),
];

fn fold_left(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (action, mut result) = (call.function(2)?, call.sequence(1));
    input.each(&mut |item| {
        result = action.call(call.run(), vec![std::mem::take(&mut result), item.into()])?;
        Ok(())
    })?;
    result.each(visit)
}

/// The order of `values` by the collation and key function in the second and third arguments.
pub(super) fn sort_order(call: &Call<'_>, values: &mut dyn Iterator<Item = Sequence>) -> Result<Vec<usize>> {
    let function = call.item(2).and_then(runtime::value::Item::to_function);
    let (mut keys, mut bounds) = (Vec::new(), vec![0]);
    for value in values {
        match if let Some(function) = &function {
            function.call(call.run(), [value].into_iter().take(function.arity()).collect())?
        } else {
            value
        } {
            Sequence::One(runtime::value::Item::Atomic(key)) => keys.push(key),
            key => keys.extend(key.atomics()?),
        }
        bounds.push(keys.len());
    }
    if bounds.iter().enumerate().all(|(index, bound)| index == *bound) {
        let collation = call.collation(1)?;
        let key = &|index| keys.get(index);
        let column = Column { key, collation: collation.as_deref(), descending: false, empty_greatest: false };
        if let Some(order) = order_by_words(keys.len(), &[column]) {
            return Ok(order);
        }
    }
    let key = |index: usize| &keys[bounds[index]..bounds[index + 1]];
    call.with_comparer(1, |comparer| {
        sorted_order(bounds.len() - 1, |a, b| call.run().step().and_then(|()| compare_keys(comparer, key(a), key(b))))
    })
}

pub(crate) fn compare_keys(comparer: &Comparer<'_>, a: &[Atomic], b: &[Atomic]) -> Result<Ordering> {
    for (a, b) in a.iter().zip(b) {
        match comparer.order(a, b) {
            Ok(Ordering::Equal) => {}
            // Equal values need no order.
            Err(_) if comparer.deep_equal(a, b) => {}
            decided => return decided,
        }
    }
    Ok(a.len().cmp(&b.len()))
}
