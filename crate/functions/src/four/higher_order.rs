//! Functions that take or describe functions.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::types::{Role, Signature, convert};
use runtime::value::{Array, Function, Item, Map, Sequence, Visit};
use xdm::{Flow, FlowExt, Halt, Result};

use super::revised::each_at;
use super::{Callback, position};

pub(super) const FUNCTIONS: &[Builtin] = &[
    streaming(
        "fn:every($input as item()*, $predicate as (fn(item(), xs:integer) as xs:boolean?)? := ?) as xs:boolean",
        "Whether a function is true for all items. Without one their effective boolean values count.",
        |call, input, visit| visit((!is_ever(call, input, false)?).into()),
    ),
    streaming(
        "fn:some($input as item()*, $predicate as (fn(item(), xs:integer) as xs:boolean?)? := ?) as xs:boolean",
        "Whether a function is true for an item. Without one their effective boolean values count.",
        |call, input, visit| visit(is_ever(call, input, true)?.into()),
    ),
    streaming(
        "fn:index-where($input as item()*, $predicate as fn(item(), xs:integer) as xs:boolean?) as xs:integer*",
        "The positions of the items for which a function is true.",
        |call, input, visit| {
            let wanted = Callback::of(call, 1)?;
            each_at(input, &mut |item, index| {
                if wanted.holds_at(item.into(), index)? { position(index).each(visit) } else { Ok(()) }
            })
        },
    ),
    streaming(
        "fn:take-while($input as item()*, $predicate as fn(item(), xs:integer) as xs:boolean?) as item()*",
        "The items before the first for which a function is not true.",
        |call, input, visit| {
            let keeps = Callback::of(call, 1)?;
            until(input, &mut |item, index| {
                Ok(!keeps.holds_at(item.clone().into(), index)? || visit(item).map(|()| false)?)
            })
        },
    ),
    streaming(
        "fn:subsequence-where($input as item()*, $from as (fn(item(), xs:integer) as xs:boolean?)? := ?, $to as (fn(item(), xs:integer) as xs:boolean?)? := ?) as item()*",
        "The items from the first for which `$from` is true to the next for which `$to` is.",
        subsequence_where,
    ),
    streaming(
        "fn:partition($input as item()*, $split-when as fn(item()*, item(), xs:integer) as xs:boolean?) as array(item()*)*",
        "The items in arrays. A new one starts where the function is true for the one so far and the next item.",
        partition,
    ),
    streaming(
        "fn:scan($input as item()*, $init as item()*, $action as fn(item()*, item(), xs:integer) as item()*) as array(*)*",
        "As `fn:fold-left`, but it gives the first and each later result, each in an array.",
        |call, input, visit| {
            let (action, mut result) = (Callback::of(call, 2)?, call.sequence(1));
            visit(Array::from(vec![result.clone()]).into())?;
            each_at(input, &mut |item, index| {
                result = action.call(&[std::mem::take(&mut result), item.into(), position(index)])?;
                visit(Array::from(vec![result.clone()]).into())
            })
        },
    ),
    builtin(
        "fn:while-do($input as item()*, $predicate as fn(item()*, xs:integer) as xs:boolean?, $action as fn(item()*, xs:integer) as item()*) as item()*",
        "Applies the action to the input, and then to each result, while the predicate is true for it.",
        |call| {
            let (goes_on, action, mut value, mut turn) =
                (Callback::of(call, 1)?, Callback::of(call, 2)?, call.sequence(0), 0);
            while goes_on.holds_at(value.clone(), turn)? {
                (value, turn) = (action.at(value, turn)?, turn.wrapping_add(1));
            }
            Ok(value)
        },
    ),
    builtin(
        "fn:do-until($input as item()*, $action as fn(item()*, xs:integer) as item()*, $predicate as fn(item()*, xs:integer) as xs:boolean?) as item()*",
        "Applies the action to the input, and then to each result, until the predicate is true for one.",
        |call| {
            let (action, is_done, mut value, mut turn) =
                (Callback::of(call, 1)?, Callback::of(call, 2)?, call.sequence(0), 0);
            loop {
                value = action.at(value, turn)?;
                if is_done.holds_at(value.clone(), turn)? {
                    return Ok(value);
                }
                turn = turn.wrapping_add(1);
            }
        },
    ),
    builtin(
        "fn:partial-apply($function as fn(*), $arguments as map(xs:positiveInteger, item()*)) as fn(*)",
        "The function with the arguments at these positions fixed.",
        partial_apply,
    ),
    builtin(
        "fn:function-annotations($function as fn(*)) as map(xs:QName, xs:anyAtomicType*)*",
        "The annotations of a function, each as a map from its name to its values.",
        |call| {
            let entry =
                |it: &runtime::Annotation| Map::from_iter([(it.name.into(), it.values.iter().cloned().collect())]);
            Ok(call.function(0)?.annotations().iter().map(entry).collect())
        },
    ),
    builtin(
        "fn:function-identity($function as fn(*)) as xs:string",
        "A string that no other function, map or array has during this query.",
        |call| Ok(call.item(0).map(|item| identity(call.run(), item)).into()),
    ),
];

