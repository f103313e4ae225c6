//! Running a job, and the engine's part in `store.jobs`.

use std::rc::Rc;

use engine::evaluation::{Evaluation, variable_name};
use engine::parcel::{self, Place, Unpacker};
use engine::{Env, Value, convert, socket_id};
use modules::jobs::order;
use protocol::{Job, JobOrder, JobOutput, JobResult};
use query::functions::xquery::Options;
use query::{CompileOptions, Inputs, Item, Sequence};
use web::functions::ws;
use xdm::{Atomic, AtomicType, Result};

use crate::Session;

pub fn run(session: &Session, env: &Rc<Env>, request: &Job) -> Result<Value> {
    let base_uri = request.base_uri.as_ref().map(Into::into);
    let inputs = bindings(env, request)?;
    let variables = inputs.bindings.iter().map(|(name, _)| *name).collect();
    let options = CompileOptions { base_uri, variables, ..env.compile_options() };
    let query = session.compiled.get(&request.text, options, &session.library, env)?;
    let evaluation = Evaluation::start(env, &session.library, &query, inputs)?;
    let (run, output) = (evaluation.run(), request.output);
    socket_id::act_for(run, request.socket.as_deref());
    if output == JobOutput::Nothing {
        return evaluation.each(&mut |_| Ok(run.step()?)).map(|()| Value::Null);
    }
    let items = Sequence::gather(|visit| Ok(evaluation.each(visit)?))?;
    if output == JobOutput::Parcel {
        return parcel::pack(&items, "basex:cache", &|| run.step());
    }
    let params = query::serialize::declared(&query, &**env, &Default::default())?;
    items.iter().map(|item| ws::message(&item, run, &params)).collect()
}

fn bindings(env: &Env, request: &Job) -> Result<Inputs> {
    let mut inputs = Inputs::default();
    let mut bind = |name, value| match name {
        Some(name) => inputs.bindings.push((name, value)),
        None => inputs.context = Some(value),
    };
    for (name, value) in super::query::pairs(&request.bindings) {
        bind((!name.is_empty()).then(|| variable_name(name, &[])).transpose()?, convert::to_sequence(value, env)?);
    }
    let packed = request.parcel.as_ref().map(|parcel| parcel::unpack(parcel, env)).transpose()?;
    if let Some(Item::Map(map)) = packed.and_then(|items| items.first()) {
        for (key, value) in map.iter() {
            bind(if let Atomic::QName(name) = key { Some(*name) } else { None }, value.clone());
        }
    }
    Ok(inputs)
}

/// Reads the options of `store.jobs.eval`.
pub fn order(env: &Env, request: &JobOrder) -> Result<Value> {
    let map = convert::to_sequence(&request.options.0, env)?.first();
    let options = Options::new(if let Some(Item::Map(map)) = &map { Some(map) } else { None }, order::OPTIONS)?;
    let base_uri = ("baseUri", options.get("base-uri", AtomicType::String)?.map(|uri| uri.to_str()).into());
    Ok(Value::record(order::read(&options, request.has_bindings)?.into_iter().chain([base_uri])))
}

/// A cached result, as `store.jobs.result` gives it.
pub fn result(request: &JobResult) -> Result<Value> {
    let mut unpacker = Unpacker::new(&request.parcel, None)?;
    let items = unpacker.sequence()?;
    let value = |item: Item| {
        let mut value = convert::to_value(&item, &|| Ok(()))?;
        let place = item.as_node().and_then(|node| unpacker.places.get(&node.identity()));
        if let (Value::Node(node), Some(Place { database, path, id, era })) = (&mut value, place) {
            (node.database, node.path, node.id) = (Some(database.clone()), Some(path.clone()), Some(*id));
            node.era = *era;
        }
        Ok(value)
    };
    items.iter().map(value).collect()
}
