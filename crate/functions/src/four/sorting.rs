//! Sorting by several keys or by comparators, and the items with the extreme key.

use std::cmp::Ordering;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Array, Item, Sequence};
use xdm::{Atomic, AtomicType, Result, sorted_order};

use super::Callback;
use crate::higher_order::compare_keys;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:sort-by($input as item()*, $keys as fn:sort-key-record*) as item()*",
        "Sorts by keys, each a map with any of `key` (a function), `collation` and `order`.",
        |call| sort_items(call, order_by_keys),
    ),
    builtin(
        "array:sort-by($array as array(*), $keys as fn:array-sort-key-record*) as array(*)",
        "Sorts the members as `fn:sort-by` sorts items.",
        |call| sort_members(call, order_by_keys),
    ),
    builtin(
        "fn:sort-with($input as item()*, $comparators as (fn(item(), item()) as xs:integer)+) as item()*",
        "Sorts by functions that compare two items. The first that does not give 0 decides.",
        |call| sort_items(call, order_by_comparators),
    ),
    builtin(
        "array:sort-with($array as array(*), $comparators as (fn(item()*, item()*) as xs:integer)+) as array(*)",
        "Sorts the members as `fn:sort-with` sorts items.",
        |call| sort_members(call, order_by_comparators),
    ),
    builtin(
        "fn:sort-key-record($key as (fn(item()) as xs:anyAtomicType*)? := ?, $collation as xs:string? := ?, $order as enum('ascending', 'descending')? := ?) as fn:sort-key-record",
        "A key for `fn:sort-by`.",
        |call| super::record("sort-key-record", call.arguments().to_vec()),
    ),
    builtin(
        "fn:array-sort-key-record($key as (fn(item()*) as xs:anyAtomicType*)? := ?, $collation as xs:string? := ?, $order as enum('ascending', 'descending')? := ?) as fn:array-sort-key-record",
        "A key for `array:sort-by`.",
        |call| super::record("array-sort-key-record", call.arguments().to_vec()),
    ),
    builtin(
        "fn:highest($input as item()*, $collation as xs:string? := ?, $key as (fn(item()) as xs:anyAtomicType*)? := ?) as item()*",
        "The items with the greatest key. Untyped keys count as numbers.",
        |call| extremes(call, Ordering::Greater),
    ),
    builtin(
        "fn:lowest($input as item()*, $collation as xs:string? := ?, $key as (fn(item()) as xs:anyAtomicType*)? := ?) as item()*",
        "The items with the least key. Untyped keys count as numbers.",
        |call| extremes(call, Ordering::Less),
    ),
];

type Order = fn(&Call<'_>, &[Sequence]) -> Result<Vec<usize>>;

fn sort_items(call: &Call<'_>, order: Order) -> Result<Sequence> {
    let items: Vec<Sequence> = call.sequence(0).into_vec()?.into_iter().map(Sequence::One).collect();
    Ok(order(call, &items)?.into_iter().filter_map(|index| items[index].first()).collect())
}

fn sort_members(call: &Call<'_>, order: Order) -> Result<Sequence> {
    let members: Vec<Sequence> = call.array(0)?.iter().cloned().collect();
    Ok(order(call, &members)?.into_iter().map(|index| members[index].clone()).collect::<Array>().into())
}

/// The first of `count` comparisons that finds a difference decides.
fn order_by(
    call: &Call<'_>,
    len: usize,
    count: usize,
    compare: &dyn Fn(usize, usize, usize) -> Result<Ordering>,
) -> Result<Vec<usize>> {
    sorted_order(len, |a, b| {
        call.run().step()?;
        (0..count)
            .map(|turn| compare(turn, a, b))
            .find(|order| !matches!(order, Ok(Ordering::Equal)))
            .unwrap_or(Ok(Ordering::Equal))
    })
}

fn key_of(function: Option<&Callback<'_>>, value: &Sequence) -> Result<Vec<Atomic>> {
    function.map_or_else(|| value.atomics(), |function| function.call(std::slice::from_ref(value))?.atomics())
}

fn order_by_keys(call: &Call<'_>, values: &[Sequence]) -> Result<Vec<usize>> {
    let mut keys = Vec::new();
    for index in 0..call.arguments()[1].len().max(1) {
        let definition = call.arguments()[1].get(index);
        let field = |name| if let Some(Item::Map(map)) = &definition { map.option(name)?.first() } else { None };
        let text = |name| field(name).and_then(|item| item.string_value().ok());
        let function = field("key").and_then(|item| item.to_function()).map(|function| Callback(function, call.run()));
        let collation = match text("collation") {
            Some(uri) => call.run().collation(&uri, call.scope.base_uri.as_deref())?,
            None => call.scope.collation.clone(),
        };
        let all = values.iter().map(|value| key_of(function.as_ref(), value)).collect::<Result<Vec<_>>>()?;
        keys.push((all, collation, text("order").is_some_and(|order| order == "descending")));
    }
    order_by(call, values.len(), keys.len(), &|turn, a, b| {
        let (all, collation, is_descending) = &keys[turn];
        let (a, b) = if *is_descending { (b, a) } else { (a, b) };
        call.run().with_comparer(collation.as_deref(), |by| compare_keys(&by.of(call.scope.version), &all[a], &all[b]))
    })
}

fn order_by_comparators(call: &Call<'_>, values: &[Sequence]) -> Result<Vec<usize>> {
    let comparators =
        Vec::from_iter(call.arguments()[1].iter().filter_map(|it| Some(Callback(it.to_function()?, call.run()))));
    order_by(call, values.len(), comparators.len(), &|turn, a, b| {
        let answer = comparators[turn].call(&[values[a].clone(), values[b].clone()])?.first();
        Ok(answer.and_then(|item| item.as_atomic()?.as_i64()).unwrap_or(0).cmp(&0))
    })
}

fn extremes(call: &Call<'_>, wanted: Ordering) -> Result<Sequence> {
    let (function, mut best, mut found) = (Callback::optional(call, 2), None::<Vec<Atomic>>, Vec::new());
    let typed = |key: Atomic| if let Atomic::Untyped(_) = key { key.cast(AtomicType::Double, None) } else { Ok(key) };
    call.with_comparer(1, |comparer| {
        for item in call.arguments()[0].iter() {
            call.run().step()?;
            let key =
                key_of(function.as_ref(), &item.clone().into())?.into_iter().map(typed).collect::<Result<Vec<_>>>()?;
            let order = best.as_ref().map_or(Ok(wanted), |best| compare_keys(comparer, &key, best))?;
            if order == wanted {
                (best, found) = (Some(key), vec![item]);
            } else if order.is_eq() {
                found.push(item);
            }
        }
        Ok(found.into())
    })
}
