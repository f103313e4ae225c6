//! The `array` functions.

use runtime::library::{Builtin, Call, builtin, streaming};
use runtime::value::{Array, Item, Sequence};
use xdm::{Result, bail};

use crate::higher_order::sort_order;

pub const FUNCTIONS: &[Builtin] = &[
    builtin("array:size($array as array(*)) as xs:integer", "The number of members.", |call| {
        Ok((call.array(0)?.len() as i64).into())
    }),
    builtin("array:get($array as array(*), $position as xs:integer) as item()*", "The member at a position.", |call| {
        call.array(0)?.member(&call.integer(1).unwrap_or(0).into()).cloned()
    }),
    builtin(
        "array:put($array as array(*), $position as xs:integer, $member as item()*) as array(*)",
        "The array with one member replaced.",
        |call| splice(call, 1),
    ),
    builtin(
        "array:append($array as array(*), $member as item()*) as array(*)",
        "The array with a new last member.",
        |call| Ok(call.array(0)?.clone().pushed(call.sequence(1)).into()),
    ),
    builtin(
        "array:subarray($array as array(*), $start as xs:integer, $length as xs:integer := ?) as array(*)",
        "The members from position `$start` on.",
        subarray,
    ),
    builtin(
        "array:remove($array as array(*), $positions as xs:integer*) as array(*)",
        "The array without the members at these positions.",
        remove,
    ),
    builtin(
        "array:insert-before($array as array(*), $position as xs:integer, $member as item()*) as array(*)",
        "The array with a member inserted before a position.",
        |call| splice(call, 0),
    ),
    builtin("array:head($array as array(*)) as item()*", "The first member.", |call| {
        call.array(0)?.member(&1.into()).cloned()
    }),
    builtin("array:tail($array as array(*)) as array(*)", "All members but the first.", |call| {
        let array = call.array(0)?;
        Ok(array.slice(index(array, Some(1), 1)? + 1..array.len()).into())
    }),
    builtin("array:reverse($array as array(*)) as array(*)", "The members in reverse order.", |call| {
        Ok(call.array(0)?.reversed().into())
    }),
    builtin("array:join($arrays as array(*)*) as array(*)", "One array with the members of all.", |call| {
        let arrays =
            call.arguments()[0].iter().filter_map(|item| if let Item::Array(a) = item { Some(a) } else { None });
        Ok(match &arrays.collect::<Vec<_>>()[..] {
            // A few long arrays are shared, and many short ones copied.
            [first, rest @ ..] if rest.len() < 8 => {
                rest.iter().fold(first.clone(), |all, next| all.concat(next)).into()
            }
            arrays => arrays.iter().flat_map(Array::iter).cloned().collect::<Array>().into(),
        })
    }),
    builtin(
        "array:for-each($array as array(*), $action as function(item()*) as item()*) as array(*)",
        "Applies a function to each member.",
        |call| {
            let action = call.function(1)?;
            let results = call.array(0)?.iter().map(|member| action.call(call.run(), vec![member.clone()]));
            Ok(results.collect::<Result<Array>>()?.into())
        },
    ),
    builtin(
        "array:filter($array as array(*), $predicate as function(item()*) as xs:boolean) as array(*)",
        "The members for which a function is true.",
        |call| {
            let (predicate, mut kept) = (call.function(1)?, Vec::new());
            for member in call.array(0)?.iter() {
                if predicate.call(call.run(), vec![member.clone()])?.is_true()? {
                    kept.push(member.clone());
                }
            }
            Ok(Array::from(kept).into())
        },
    ),
    builtin(
        "array:fold-left($array as array(*), $init as item()*, $action as function(item()*, item()*) as item()*) as item()*",
        "Combines the members into one result, from the first on.",
        |call| {
            let (action, mut members) = (call.function(2)?, call.array(0)?.iter().cloned());
            members.try_fold(call.sequence(1), |result, member| action.call(call.run(), vec![result, member]))
        },
    ),
    builtin(
        "array:fold-right($array as array(*), $init as item()*, $action as function(item()*, item()*) as item()*) as item()*",
        "Combines the members into one result, from the last on.",
        |call| {
            let (action, mut members) = (call.function(2)?, call.array(0)?.iter().cloned());
            members.try_rfold(call.sequence(1), |result, member| action.call(call.run(), vec![member, result]))
        },
    ),
    builtin(
        "array:for-each-pair($array1 as array(*), $array2 as array(*), $action as function(item()*, item()*) as item()*) as array(*)",
        "Applies a function to the members at each position that both arrays have.",
        |call| {
            let (action, pairs) = (call.function(2)?, call.array(0)?.iter().zip(call.array(1)?.iter()));
            let results = pairs.map(|(a, b)| action.call(call.run(), vec![a.clone(), b.clone()]));
            Ok(results.collect::<Result<Array>>()?.into())
        },
    ),
    builtin(
        "array:sort($array as array(*), $collation as xs:string? := ?, $key as function(item()*) as xs:anyAtomicType* := ?) as array(*)",
        "Sorts by the atomized members or by a key. Equal ones keep their order.",
        |call| {
            let array = call.array(0)?;
            let order = sort_order(call, &mut array.iter().cloned())?;
            Ok(order.into_iter().filter_map(|index| array.get(index).cloned()).collect::<Array>().into())
        },
    ),
    streaming(
        "array:flatten($input as item()*) as item()*",
        "Replaces each array with its members, to any depth.",
        |_, input, visit| {
            input.each(&mut |item| if let Item::Array(array) = item { array.flatten(visit) } else { visit(item) })
        },
    ),
];

/// The index of a position from which on the array has at least `length` members.
fn index(array: &Array, position: Option<i64>, length: i64) -> Result<usize> {
    let (position, size) = (position.unwrap_or(0), array.len());
    if position < 1 || position - 1 > size as i64 - length {
        let last = if position < 1 { position } else { position.saturating_add((length - 1).max(0)) };
        bail!("FOAY0001", "Position {last} lies outside an array of {size} members.");
    }
    Ok(position as usize - 1)
}

/// Replaces `removed` members at the given position with the third argument.
fn splice(call: &Call<'_>, removed: usize) -> Result<Sequence> {
    let array = call.array(0)?;
    let at = index(array, call.integer(1), removed as i64)?;
    Ok(array.clone().edited(at, removed > 0, Some(call.sequence(2))).into())
}

fn subarray(call: &Call<'_>) -> Result<Sequence> {
    let (array, length) = (call.array(0)?, call.integer(2));
    let start = index(array, call.integer(1), length.unwrap_or(0).max(0))?;
    match length {
        Some(length @ ..0) => bail!("FOAY0002", "A subarray cannot have the length {length}."),
        _ => Ok(array.slice(start..length.map_or(array.len(), |length| start + length as usize)).into()),
    }
}

fn remove(call: &Call<'_>) -> Result<Sequence> {
    let array = call.array(0)?;
    if let Some(position) = call.integer(1) {
        let at = index(array, Some(position), 1)?;
        return Ok(array.clone().edited(at, true, None).into());
    }
    let mut members: Vec<_> = array.iter().map(Some).collect();
    for position in call.sequence(1).iter() {
        members[index(array, position.as_atomic().and_then(xdm::Atomic::as_i64), 1)?] = None;
    }
    Ok(members.into_iter().flatten().cloned().collect::<Array>().into())
}
