//! Functions of 3.1 that take more in 4.0, and need little or no other code for it.

use runtime::library::{Body, Builtin, Call, Input, builtin, streaming};
use runtime::value::{Array, Sequence, Visit};
use xdm::{Atomic, Flow, Result};

use super::{Callback, position};

pub(super) const FUNCTIONS: &[Builtin] = &[
    revise("fn:min($values as xs:anyAtomicType*, $collation as xs:string? := ?) as xs:anyAtomicType?"),
    revise("fn:max($values as xs:anyAtomicType*, $collation as xs:string? := ?) as xs:anyAtomicType?"),
    revise("fn:distinct-values($values as xs:anyAtomicType*, $collation as xs:string? := ?) as xs:anyAtomicType*"),
    revise(
        "fn:index-of($input as xs:anyAtomicType*, $target as xs:anyAtomicType, $collation as xs:string? := ?) as xs:integer*",
    ),
    revise("fn:subsequence($input as item()*, $start as xs:numeric, $length as xs:numeric? := ?) as item()*"),
    revise(
        "fn:sort($input as item()*, $collation as xs:string? := ?, $key as (fn(item()) as xs:anyAtomicType*)? := ?) as item()*",
    ),
    revise("fn:error($code as xs:QName? := ?, $description as xs:string? := ?, $value as item()* := ?) as item()*"),
    revise("fn:trace($input as item()*, $label as xs:string? := ?) as item()*"),
    revise("fn:concat($values as xs:anyAtomicType* := ?, ...) as xs:string"),
    revise("fn:string-join($values as xs:anyAtomicType*, $separator as xs:string? := ?) as xs:string"),
    revise("fn:substring($value as xs:string?, $start as xs:numeric, $length as xs:numeric? := ?) as xs:string"),
    revise("fn:normalize-unicode($value as xs:string?, $form as xs:string? := ?) as xs:string"),
    revise("fn:collation-key($value as xs:string, $collation as xs:string? := ?) as xs:base64Binary"),
    revise("fn:contains-token($value as xs:string*, $token as xs:string, $collation as xs:string? := ?) as xs:boolean"),
    revise("fn:contains($value as xs:string?, $substring as xs:string?, $collation as xs:string? := ?) as xs:boolean"),
    revise(
        "fn:starts-with($value as xs:string?, $substring as xs:string?, $collation as xs:string? := ?) as xs:boolean",
    ),
    revise("fn:ends-with($value as xs:string?, $substring as xs:string?, $collation as xs:string? := ?) as xs:boolean"),
    revise(
        "fn:substring-before($value as xs:string?, $substring as xs:string?, $collation as xs:string? := ?) as xs:string",
    ),
    revise(
        "fn:substring-after($value as xs:string?, $substring as xs:string?, $collation as xs:string? := ?) as xs:string",
    ),
    revise("fn:matches($value as xs:string?, $pattern as xs:string, $flags as xs:string? := ?) as xs:boolean"),
    revise("fn:tokenize($value as xs:string?, $pattern as xs:string? := ?, $flags as xs:string? := ?) as xs:string*"),
    revise(
        "fn:analyze-string($value as xs:string?, $pattern as xs:string, $flags as xs:string? := ?) as element(fn:analyze-string-result)",
    ),
    revise("fn:resolve-uri($href as xs:string?, $base as xs:string? := ?) as xs:anyURI?"),
    revise("fn:round-half-to-even($value as xs:numeric?, $precision as xs:integer? := ?) as xs:numeric?"),
    revise(
        "fn:format-dateTime($value as xs:dateTime?, $picture as xs:string, $language as xs:string? := ?, $calendar as xs:string? := ?, $place as xs:string? := ?) as xs:string?",
    ),
    revise(
        "fn:format-date($value as xs:date?, $picture as xs:string, $language as xs:string? := ?, $calendar as xs:string? := ?, $place as xs:string? := ?) as xs:string?",
    ),
    revise(
        "fn:format-time($value as xs:time?, $picture as xs:string, $language as xs:string? := ?, $calendar as xs:string? := ?, $place as xs:string? := ?) as xs:string?",
    ),
    revise("fn:parse-json($value as xs:string?, $options as map(*)? := ?) as item()?"),
    revise("fn:json-doc($source as xs:string?, $options as map(*)? := ?) as item()?"),
    revise("fn:json-to-xml($value as xs:string?, $options as map(*)? := ?) as document-node(element(fn:*))?"),
    revise("fn:xml-to-json($node as node()?, $options as map(*)? := ?) as xs:string?"),
    revise("array:subarray($array as array(*), $start as xs:integer, $length as xs:integer? := ?) as array(*)"),
    revise(
        "array:sort($array as array(*), $collation as xs:string? := ?, $key as (fn(item()*) as xs:anyAtomicType*)? := ?) as array(*)",
    ),
    builtin(
        "fn:string-length($value as xs:anyAtomicType? := string(.)) as xs:integer",
        "The number of characters.",
        |call| on_string(call, const { eager("fn:string-length(") }),
    ),
    builtin(
        "fn:normalize-space($value as xs:anyAtomicType? := string(.)) as xs:string",
        "Trims whitespace, and replaces each inner run of it with one space.",
        |call| on_string(call, const { eager("fn:normalize-space(") }),
    ),
    streaming(
        "fn:for-each($input as item()*, $action as fn(item(), xs:integer) as item()*) as item()*",
        "Applies a function to each item and its position.",
        |call, input, visit| match Callback::of(call, 1)? {
            action if action.0.arity() == 1 => (const { streamed("fn:for-each(") })(call, input, visit),
            action => each_at(input, &mut |item, index| action.at(item.into(), index)?.each(visit)),
        },
    ),
    streaming(
        "fn:filter($input as item()*, $predicate as fn(item(), xs:integer) as xs:boolean?) as item()*",
        "The items for which, with their position, a function is true.",
        |call, input, visit| match Callback::of(call, 1)? {
            keeps if keeps.0.arity() == 1 => (const { streamed("fn:filter(") })(call, input, visit),
            keeps => each_at(input, &mut |item, index| {
                if keeps.holds_at(item.clone().into(), index)? { visit(item) } else { Ok(()) }
            }),
        },
    ),
    builtin(
        "fn:for-each-pair($input1 as item()*, $input2 as item()*, $action as fn(item(), item(), xs:integer) as item()*) as item()*",
        "Applies a function to the items at each position that both sequences have, and to that position.",
        |call| {
            let (action, pairs) = (Callback::of(call, 2)?, call.arguments()[0].iter().zip(call.arguments()[1].iter()));
            Sequence::gather(|visit| {
                pairs
                    .enumerate()
                    .try_for_each(|(index, (a, b))| action.call(&[a.into(), b.into(), position(index)])?.each(visit))
            })
        },
    ),
    builtin(
        "map:for-each($map as map(*), $action as fn(xs:anyAtomicType, item()*, xs:integer) as item()*) as item()*",
        "Applies a function to each key, its value and its position.",
        |call| {
            let (mut entries, action) = (call.map(0)?.iter().enumerate(), Callback::of(call, 1)?);
            if action.0.arity() == 2 {
                return (const { eager("map:for-each(") })(call);
            }
            Sequence::gather(|visit| {
                entries.try_for_each(|(index, (key, value))| {
                    action.call(&[key.clone().into(), value.clone(), position(index)])?.each(visit)
                })
            })
        },
    ),
    builtin(
        "array:for-each($array as array(*), $action as fn(item()*, xs:integer) as item()*) as array(*)",
        "Applies a function to each member and its position.",
        |call| {
            let action = Callback::of(call, 1)?;
            members(call, &mut |member, index| action.at(member.clone(), index).map(Some))
        },
    ),
    builtin(
        "array:filter($array as array(*), $predicate as fn(item()*, xs:integer) as xs:boolean?) as array(*)",
        "The members for which, with their position, a function is true.",
        |call| {
            let keeps = Callback::of(call, 1)?;
            members(call, &mut |member, index| Ok(keeps.holds_at(member.clone(), index)?.then(|| member.clone())))
        },
    ),
    builtin(
        "array:for-each-pair($array1 as array(*), $array2 as array(*), $action as fn(item()*, item()*, xs:integer) as item()*) as array(*)",
        "Applies a function to the members at each position that both arrays have, and to that position.",
        |call| {
            let (action, others) = (Callback::of(call, 2)?, call.array(1)?);
            let pair =
                |own: &Sequence, other: &Sequence, index| action.call(&[own.clone(), other.clone(), position(index)]);
            members(call, &mut |own, index| others.get(index).map(|other| pair(own, other, index)).transpose())
        },
    ),
];

