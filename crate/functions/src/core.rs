//! The functions that the compiler knows by name, and those that reach the environment.

use std::rc::Rc;

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::op;
use runtime::value::{Item, Sequence, Visit};
use xdm::{Atomic, Error, Flow, QName, Result, Str, Symbol, bail, ns};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:position() as xs:integer", "The position of the context item.", |call| {
        Ok((call.context.position()? as i64).into())
    })
    .focus(),
    builtin("fn:last() as xs:integer", "The size of the sequence that the context item is in.", |call| {
        Ok((call.context.size()? as i64).into())
    })
    .focus(),
    builtin("fn:true() as xs:boolean", "True.", |_| Ok(true.into())),
    builtin("fn:false() as xs:boolean", "False.", |_| Ok(false.into())),
    streaming("fn:boolean($input as item()*) as xs:boolean", "The effective boolean value.", |_, input, visit| {
        visit(op::test(input.0)?.into())
    }),
    streaming("fn:not($input as item()*) as xs:boolean", "The effective boolean value, negated.", |_, input, visit| {
        visit((!op::test(input.0)?).into())
    }),
    builtin("fn:exists($input as item()*) as xs:boolean", "Whether there is an item.", |call| {
        Ok((!call.sequence(0).is_empty()).into())
    }),
    builtin("fn:empty($input as item()*) as xs:boolean", "Whether there is no item.", |call| {
        Ok(call.sequence(0).is_empty().into())
    }),
    builtin("fn:count($input as item()*) as xs:integer", "The number of items.", |call| {
        Ok((call.sequence(0).len() as i64).into())
    }),
    builtin("fn:head($input as item()*) as item()?", "The first item.", |call| Ok(call.sequence(0).first().into())),
    builtin("fn:tail($input as item()*) as item()*", "All items but the first.", |call| {
        Ok(call.sequence(0).slice(1, u64::MAX))
    }),
    builtin(
        "fn:subsequence($input as item()*, $start as xs:double, $length as xs:double := ?) as item()*",
        "The items from a position on.",
        subsequence,
    ),
    builtin("fn:reverse($input as item()*) as item()*", "The items in reverse order.", |call| {
        call.sequence(0).reversed()
    }),
    builtin("fn:unordered($input as item()*) as item()*", "The items, in any order.", |call| Ok(call.sequence(0))),
    builtin("fn:zero-or-one($input as item()*) as item()?", "The input, which must have at most one item.", |call| {
        counted(call, 0..=1, "FORG0003", "at most one item")
    }),
    builtin("fn:one-or-more($input as item()*) as item()+", "The input, which must not be empty.", |call| {
        counted(call, 1..=u64::MAX, "FORG0004", "at least one item")
    }),
    builtin("fn:exactly-one($input as item()*) as item()", "The input, which must be one item.", |call| {
        counted(call, 1..=1, "FORG0005", "exactly one item")
    }),
    streaming("fn:data($input as item()* := .) as xs:anyAtomicType*", "The typed values.", data),
    builtin("fn:string($value as item()? := .) as xs:string", "The string value.", |call| {
        Ok(call.item(0).map_or(Ok(Str::new()), Item::string_value)?.into())
    }),
    builtin(
        "fn:concat($first as xs:anyAtomicType?, $next as xs:anyAtomicType?, ...) as xs:string",
        "The values joined into one string.",
        concat,
    ),
    builtin("fn:root($node as node()? := .) as node()?", "The root of the node's tree.", |call| {
        Ok(call.node(0).map(tree::Node::root).transpose()?.into())
    }),
    builtin("fn:name($node as node()? := .) as xs:string", "The node's name, with its prefix.", |call| {
        name_part(call, QName::lexical_symbol)
    }),
    builtin("fn:local-name($node as node()? := .) as xs:string", "The node's name, without its prefix.", |call| {
        name_part(call, QName::local)
    }),
    builtin(
        "fn:doc($source as xs:string?) as document-node()?",
        "The document with this URI, such as `database/path.xml`.",
        |call| match call.reference(0).map(|uri| call.environment().document(uri)).transpose() {
            Err(error) if !text::uri::is_valid(call.text(0)) => Err(error.recode("FODC0005")),
            found => Ok(found?.into()),
        },
    ),
    builtin(
        "fn:doc-available($source as xs:string?) as xs:boolean",
        "Whether `fn:doc` would give a document.",
        |call| match call.reference(0).map(|uri| call.environment().document(uri)) {
            Some(Err(error)) if !error.is_catchable() => Err(error),
            found => Ok(matches!(found, Some(Ok(_))).into()),
        },
    ),
    builtin(
        "fn:collection($source as xs:string? := ?) as item()*",
        "The documents of a database or of a folder in one; without a URI, those of the opened database.",
        |call| call.environment().collection(call.reference(0)),
    ),
    builtin(
        "fn:uri-collection($source as xs:string? := ?) as xs:anyURI*",
        "The URIs of a collection's documents.",
        |call| Ok(call.environment().uri_collection(call.reference(0))?.into_iter().map(Atomic::AnyUri).collect()),
    ),
    builtin(
        "fn:function-lookup($name as xs:QName, $arity as xs:integer) as function(*)?",
        "The function with this name and arity, if there is one.",
        function_lookup,
    )
    .focus(),
    builtin(
        "fn:error($code as xs:QName? := ?, $description as xs:string := ?, $value as item()* := ?) as item()*",
        "Raises an error.",
        error,
    )
    .impure(),
    builtin(
        "fn:trace($input as item()*, $label as xs:string := ?) as item()*",
        "Logs the input and gives it back.",
        trace,
    )
    .impure(),
];

