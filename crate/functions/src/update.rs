//! `fn:put` and the `update:` module.

use formats::SerializationParams;
use runtime::Permission;
use runtime::library::{Builtin, Call, builtin};
use runtime::update::{Put, Update, invoke, puttable};
use runtime::value::Sequence;
use xdm::{Result, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:put($node as node(), $uri as xs:string?, $params as item()? := ?) as empty-sequence()",
        "Writes a document or an element to a file, as the query's other updates leave it.",
        put,
    )
    .updating(),
    builtin(
        "update:output($items as item()*) as empty-sequence()",
        "Adds items to the result of an updating query.",
        output,
    )
    .updating(),
    builtin("db:output($items as item()*) as empty-sequence()", "The older name of `update:output`.", output)
        .updating(),
    builtin(
        "update:cache($reset as xs:boolean? := ?) as item()*",
        "The items that `update:output` has been given so far, which it forgets on request.",
        cache,
    )
    .impure(),
    builtin("db:output-cache() as item()*", "The older name of `update:cache`.", cache).impure(),
    builtin(
        "update:apply($function as function(*), $arguments as array(*)) as item()*",
        "Calls an updating function with the members of an array.",
        apply,
    )
    .updating(),
    builtin(
        "update:for-each($items as item()*, $action as function(item()) as item()*) as item()*",
        "Calls an updating function for each item.",
        |call| invoke_all(call, 1, &mut call.sequence(0).iter().map(|item| vec![item.into()])),
    )
    .updating(),
    builtin(
        "update:for-each-pair($first as item()*, $second as item()*, \
         $action as function(item(), item()) as item()*) as item()*",
        "Calls an updating function for each two items at the same position.",
        |call| {
            let (first, second) = (call.sequence(0), call.sequence(1));
            invoke_all(call, 2, &mut first.iter().zip(second.iter()).map(|(a, b)| vec![a.into(), b.into()]))
        },
    )
    .updating(),
    builtin(
        "update:map-for-each($map as map(*), $action as function(xs:anyAtomicType, item()*) as item()*) as item()*",
        "Calls an updating function for each key and value of a map.",
        |call| {
            invoke_all(call, 1, &mut call.map(0)?.iter().map(|(key, value)| vec![key.clone().into(), value.clone()]))
        },
    )
    .updating(),
];

fn put(call: &Call<'_>) -> Result<Sequence> {
    call.run().require(Permission::Create)?;
    let node = puttable(call)?;
    let is_file = |uri: &str| text::uri::is_valid(uri) && text::uri::scheme(uri).is_none_or(|scheme| scheme == "file");
    let Some(uri) = call.string(1).filter(|uri| !uri.is_empty() && is_file(uri)) else {
        bail!("FOUP0002", "A node can be put only in a file, and '{}' names none.", call.text(1))
    };
    let mut params = SerializationParams::default();
    runtime::serialize::apply(&mut params, call.item(2))?;
    let put = Put { node: node.clone(), uri: uri.clone(), base_uri: call.scope.base_uri.clone(), params };
    call.run().updates().push(Update::Put(Box::new(put)));
    Ok(Sequence::Empty)
}

fn output(call: &Call<'_>) -> Result<Sequence> {
    call.run().updates().output(call.sequence(0));
    Ok(Sequence::Empty)
}

fn cache(call: &Call<'_>) -> Result<Sequence> {
    call.run().updates().outputs(call.boolean(0).unwrap_or(false))
}

fn apply(call: &Call<'_>) -> Result<Sequence> {
    let (function, arguments) = (call.function(0)?, call.array(1)?);
    if function.arity() != arguments.len() {
        bail!("FOAP0001", "{function} cannot take the {} member(s) of the array.", arguments.len());
    }
    invoke(call, &function, arguments.iter().cloned().collect())
}

fn invoke_all(call: &Call<'_>, action: usize, calls: &mut dyn Iterator<Item = Vec<Sequence>>) -> Result<Sequence> {
    let (function, mut results) = (call.function(action)?, Sequence::Empty);
    for arguments in calls {
        call.run().step()?;
        results = results.concat(invoke(call, &function, arguments)?)?;
    }
    Ok(results)
}
