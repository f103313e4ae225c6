//! Running a job, and the engine's part in `store.jobs`.

use std::rc::Rc;

use engine::evaluation::{Evaluation, variable_name};
use engine::parcel::{self, Place, Unpacker};
use engine::{Env, Value, convert, socket_id};
use modules::jobs::order;
use query::functions::xquery::Options;
use query::{CompileOptions, Inputs, Item, Sequence};
use web::functions::ws;
use xdm::{Atomic, AtomicType, Result};

use crate::Session;

/// A query's bindings come in `parcel`, and a page's in `bindings`. The `output` is `parcel`, `messages` or `nothing`.
pub fn run(session: &Session, env: &Rc<Env>, request: &Value) -> Result<Value> {
    let base_uri = request.optional_string_field("baseUri")?.cloned();
    let inputs = bindings(env, request)?;
    let variables = inputs.bindings.iter().map(|(name, _)| *name).collect();
    let options = CompileOptions { base_uri, variables, ..env.compile_options() };
    let query = session.compiled.get(request.string_field("text")?, options, &session.library, env)?;
    let evaluation = Evaluation::start(env, &session.library, &query, inputs)?;
    let (run, output) = (evaluation.run(), request.string_field("output")?.as_str());
    socket_id::act_for(run, request);
    if output == "nothing" {
        return evaluation.each(&mut |_| Ok(run.step()?)).map(|()| Value::Null);
    }
    let items = Sequence::gather(|visit| Ok(evaluation.each(visit)?))?;
    if output == "parcel" {
        return parcel::pack(&items, "basex:cache", &|| run.step());
    }
    let params = query::serialize::declared(&query, &**env, &Default::default())?;
    items.iter().map(|item| ws::message(&item, run, &params)).collect()
}

fn bindings(env: &Env, request: &Value) -> Result<Inputs> {
    let mut inputs = Inputs::default();
    let mut bind = |name, value| match name {
        Some(name) => inputs.bindings.push((name, value)),
        None => inputs.context = Some(value),
    };
    for pair in request.field("bindings").members() {
        if let [Value::String(name), value] = pair.members() {
            bind((!name.is_empty()).then(|| variable_name(name, &[])).transpose()?, convert::to_sequence(value, env)?);
        }
    }
    let packed = request.field("parcel");
    if let Some(Item::Map(map)) =
        (!packed.is_null()).then(|| parcel::unpack(packed, env)).transpose()?.and_then(|it| it.first())
    {
        for (key, value) in map.iter() {
            bind(if let Atomic::QName(name) = key { Some(*name) } else { None }, value.clone());
        }
    }
    Ok(inputs)
}

/// Reads the options of `store.jobs.eval`.
pub fn order(env: &Env, request: &Value) -> Result<Value> {
    let given = Value::Record(request.record_field("jobOptions")?.cloned().collect());
    let map = convert::to_sequence(&given, env)?.first();
    let options = Options::new(if let Some(Item::Map(map)) = &map { Some(map) } else { None }, order::OPTIONS)?;
    let base_uri = ("baseUri", options.get("base-uri", AtomicType::String)?.map(|uri| uri.to_str()).into());
    Ok(Value::record(order::read(&options, request.field("hasBindings").is_true())?.into_iter().chain([base_uri])))
}

/// A cached result, as `store.jobs.result` gives it.
pub fn result(request: &Value) -> Result<Value> {
    let mut unpacker = Unpacker::new(request.field("parcel"), None)?;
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
