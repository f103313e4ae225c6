//! The commonest calls of small built-in functions, answered before their arguments are converted.
//!
//! Each of these gives what the function's body would, or else `None` with the arguments as they were. It owns the
//! arguments, so a map, an array or a sequence that nothing else holds is edited in place.

use std::mem::take;

use runtime::Context;
use runtime::value::{Item, Sequence};
use xdm::Atomic;

pub type Quick = fn(&Context<'_>, &mut [Sequence]) -> Option<Sequence>;

use Sequence::One;

pub fn named(function: &str) -> Option<Quick> {
    Some(match function {
        "fn:position" => |cx, _| Some((cx.position().ok()? as i64).into()),
        "fn:head" => |_, arguments| Some(arguments.first()?.first().into()),
        "fn:tail" => |_, arguments| Some(arguments.first()?.slice(1, u64::MAX)),
        "fn:subsequence" => |_, arguments| span(arguments).map(|(start, len)| arguments[0].slice(start, len)),
        "fn:substring" => substring,
        "fn:insert-before" => |_, arguments| edit_sequence(arguments, false),
        "fn:remove" => |_, arguments| edit_sequence(arguments, true),
        "map:get" => |_, arguments| Some(entry(arguments)?.map(Sequence::quick_clone).unwrap_or_default()),
        "map:contains" => |_, arguments| Some(entry(arguments)?.is_some().into()),
        "map:put" | "map:remove" => edit_map,
        "array:append" => append,
        "array:put" => |_, arguments| edit_array(arguments, true),
        "array:insert-before" => |_, arguments| edit_array(arguments, false),
        "array:remove" => |_, arguments| edit_array(arguments, true),
        _ => return None,
    })
}

/// The index and the length that a position and perhaps a length after the first argument mean.
fn span(arguments: &[Sequence]) -> Option<(u64, u64)> {
    // Larger numbers are rounded when they become doubles.
    let small = |value: &Sequence| value.as_integer().filter(|number| number.unsigned_abs() < 1 << 52);
    let start = small(arguments.get(1)?)?;
    let len = arguments.get(2).map_or(Some(i64::MAX), |len| Some(small(len)? + start.min(1) - 1))?;
    Some((start.max(1) as u64 - 1, len.max(0) as u64))
}

fn substring(cx: &Context<'_>, arguments: &mut [Sequence]) -> Option<Sequence> {
    let One(Item::Atomic(Atomic::String(text) | Atomic::Untyped(text))) = arguments.first()? else { return None };
    let [start, len] = <[u64; 2]>::from(span(arguments)?).map(|number| usize::try_from(number).unwrap_or(usize::MAX));
    Some(cx.run().characters().slice(text, start, len).into())
}

/// The index that the second argument means, if it is below `end`.
fn index(arguments: &[Sequence], end: usize) -> Option<usize> {
    usize::try_from(arguments.get(1)?.as_integer()?).ok()?.checked_sub(1).filter(|index| *index < end)
}

fn edit_sequence(arguments: &mut [Sequence], removes: bool) -> Option<Sequence> {
    let ([Sequence::Many(items), _] | [Sequence::Many(items), _, One(_)]) = &*arguments else { return None };
    let at = index(arguments, items.len()).filter(|_| (items.len() as u64) < Sequence::MAX_HELD)?;
    let item = arguments.get(2).and_then(Sequence::first);
    Some(take(&mut arguments[0]).into_list().ok()?.edited(at, removes, item).into())
}

fn entry(arguments: &[Sequence]) -> Option<Option<&Sequence>> {
    if let [One(Item::Map(map)), One(Item::Atomic(key))] = arguments { Some(map.get(key)) } else { None }
}

/// With a value it puts, and without one it removes.
fn edit_map(_: &Context<'_>, arguments: &mut [Sequence]) -> Option<Sequence> {
    let [map @ One(Item::Map(_)), key @ One(Item::Atomic(_)), rest @ ..] = arguments else { return None };
    let (One(Item::Map(map)), One(Item::Atomic(key))) = (take(map), take(key)) else { return None };
    Some(if let [value] = rest { map.with(key, take(value)) } else { map.without(&key) }.into())
}

fn append(_: &Context<'_>, arguments: &mut [Sequence]) -> Option<Sequence> {
    let [array @ One(Item::Array(_)), member] = arguments else { return None };
    let One(Item::Array(array)) = take(array) else { return None };
    Some(array.pushed(take(member)).into())
}

fn edit_array(arguments: &mut [Sequence], removes: bool) -> Option<Sequence> {
    let One(Item::Array(array)) = arguments.first()? else { return None };
    let at = index(arguments, array.len())?;
    let One(Item::Array(array)) = take(&mut arguments[0]) else { return None };
    Some(array.edited(at, removes, arguments.get_mut(2).map(take)).into())
}
