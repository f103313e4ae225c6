//! The functions on jobs that are made of others, or look at a job without taking its result.

use engine::access::allowed;
use engine::{Env, Value, convert, parcel};
use protocol::Service;
use query::functions::xquery::Options;
use query::library::{Builtin, Call, builtin};
use query::value::Map;
use query::{Item, Permission, Sequence};
use xdm::{Atomic, Result, bail};

use super::{ask, outcome_of, start, take_result};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("jobs:bindings($id as xs:string) as map(*)", "The bindings of a job that has not finished.", bindings)
        .impure(),
    builtin("job:bindings($id as xs:string) as map(*)", "As in the `jobs` module.", bindings).impure(),
    builtin(
        "job:result($id as xs:string, $options as map(*)?) as item()*",
        "With the option `keep`, the result stays cached.",
        |call| {
            let env = allowed(call, Permission::Admin, None)?;
            if Options::new(call.optional_map(1), &["keep"])?.flag("keep")? != Some(true) {
                return take_result(env, call.text(0));
            }
            let job = peek(call)?;
            if job.field("isPending").is_true() {
                bail!("jobs:running", "The job {} has no result yet.", call.text(0));
            }
            outcome_of(env, job.field("outcome"))
        },
    )
    .impure(),
    builtin(
        "job:execute($query as xs:anyAtomicType, $bindings as map(*)? := ?) as item()*",
        "Runs a query as a job, waits for it, and gives its result.",
        |call| {
            let caching = Map::default().put("cache".into(), true.into());
            let id = start(call, &Options::new(Some(&caching), &["cache"])?, false)?;
            let id = id.first().map(|id| id.string_value()).transpose()?.unwrap_or_default();
            ask(call, Service::WaitForJob, id.clone().into())?;
            take_result(Env::of(call)?, &id)
        },
    )
    .impure(),
];

fn peek(call: &Call<'_>) -> Result<Value> {
    ask(call, Service::PeekAtJob, call.text(0).into())
}

/// A query's bindings come as a parcel, and a page's as pairs.
fn bindings(call: &Call<'_>) -> Result<Sequence> {
    let (env, job, mut all) = (Env::of(call)?, peek(call)?, Map::default());
    let packed = job.field("parcel").as_bytes().map(|bytes| parcel::unpack(bytes, env)).transpose()?;
    if let Some(Item::Map(map)) = packed.and_then(|items| items.first()) {
        for (name, value) in map.iter() {
            let is_plain = !matches!(name, Atomic::QName(name) if !name.uri().is_empty());
            all = all.put(if is_plain { name.to_str().into() } else { name.clone() }, value.clone());
        }
    }
    for pair in job.field("pairs").members() {
        if let [Value::String(name), value] = pair.members() {
            all = all.put(name.clone().into(), convert::to_sequence(value, env)?);
        }
    }
    Ok(all.into())
}
