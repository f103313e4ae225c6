//! The `hof` module: more functions that take functions.

use std::cmp::Ordering;

use query::library::{Builtin, Call, Input, builtin, streaming};
use query::value::{Item, Sequence, Visit};
use xdm::{Flow, Halt, Result, error, sorted_order};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("hof:id($value as item()*) as item()*", "The argument itself.", |call| Ok(call.sequence(0))),
    builtin("hof:const($value as item()*, $ignored as item()*) as item()*", "The first argument.", |call| {
        Ok(call.sequence(0))
    }),
    builtin(
        "hof:fold-left1($input as item()+, $action as function(item()*, item()) as item()*) as item()*",
        "Like `fn:fold-left`, starting with the first item.",
        |call| {
            let (action, mut items) = (call.function(1)?, call.arguments()[0].iter());
            let first = items.next().into();
            items.try_fold(first, |result, item| action.call(call.run(), vec![result, item.into()]))
        },
    ),
    builtin(
        "hof:until($done as function(item()*) as xs:boolean, $action as function(item()*) as item()*, $start as item()*) as item()*",
        "Applies `$action` to its own result until `$done` is true of it.",
        |call| {
            let (done, action, mut value) = (call.function(0)?, call.function(1)?, call.sequence(2));
            while !done.call(call.run(), vec![value.clone()])?.is_true()? {
                call.run().step()?;
                value = action.call(call.run(), vec![value])?;
            }
            Ok(value)
        },
    ),
    streaming(
        "hof:scan-left($input as item()*, $zero as item()*, $action as function(item()*, item()) as item()*) as item()*",
        "Like `fn:fold-left`, giving `$zero` and every later result.",
        |call, input, visit| {
            let (action, mut result) = (call.function(2)?, call.sequence(1));
            result.each(visit)?;
            input.each(&mut |item| {
                result = action.call(call.run(), vec![std::mem::take(&mut result), item.into()])?;
                result.each(visit)
            })
        },
    ),
    streaming(
        "hof:take-while($input as item()*, $predicate as function(item()) as xs:boolean) as item()*",
        "The items before the first for which the function is false.",
        take_while,
    ),
    streaming(
        "hof:drop-while($input as item()*, $predicate as function(item()) as xs:boolean) as item()*",
        "The items from the first for which the function is false.",
        |call, input, visit| {
            let (predicate, mut is_dropping) = (call.function(1)?, true);
            input.each(&mut |item| {
                is_dropping = is_dropping && predicate.call(call.run(), vec![item.clone().into()])?.is_true()?;
                if is_dropping { Ok(()) } else { visit(item) }
            })
        },
    ),
    builtin(
        "hof:sort-with($input as item()*, $less as function(item(), item()) as xs:boolean) as item()*",
        "Sorts by a less-than function.",
        |call| {
            let (items, less) = (call.sequence(0).into_vec()?, less(call)?);
            let order = sorted_order(items.len(), |a, b| less(&items[b], &items[a]).map(greater_if))?;
            Ok(order.into_iter().map(|index| items[index].clone()).collect())
        },
    ),
    streaming(
        "hof:top-k-by($input as item()*, $key as function(item()) as item(), $k as xs:integer) as item()*",
        "The `$k` items with the greatest keys, greatest first.",
        top_k_by,
    ),
    streaming(
        "hof:top-k-with($input as item()*, $less as function(item(), item()) as xs:boolean, $k as xs:integer) as item()*",
        "The `$k` greatest items by a less-than function, greatest first.",
        |call, input, visit| top_k(call, input, visit, &|item| Ok(item.clone()), &less(call)?),
    ),
];

fn greater_if(is_greater: bool) -> Ordering {
    if is_greater { Ordering::Greater } else { Ordering::Less }
}

fn less<'a>(call: &'a Call<'_>) -> Result<impl Fn(&Item, &Item) -> Result<bool> + 'a> {
    let less = call.function(1)?;
    Ok(move |a: &Item, b: &Item| less.call(call.run(), vec![a.clone().into(), b.clone().into()])?.is_true())
}

fn take_while(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (predicate, mut is_done) = (call.function(1)?, false);
    let flow = input.each(&mut |item| {
        is_done = !predicate.call(call.run(), vec![item.clone().into()])?.is_true()?;
        if is_done { Err(Halt::Stop) } else { visit(item) }
    });
    if is_done { Ok(()) } else { flow }
}

fn top_k_by(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let function = call.function(1)?;
    let key = |item: &Item| {
        let key = function.call(call.run(), vec![item.clone().into()])?.atomize()?.into_optional()?;
        key.ok_or_else(|| error!("XPTY0004", "The key of {} is empty.", item.describe()))
    };
    call.run().with_comparer(call.scope.collation.as_deref(), |comparer| {
        top_k(call, input, visit, &key, &|a, b| match (a, b) {
            (Item::Atomic(a), Item::Atomic(b)) => Ok(comparer.order(a, b)?.is_lt()),
            _ => Ok(false),
        })
    })
}

/// Holds at most twice `$k` items: whenever that many have gathered, the lesser half goes.
fn top_k(
    call: &Call<'_>,
    input: Input<'_>,
    visit: Visit<'_>,
    key: &dyn Fn(&Item) -> Result<Item>,
    less: &dyn Fn(&Item, &Item) -> Result<bool>,
) -> Flow {
    let k @ 1.. = call.integer(2).unwrap_or(0).clamp(0, Sequence::MAX_HELD as i64) as usize else { return Ok(()) };
    let greatest = |held: &[(Item, Item)]| -> Result<Vec<(Item, Item)>> {
        let order = sorted_order(held.len(), |a, b| less(&held[a].0, &held[b].0).map(greater_if))?;
        Ok(order.into_iter().take(k).map(|index| held[index].clone()).collect())
    };
    let (mut held, mut is_pruned) = (Vec::<(Item, Item)>::new(), false);
    input.each(&mut |item| {
        let key = key(&item)?;
        if !is_pruned || less(&held[k - 1].0, &key)? {
            held.push((key, item));
        }
        if held.len() == 2 * k {
            (held, is_pruned) = (greatest(&held)?, true);
        }
        Ok(())
    })?;
    greatest(&held)?.into_iter().try_for_each(|(_, item)| visit(item))
}
