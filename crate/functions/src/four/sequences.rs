//! Functions that cut, repeat and search sequences.

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::value::{Item, Sequence, Visit};
use xdm::{Atomic, AtomicSet, Flow, FlowExt, Halt, Result, Version};

use super::Callback;
use super::deep_equal::Equality;
use super::revised::eager;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin("fn:identity($input as item()*) as item()*", "The input.", |call| Ok(call.sequence(0))),
    builtin("fn:void($input as item()* := ?) as empty-sequence()", "Evaluates the input, and gives nothing.", |_| {
        Ok(Sequence::Empty)
    }),
    builtin(
        "fn:message($input as item()*, $label as xs:string? := ?) as empty-sequence()",
        "Logs the input.",
        |call| crate::core::trace(call).map(|_| Sequence::Empty),
    )
    .impure(),
    builtin("fn:foot($input as item()*) as item()?", "The last item.", |call| {
        Ok(call.arguments()[0].iter().next_back().into())
    }),
    builtin("fn:trunk($input as item()*) as item()*", "All items but the last.", |call| {
        Ok(call.arguments()[0].slice(0, call.arguments()[0].len().saturating_sub(1)))
    }),
    builtin(
        "fn:items-at($input as item()*, $at as xs:integer*) as item()*",
        "The items at these positions, in their order.",
        |call| {
            Ok(indexes(&call.arguments()[1])?.into_iter().filter_map(|index| call.arguments()[0].get(index)).collect())
        },
    ),
    builtin(
        "fn:remove($input as item()*, $positions as xs:integer*) as item()*",
        "The sequence without the items at these positions.",
        remove,
    ),
    builtin(
        "fn:slice($input as item()*, $start as xs:integer? := ?, $end as xs:integer? := ?, $step as xs:integer? := ?) as item()*",
        "Every `$step`th item from `$start` to `$end`. Negative positions count from the end.",
        |call| {
            let input = &call.arguments()[0];
            Ok(match Slice::of(call, input.len()) {
                Slice { first, step: 1, count } => input.slice(first, count),
                slice => slice.indexes()?.filter_map(|index| input.get(index)).collect(),
            })
        },
    ),
    streaming(
        "fn:replicate($input as item()*, $count as xs:nonNegativeInteger) as item()*",
        "The input, so many times.",
        |call, input, visit| {
            let (items, count) = (input.gather()?, call.integer(1).unwrap_or(0));
            (0..if items.is_empty() { 0 } else { count }).try_for_each(|_| {
                call.run().step()?;
                items.each(visit)
            })
        },
    ),
    streaming(
        "fn:insert-separator($input as item()*, $separator as item()*) as item()*",
        "The items with the separator between them.",
        |call, input, visit| {
            let mut before = Sequence::Empty;
            input.each(&mut |item| {
                std::mem::replace(&mut before, call.sequence(1)).each(visit).and_then(|()| visit(item))
            })
        },
    ),
    streaming(
        "fn:duplicate-values($values as xs:anyAtomicType*, $collation as xs:string? := ?) as xs:anyAtomicType*",
        "The values that occur more than once, each once.",
        duplicate_values,
    ),
    streaming(
        "fn:all-equal($values as xs:anyAtomicType*, $collation as xs:string? := ?) as xs:boolean",
        "Whether no two values differ.",
        |call, input, visit| visit(are_all(call, input, |(number, _)| number == 0)?.into()),
    ),
    streaming(
        "fn:all-different($values as xs:anyAtomicType*, $collation as xs:string? := ?) as xs:boolean",
        "Whether no two values are equal.",
        |call, input, visit| visit(are_all(call, input, |(_, is_new)| is_new)?.into()),
    ),
    builtin(
        "fn:atomic-equal($value1 as xs:anyAtomicType, $value2 as xs:anyAtomicType) as xs:boolean",
        "Whether two values are the same key of a map.",
        |call| {
            let is_same =
                |(a, b): (&Atomic, &Atomic)| a.same_key(b) || a.as_bytes().is_some_and(|own| Some(own) == b.as_bytes());
            Ok(call.atomic(0).zip(call.atomic(1)).is_some_and(is_same).into())
        },
    ),
    builtin(
        "fn:compare($value1 as xs:anyAtomicType?, $value2 as xs:anyAtomicType?, $collation as xs:string? := ?) as xs:integer?",
        "-1, 0 or 1, as `$value1` sorts before, with or after `$value2`.",
        |call| match call.atomic(0).zip(call.atomic(1)) {
            Some((a, b)) => call.with_comparer(2, |by| Ok((by.of(Version::Four).order(a, b)? as i64).into())),
            None => call.collation(2).map(|_| Sequence::Empty),
        },
    ),
    builtin(
        "fn:starts-with-subsequence($input as item()*, $subsequence as item()*, $compare as (fn(item(), item()) as xs:boolean?)? := ?) as xs:boolean",
        "Whether the input starts with these items.",
        |call| has_subsequence(call, |_| 0..=0),
    ),
    builtin(
        "fn:ends-with-subsequence($input as item()*, $subsequence as item()*, $compare as (fn(item(), item()) as xs:boolean?)? := ?) as xs:boolean",
        "Whether the input ends with these items.",
        |call| has_subsequence(call, |last| last..=last),
    ),
    builtin(
        "fn:contains-subsequence($input as item()*, $subsequence as item()*, $compare as (fn(item(), item()) as xs:boolean?)? := ?) as xs:boolean",
        "Whether the input has these items in a row.",
        |call| has_subsequence(call, |last| 0..=last),
    ),
];