/// The declaration of 3.1 whose signature starts as this one does, up to the parenthesis.
const fn older(signature: &str) -> Builtin {
    let (wanted, mut module) = (signature.as_bytes(), 0);
    loop {
        let mut index = 0;
        while index < crate::ALL[module].len() {
            let (known, mut at) = (crate::ALL[module][index].signature.as_bytes(), 0);
            while known[at] == wanted[at] {
                if known[at] == b'(' {
                    return crate::ALL[module][index];
                }
                at += 1;
            }
            index += 1;
        }
        module += 1;
    }
}

/// The same function with another signature.
const fn revise(signature: &'static str) -> Builtin {
    Builtin { signature, ..older(signature) }
}

/// The body that 3.1 has for a function, for the calls that 4.0 answers alike.
pub(super) const fn eager(name: &str) -> fn(&Call<'_>) -> Result<Sequence> {
    let Body::Eager(body) = older(name).body else { panic!("the function streams") };
    body
}

const fn streamed(name: &str) -> fn(&Call<'_>, Input<'_>, Visit<'_>) -> Flow {
    let Body::Streaming(body) = older(name).body else { panic!("the function does not stream") };
    body
}

#[inline]
fn on_string(call: &Call<'_>, body: fn(&Call<'_>) -> Result<Sequence>) -> Result<Sequence> {
    match call.atomic(0) {
        Some(value) if value.as_str().is_none() => body(&Call { arguments: &[Atomic::to_str(value).into()], ..*call }),
        _ => body(call),
    }
}

/// Visits each item with its index.
pub(super) fn each_at(input: Input<'_>, visit: &mut dyn FnMut(runtime::Item, usize) -> Flow) -> Flow {
    let mut count = 0;
    input.each(&mut |item| {
        count += 1;
        visit(item, count - 1)
    })
}

/// The array of what `make` gives for the members of the first argument.
fn members(call: &Call<'_>, make: &mut dyn FnMut(&Sequence, usize) -> Result<Option<Sequence>>) -> Result<Sequence> {
    let mut made = Vec::new();
    for (index, member) in call.array(0)?.iter().enumerate() {
        made.extend(make(member, index)?);
    }
    Ok(Array::from(made).into())
}
