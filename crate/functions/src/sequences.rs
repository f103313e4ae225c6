//! Functions that edit and search sequences.

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::value::{Sequence, Visit};
use xdm::{AtomicSet, Flow, Result};

use crate::DeepEqual;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:insert-before($input as item()*, $position as xs:integer, $insert as item()*) as item()*",
        "The sequence with items inserted before a position.",
        |call| splice(call, call.integer(1).unwrap_or(1).max(1) as u64 - 1, 0),
    ),
    builtin(
        "fn:remove($input as item()*, $position as xs:integer) as item()*",
        "The sequence without the item at a position.",
        |call| match call.integer(1) {
            Some(position @ 1..) => splice(call, position as u64 - 1, 1),
            _ => Ok(call.sequence(0)),
        },
    ),
    streaming(
        "fn:distinct-values($values as xs:anyAtomicType*, $collation as xs:string := ?) as xs:anyAtomicType*",
        "The first of each set of equal values, in their order.",
        distinct_values,
    ),
    streaming(
        "fn:index-of($input as xs:anyAtomicType*, $target as xs:anyAtomicType, $collation as xs:string := ?) as xs:integer*",
        "The positions of the values that equal `$target`.",
        index_of,
    ),
    builtin(
        "fn:deep-equal($input1 as item()*, $input2 as item()*, $collation as xs:string := ?) as xs:boolean",
        "Whether two sequences have equal values and structure. Comments and prefixes do not count.",
        |call| {
            call.with_comparer(2, |comparer| {
                DeepEqual::new(call.run(), *comparer).test(call.sequence(0), call.sequence(1))
            })
            .map(Sequence::from)
        },
    ),
];

/// Replaces `removed` items at `index` with the third argument.
fn splice(call: &Call<'_>, index: u64, removed: u64) -> Result<Sequence> {
    let items = call.sequence(0);
    items.slice(0, index).concat(call.sequence(2))?.concat(items.slice(index + removed, u64::MAX))
}

fn distinct_values(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let mut seen = AtomicSet::default();
    // A collation has no hash, and ranks all strings far quicker than it compares them one by one.
    if let Some(collation) = call.collation(1)? {
        let values = input.gather()?.atomics()?;
        let ranks = collation.ranks(&Vec::from_iter(values.iter().map(|value| value.as_str().map_or("", |text| text))));
        let mut is_taken = vec![false; values.len()];
        return values.into_iter().zip(ranks).try_for_each(|(value, rank)| {
            let is_new = match value.as_str() {
                Some(_) => !std::mem::replace(&mut is_taken[rank as usize], true),
                None => call.with_comparer(1, |comparer| Ok::<_, xdm::Error>(seen.insert(&value, comparer).1))?,
            };
            if is_new { visit(value.into()) } else { Ok(()) }
        });
    }
    call.with_comparer(1, |comparer| {
        input.each_atomic(&mut |value| {
            call.run().step()?;
            if seen.insert(&value, comparer).1 { visit(value.into()) } else { Ok(()) }
        })
    })
}

fn index_of(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (Some(search), mut position) = (call.atomic(1), 0_i64) else { return Ok(()) };
    call.with_comparer(2, |comparer| {
        input.each_atomic(&mut |value| {
            call.run().step()?;
            position += 1;
            let is_nan_found = comparer.version.is_four() && value.is_nan() && search.is_nan();
            if is_nan_found || comparer.equal(&value, search) { visit(position.into()) } else { Ok(()) }
        })
    })
}