/// For those of the positions that are positive.
fn indexes(positions: &Sequence) -> Result<Vec<u64>> {
    Ok(positions
        .atomics()?
        .iter()
        .filter_map(|position| u64::try_from(position.as_i64()?).ok()?.checked_sub(1))
        .collect())
}

fn remove(call: &Call<'_>) -> Result<Sequence> {
    if call.arguments()[1].len() < 2 {
        return (const { eager("fn:remove(") })(call);
    }
    let mut items: Vec<Option<Item>> = call.sequence(0).into_vec()?.into_iter().map(Some).collect();
    for index in indexes(&call.arguments()[1])? {
        usize::try_from(index).ok().and_then(|index| items.get_mut(index)).map(Option::take);
    }
    Ok(items.into_iter().flatten().collect())
}

/// The indexes that the arguments `$start`, `$end` and `$step` select.
pub(super) struct Slice {
    first: u64,
    step: i64,
    count: u64,
}

impl Slice {
    pub fn of(call: &Call<'_>, len: u64) -> Slice {
        let len = i128::from(len);
        let given = |index| call.integer(index).filter(|value| *value != 0).map(i128::from);
        let position = |index| given(index).map(|value| if value < 0 { len + value + 1 } else { value });
        let is_backward = given(3).is_some_and(|step| step < 0);
        let start = position(1).unwrap_or(if is_backward { len } else { 1 });
        let end = position(2).unwrap_or(if is_backward { 1 } else { len });
        let step = given(3).unwrap_or(if end >= start { 1 } else { -1 });
        // Counted in the direction of the step.
        let (start, end) = if step < 0 { (len + 1 - start, len + 1 - end) } else { (start, end) };
        let first = if start < 1 { 1 + (start - 1).rem_euclid(step.abs()) } else { start };
        let count = if first > end.min(len) { 0 } else { (end.min(len) - first) / step.abs() + 1 };
        Slice { first: (if step < 0 { len - first } else { first - 1 }) as u64, step: step as i64, count: count as u64 }
    }

    pub fn indexes(self) -> Result<impl Iterator<Item = u64>> {
        runtime::value::check_len(self.count)?;
        Ok((0..self.count).map(move |turn| self.first.wrapping_add_signed(self.step.wrapping_mul(turn as i64))))
    }
}

/// Visits each value with the number of its set of equal ones, and whether it is the first of them.
fn each_numbered(call: &Call<'_>, input: Input<'_>, visit: &mut dyn FnMut(Atomic, (usize, bool)) -> Flow) -> Flow {
    let mut seen = AtomicSet::default();
    call.with_comparer(1, |comparer| {
        input.each_atomic(&mut |value| {
            call.run().step()?;
            let found = seen.insert(&value, comparer);
            visit(value, found)
        })
    })
}

fn duplicate_values(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let mut is_given = Vec::new();
    each_numbered(call, input, &mut |value, (number, is_new)| {
        if is_new {
            is_given.push(false);
        }
        if is_new || std::mem::replace(&mut is_given[number], true) { Ok(()) } else { visit(value.into()) }
    })
}

fn are_all(call: &Call<'_>, input: Input<'_>, fits: fn((usize, bool)) -> bool) -> Result<bool> {
    Ok(!each_numbered(call, input, &mut |_, found| if fits(found) { Ok(()) } else { Err(Halt::Stop) }).stopped()?)
}

/// `starts` gets the last index at which the subsequence could start, and gives those to try.
fn has_subsequence(call: &Call<'_>, starts: fn(u64) -> std::ops::RangeInclusive<u64>) -> Result<Sequence> {
    let (input, wanted, compare) = (&call.arguments()[0], &call.arguments()[1], Callback::optional(call, 2));
    let Some(last) = input.len().checked_sub(wanted.len()) else { return Ok(false.into()) };
    let equality = Equality::plain(call, None)?;
    'starts: for start in starts(last) {
        for (a, b) in input.slice(start, wanted.len()).iter().zip(wanted.iter()) {
            let pair = [a.into(), b.into()];
            if !compare
                .as_ref()
                .map_or_else(|| equality.sequences(&pair[0], &pair[1]), |it| it.call(&pair)?.is_true())?
            {
                continue 'starts;
            }
        }
        return Ok(true.into());
    }
    Ok(false.into())
}
