//! The `array` functions.

use runtime::library::{Builtin, Call, builtin, streaming};
use runtime::types::{Field, Record, SequenceType};
use runtime::value::{Array, Item, Sequence};
use xdm::Result;

use super::deep_equal::Equality;
use super::revised::each_at;
use super::sequences::Slice;
use super::{Callback, position};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin("array:empty($array as array(*)) as xs:boolean", "Whether there is no member.", |call| {
        Ok(call.array(0)?.is_empty().into())
    }),
    builtin(
        "array:get($array as array(*), $position as xs:integer, $default as item()*) as item()*",
        "The member at a position, or else the default.",
        |call| Ok(call.array(0)?.member(&call.integer(1).unwrap_or(0).into()).unwrap_or(&call.arguments()[2]).clone()),
    ),
    builtin("array:foot($array as array(*)) as item()*", "The last member.", |call| last(call.array(0)?).cloned()),
    builtin("array:trunk($array as array(*)) as array(*)", "All members but the last.", |call| {
        let array = call.array(0)?;
        last(array).map(|_| array.slice(0..array.len() - 1).into())
    }),
    builtin(
        "array:slice($array as array(*), $start as xs:integer? := ?, $end as xs:integer? := ?, $step as xs:integer? := ?) as array(*)",
        "The members that `fn:slice` would select.",
        |call| {
            let array = call.array(0)?;
            let indexes = Slice::of(call, array.len() as u64).indexes()?;
            Ok(indexes.filter_map(|index| array.get(index as usize).cloned()).collect::<Array>().into())
        },
    ),
    builtin("array:items($array as array(*)) as item()*", "The items of all members.", |call| {
        Sequence::gather(|visit| call.array(0)?.iter().try_for_each(|member| member.each(visit)))
    }),
    builtin("array:split($array as array(*)) as array(*)*", "Each member as an array of its own.", |call| {
        Ok(call.array(0)?.iter().map(|member| Array::from(vec![member.clone()])).collect())
    }),
    builtin(
        "array:members($array as array(*)) as record(value as item()*)*",
        "Each member as a record with the field `value`.",
        |call| {
            let record = Record::new(None);
            record.define(vec![Field { name: "value".into(), ty: SequenceType::ANY }]);
            Ok(call.array(0)?.iter().map(|member| record.instance(vec![member.clone()])).collect())
        },
    ),
    builtin(
        "array:of-members($input as record(value as item()*)*) as array(*)",
        "The array of the fields `value`.",
        |call| {
            let value = |item| if let Item::Map(map) = item { map.option("value").cloned() } else { None };
            Ok(call.arguments()[0].iter().filter_map(value).collect::<Array>().into())
        },
    ),
    streaming(
        "array:build($input as item()*, $action as (fn(item(), xs:integer) as item()*)? := ?) as array(*)",
        "The array with a member for each item: the item, or what a function gives for it.",
        |call, input, visit| {
            let (action, mut members) = (Callback::optional(call, 1), Vec::new());
            each_at(input, &mut |item, index| {
                runtime::value::check_len(index as u64)?;
                members.push(if let Some(action) = &action { action.at(item.into(), index)? } else { item.into() });
                Ok(())
            })?;
            visit(Array::from(members).into())
        },
    ),
    builtin(
        "array:index-of($array as array(*), $target as item()*, $collation as xs:string? := ?) as xs:integer*",
        "The positions of the members that are deep-equal to the target.",
        |call| {
            let equality = Equality::plain(call, call.string(2))?;
            positions(call, &|member, _| equality.sequences(member, &call.arguments()[1]))
        },
    ),
    builtin(
        "array:index-where($array as array(*), $predicate as fn(item()*, xs:integer) as xs:boolean?) as xs:integer*",
        "The positions of the members for which a function is true.",
        |call| {
            let wanted = Callback::of(call, 1)?;
            positions(call, &|member, index| wanted.holds_at(member.clone(), index))
        },
    ),
];

fn last(array: &Array) -> Result<&Sequence> {
    array.member(&(array.len().max(1) as i64).into())
}

fn positions(call: &Call<'_>, is_wanted: &dyn Fn(&Sequence, usize) -> Result<bool>) -> Result<Sequence> {
    let mut members = call.array(0)?.iter().enumerate();
    Sequence::gather(|visit| {
        members.try_for_each(
            |(index, member)| if is_wanted(member, index)? { position(index).each(visit) } else { Ok(()) },
        )
    })
}