fn subsequence(call: &Call<'_>) -> Result<Sequence> {
    let round = crate::round_half_up;
    let start = round(call.double(1).unwrap_or(1.0));
    let end = call.double(2).map_or(f64::INFINITY, |length| start + round(length));
    if start.is_nan() || end.is_nan() {
        return Ok(Sequence::Empty);
    }
    let (start, end) = ((start - 1.0) as u64, (end - 1.0) as u64);
    Ok(call.sequence(0).slice(start, end.saturating_sub(start)))
}

fn counted(call: &Call<'_>, allowed: std::ops::RangeInclusive<u64>, code: &str, expected: &str) -> Result<Sequence> {
    let input = call.sequence(0);
    if !allowed.contains(&input.len()) {
        bail!(code, "Expected {expected}, but got {}.", input.describe());
    }
    Ok(input)
}

fn data(_: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    input.each_atomic(&mut |value| visit(value.into()))
}

fn concat(call: &Call<'_>) -> Result<Sequence> {
    let values = (0..call.arguments().len()).filter_map(|index| call.atomic(index));
    let mut text = String::with_capacity(values.map(|value| value.as_str().map_or(24, |text| text.len())).sum());
    for argument in call.arguments() {
        match argument {
            Sequence::One(Item::Atomic(value)) => value.push_to(&mut text),
            Sequence::Empty => {}
            many => many.atomics()?.iter().for_each(|value| value.push_to(&mut text)),
        }
    }
    Ok(text.into())
}

fn name_part(call: &Call<'_>, part: fn(QName) -> Symbol) -> Result<Sequence> {
    Ok(call.node(0).map(tree::Node::name).transpose()?.flatten().map_or(Symbol::EMPTY, part).to_str().into())
}

fn function_lookup(call: &Call<'_>) -> Result<Sequence> {
    // A variadic function has a parameter per argument, so its arity needs a limit.
    let arity = call.integer(1).and_then(|arity| u16::try_from(arity).ok());
    let (Some(Atomic::QName(name)), Some(arity)) = (call.atomic(0), arity) else { return Ok(Sequence::Empty) };
    Ok(call.lookup_function(*name, arity.into()).into())
}

fn error(call: &Call<'_>) -> Result<Sequence> {
    let code =
        if let Some(Atomic::QName(code)) = call.atomic(0) { *code } else { QName::new(ns::ERR, "err", "FOER0000") };
    let message = call.string(1).map_or("The query called fn:error.", |text| text);
    Err(Error::named(code, message.into()).with_value(Rc::new(call.sequence(2))))
}

pub(crate) fn trace(call: &Call<'_>) -> Result<Sequence> {
    let input = call.sequence(0);
    if input.is_empty() {
        call.environment().trace(&format!("{}()", call.text(1)))?;
    }
    for item in input.iter() {
        call.run().step()?;
        call.environment().trace(&format!("{}{}", call.text(1), runtime::serialize::adaptive(&item)?))?;
    }
    Ok(input)
}
