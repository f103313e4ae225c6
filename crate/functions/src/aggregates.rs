//! Sums, averages, minima and maxima.

use std::cmp::Ordering;

use runtime::library::{Builtin, Call, Input, streaming};
use runtime::value::{Item, Visit};
use xdm::{ArithOp, Atomic, AtomicType, Flow, Halt, Result, arithmetic, bail, untyped_to_double};

pub const FUNCTIONS: &[Builtin] = &[
    streaming(
        "fn:sum($values as xs:anyAtomicType*, $zero as xs:anyAtomicType? := ?) as xs:anyAtomicType?",
        "The sum of numbers or durations. Of none it is `$zero`, by default 0.",
        |call, input, visit| match total(call, input)? {
            Some((sum, _)) => visit(sum.into()),
            None if call.has(1) => call.sequence(1).each(visit),
            None => visit(0_i64.into()),
        },
    ),
    streaming(
        "fn:avg($values as xs:anyAtomicType*) as xs:anyAtomicType?",
        "The mean of numbers or durations.",
        |call, input, visit| match total(call, input)? {
            Some((sum, count)) => visit(arithmetic(ArithOp::Divide, &sum, &count.into(), 0)?.into()),
            None => Ok(()),
        },
    ),
    streaming(
        "fn:min($values as xs:anyAtomicType*, $collation as xs:string := ?) as xs:anyAtomicType?",
        "The least value. Untyped values count as numbers.",
        |call, input, visit| extreme(call, input, visit, Ordering::Less),
    ),
    streaming(
        "fn:max($values as xs:anyAtomicType*, $collation as xs:string := ?) as xs:anyAtomicType?",
        "The greatest value. Untyped values count as numbers.",
        |call, input, visit| extreme(call, input, visit, Ordering::Greater),
    ),
];

#[inline]
fn typed(value: Atomic) -> Result<Atomic> {
    if let Atomic::Untyped(text) = &value { untyped_to_double(text).map(Atomic::Double) } else { Ok(value) }
}

/// The sum and the number of values.
fn total(call: &Call<'_>, input: Input<'_>) -> Result<Option<(Atomic, i64)>, Halt> {
    let (mut total, mut count): (Option<Atomic>, i64) = (None, 0);
    input.each_atomic(&mut |value| {
        count += 1;
        if let (Some(Atomic::Integer(sum)), Atomic::Integer(next)) = (&mut total, &value)
            && let Some(both) = sum.checked_add(*next)
        {
            *sum = both;
            std::mem::forget(value);
            return Ok(call.run().step()?);
        }
        match (&mut total, typed(value)?) {
            (Some(Atomic::Double(sum)), Atomic::Double(value)) => *sum += value,
            (Some(sum), value) if sum.is_numeric() && value.is_numeric() || sum.type_of() == value.type_of() => {
                *sum = arithmetic(ArithOp::Add, sum, &value, 0)?;
            }
            (Some(sum), value) => bail!("FORG0006", "{value:?} cannot be added to {sum:?}."),
            (None, value) if value.is_numeric() || value.type_of().parent() == Some(AtomicType::Duration) => {
                total = Some(value);
            }
            (None, value) => bail!("FORG0006", "Only numbers and durations can be summed, not {value:?}."),
        }
        Ok(call.run().step()?)
    })?;
    Ok(total.map(|sum| (sum, count)))
}

fn extreme(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>, wanted: Ordering) -> Flow {
    let (mut best, mut promotion): (Option<Atomic>, _) = (None, None);
    call.with_comparer(1, |comparer| {
        input.each_atomic(&mut |value| {
            if let (Some(Atomic::Integer(best)), Atomic::Integer(next)) = (&mut best, &value) {
                *best = if next.cmp(best) == wanted { *next } else { *best };
                std::mem::forget(value);
                return Ok(call.run().step()?);
            }
            // In 4.0 nothing after NaN matters.
            if comparer.version.is_four() && best.as_ref().is_some_and(Atomic::is_nan) {
                return Ok(());
            }
            let value = typed(value)?;
            match value.base() {
                Atomic::Double(_) => promotion = Some(AtomicType::Double),
                Atomic::Float(_) => promotion = promotion.or(Some(AtomicType::Float)),
                Atomic::String(_) => promotion = Some(AtomicType::String),
                _ => {}
            }
            // The first value meets itself, which refuses a type without an order.
            let order =
                comparer.order(&value, best.as_ref().unwrap_or(&value)).map_err(|error| error.recode("FORG0006"))?;
            if best.as_ref().is_none_or(|best| !best.is_nan() && (order == wanted || value.is_nan())) {
                best = Some(value);
            }
            Ok(call.run().step()?)
        })
    })?;
    match (best, promotion.filter(|_| !call.scope.version.is_four())) {
        (Some(best), Some(to)) if !best.type_of().derives_from(to) => visit(best.cast(to, None)?.into()),
        (best, _) => best.map(Item::from).map_or(Ok(()), visit),
    }
}