/// Visits items until `is_last` says so. That stops the input, but not the consumer of the result.
fn until(input: Input<'_>, is_last: &mut dyn FnMut(Item, usize) -> Result<bool, Halt>) -> Flow {
    let mut is_done = false;
    let flow = each_at(input, &mut |item, index| {
        is_done = is_last(item, index)?;
        if is_done { Err(Halt::Stop) } else { Ok(()) }
    });
    if is_done { Ok(()) } else { flow }
}

fn is_ever(call: &Call<'_>, input: Input<'_>, wanted: bool) -> Result<bool> {
    let predicate = Callback::optional(call, 1);

    let mut test = |item: Item, index| {
        let value = match &predicate {
            Some(predicate) => predicate.at(item.into(), index)?,
            None => call.run().step().map(|()| item.into())?,
        };
        if value.is_true()? == wanted { Err(Halt::Stop) } else { Ok(()) }
    };
    each_at(input, &mut test).stopped()
}

fn subsequence_where(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (mut from, to) = (Callback::optional(call, 1), Callback::optional(call, 2));
    until(input, &mut |item, index| {
        let holds = |test: &Callback<'_>| test.holds_at(item.clone().into(), index);
        if !from.as_ref().map_or(Ok(true), holds)? {
            return Ok(false);
        }
        from = None;
        visit(item.clone())?;
        Ok(to.as_ref().map_or(Ok(false), holds)?)
    })
}

fn partition(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (splits, mut part) = (Callback::of(call, 1)?, Sequence::Empty);
    let mut give = |part: Sequence| visit(part.iter().map(Sequence::One).collect::<Array>().into());
    each_at(input, &mut |item, index| {
        if index > 0 && splits.call(&[part.clone(), item.clone().into(), position(index)])?.is_true()? {
            give(std::mem::take(&mut part))?;
        }
        part = std::mem::take(&mut part).concat(item.into())?;
        Ok(())
    })?;
    if part.is_empty() { Ok(()) } else { give(part) }
}

fn partial_apply(call: &Call<'_>) -> Result<Sequence> {
    let (function, given, mut fixed, mut params) = (call.function(0)?, call.map(1)?, Vec::new(), Vec::new());
    for (index, ty) in function.signature().params.iter().enumerate() {
        let value = given.get(&(index as i64 + 1).into());
        fixed.push(
            value
                .map(|value| convert(value.clone(), ty, &Role::Argument(function.name(), index as u32)))
                .transpose()?,
        );
        params.extend(value.is_none().then(|| ty.clone()));
    }
    if params.len() == fixed.len() {
        return Ok(call.sequence(0));
    }
    let (signature, is_updating) =
        (Signature { params, result: function.signature().result.clone() }, function.is_updating());
    let partial = Function::native(None, Rc::new(signature), move |run, given| {
        let mut given = given.into_iter();
        let arguments = fixed.iter().filter_map(|value| value.clone().or_else(|| given.next())).collect();
        run.nested(|| function.call_updating(run, arguments))
    });
    Ok(partial.updating_if(is_updating).into())
}

/// The nameless functions whose identity was asked for. They are kept, so that no later one is taken for them.
#[derive(Default)]
struct Identified(RefCell<Vec<Item>>);

/// A built-in function without parameters may hold a focus.
pub(super) fn is_known_by_name(function: &Function) -> bool {
    function.name().is_some() && (function.arity() > 0 || function.as_closure().is_some())
}

fn identity(run: &runtime::Run, item: &Item) -> String {
    if let Item::Function(function) = item
        && let Some(name) = function.name().filter(|_| is_known_by_name(function))
    {
        return format!("{}#{}", name.expanded(), function.arity());
    }
    let identified = run.state::<Identified>();
    let mut known = identified.0.borrow_mut();
    let number = known.iter().rposition(|known| known.is_same(item)).unwrap_or(known.len());
    if number == known.len() {
        known.push(item.clone());
    }
    format!("f{number}")
}
