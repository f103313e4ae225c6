//! `xquery:fork-join` on several evaluators. Each helper compiles the same query on the same snapshot, is given the
//! values of its global variables and the functions, and calls its share of those.

use std::rc::Rc;

use protocol::Fork;
use protocol::Service;
use query::value::Function;
use query::{CompileOptions, Inputs, Item, Library, Run, Sequence};
use xdm::{Error, QName, Result, Symbol};

use crate::CompiledQueries;
use crate::errors::error_from;
use crate::link::NEEDS_WRITE;
use crate::parcel::{Packer, Unpacker};
use crate::socket_id;
use crate::{Env, Value, error_value};

/// Each share costs a copy of all values, and few shares leave workers idle when the functions differ in length.
const MAX_SHARES: usize = 16;

/// Marks the run of a helper, which does not fork again.
#[derive(Default)]
struct Helping(std::cell::Cell<bool>);

fn share_of<T>(all: &[T], share: usize) -> &[T] {
    let shares = all.len().min(MAX_SHARES);
    let bound = |share: usize| (all.len() as u64 * share as u64 / shares as u64) as usize;
    if share < shares { &all[bound(share)..bound(share + 1)] } else { &[] }
}

/// Nothing, if the work failed in a way that a query could catch.
fn if_possible<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.is_catchable() => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn call_all(functions: &[Function], run: &Run) -> Result<Sequence> {
    functions.iter().try_fold(Sequence::Empty, |all, function| all.concat(function.call(run, Vec::new())?))
}

/// Gives nothing if the functions must be called here. That is so if they can see uncommitted writes, or hold a function
/// that is not written in this query.
pub fn fork_join(env: &Env, run: &Run, functions: &[Function]) -> Result<Option<Sequence>> {
    let Some(instance) = functions.first().and_then(Function::as_closure).map(|it| it.instance()) else {
        return Ok(None);
    };
    let (query, options) = (instance.query(), instance.query().compiled_with());
    // Helpers take the workers of jobs, which only an administrator may start.
    if !env.may(query::Permission::Admin, None) {
        return Ok(None);
    }
    if functions.len() < 2 || env.holds_write_lock() || options.mix_updates || run.state::<Helping>().0.get() {
        return Ok(None);
    }
    let step = || run.step();
    let mut packer = Packer::sharing(instance, Vec::new(), &step);
    let mut pack = || {
        let (context, globals) = instance.values(run)?;
        packer.sequence(&functions.iter().cloned().collect())?;
        globals.iter().chain(&context).try_for_each(|value| packer.sequence(value))
    };
    if if_possible(pack())?.is_none() {
        return Ok(None);
    }
    let trees = packer.trees().to_vec();
    let namespaces = options.namespaces.iter().map(|(prefix, uri)| Value::from_iter([prefix.as_str(), uri.as_str()]));
    let fields = Value::record([
        ("text", query.modules()[0].source.clone().into()),
        ("baseUri", options.base_uri.clone().into()),
        ("namespaces", namespaces.collect()),
        (
            "variables",
            options
                .variables
                .iter()
                .map(|name| Value::from_iter([name.uri().as_str(), name.local().as_str()]))
                .collect(),
        ),
        ("optimize", options.optimize.into()),
        ("version", options.version.name().unwrap_or_default().into()),
        ("socket", socket_id::socket_of(run).into()),
        ("parcel", packer.finish()),
        ("session", env.state().to_value()),
    ]);
    let shares = Value::from(functions.len().min(MAX_SHARES) as u32);
    let replies = env.link().call(Service::Fork, Value::record([("fields", fields), ("shares", shares)]))?;

    let is_redone = |reply: &Value| reply.field("parcel").is_null();
    for reply in replies.members() {
        env.link().inherit(reply.field("journal"), is_redone(reply))?;
    }
    let mut all = Sequence::Empty;
    for (share, reply) in replies.members().iter().enumerate() {
        if reply.field("needsWrite").is_true() {
            env.own_writer()?;
        }
        let Some(parcel) = reply.field("parcel").as_bytes() else {
            all = all.concat(call_all(share_of(functions, share), run)?)?;
            continue;
        };
        let mut unpacker = Unpacker::new(parcel, Some((env, instance)))?;
        unpacker.trees = trees.clone();
        let items = unpacker.sequence()?;
        if !reply.field("error").is_null() {
            return Err(error_from(reply.field("error"), env)?.with_value(Rc::new(items)));
        }
        all = all.concat(items)?;
    }
    Ok(Some(all))
}

/// A helper's request. The reply has its `journal`, and in `parcel` the result or the value of an `error`. Without a
/// parcel, the share could not be done here.
pub fn serve(library: &Rc<Library>, compiled: &CompiledQueries, env: &Rc<Env>, fork: &Fork) -> Result<Value> {
    let outcome = match help(library, compiled, env, fork) {
        Err(error) if error.code() == NEEDS_WRITE => vec![("needsWrite", true.into())],
        outcome => outcome?,
    };
    Ok(Value::record(outcome.into_iter().chain([("journal", env.link().journal())])))
}

fn help(
    library: &Rc<Library>,
    compiled: &CompiledQueries,
    env: &Rc<Env>,
    fork: &Fork,
) -> Result<Vec<(&'static str, Value)>> {
    let options = CompileOptions {
        base_uri: fork.base_uri.as_ref().map(Into::into),
        namespaces: fork.namespaces.iter().map(|(prefix, uri)| (Symbol::new(prefix), Symbol::new(uri))).collect(),
        variables: fork.variables.iter().map(|(uri, local)| QName::new(uri, "", local)).collect(),
        optimize: fork.optimize,
        version: fork.version.as_deref().and_then(xdm::Version::named).unwrap_or_default(),
        ..env.compile_options()
    };
    let run = Run::new(env.clone(), library.clone());
    run.state::<Helping>().0.set(true);
    socket_id::act_for(&run, fork.socket.as_deref());
    let prepare = || {
        let query = compiled.get(&fork.text, options, library, env)?;
        let instance = run.instantiate(&query, Inputs::default());
        let mut unpacker = Unpacker::new(&fork.parcel, Some((env, &instance)))?;
        let functions: Vec<Function> =
            unpacker.sequence()?.iter().filter_map(|item: Item| item.to_function()).collect();
        let globals = query.globals().iter().map(|_| unpacker.sequence()).collect::<Result<_>>()?;
        instance.assume_values((!unpacker.is_at_end()).then(|| unpacker.sequence()).transpose()?, globals);
        let trees = unpacker.trees;
        Ok((functions, trees, instance))
    };
    let Some((functions, trees, instance)) = if_possible(prepare())? else { return Ok(Vec::new()) };

    let value_of =
        |error: &Error| error.value().and_then(|it| it.downcast_ref::<Sequence>()).cloned().unwrap_or_default();
    let (items, error) = match call_all(share_of(&functions, fork.share as usize), &run) {
        Ok(items) => (items, Value::Null),
        Err(error) if error.is_catchable() => (value_of(&error), error_value(&error)),
        Err(error) => return Err(error),
    };
    let step = || run.step();
    let mut packer = Packer::sharing(&instance, trees, &step);
    let packed = if_possible(packer.sequence(&items))?;
    Ok(packed.map_or(Vec::new(), |()| vec![("parcel", packer.finish()), ("error", error)]))
}
