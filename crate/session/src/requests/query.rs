//! `query`, `serialize`, `iterate`, `live` and `explain`, which differ in their `output`.

use std::rc::Rc;

use engine::environment::Reads;
use engine::evaluation::{Evaluation, variable_name};
use engine::value::wrong_type;
use engine::{Env, Value, convert};
use query::{CompileOptions, Inputs};
use xdm::{FlowExt, QName, Result, Symbol, bail, chars};

use super::options;
use crate::Session;

/// Batches of an iterator start with one item, so that the first comes early, and double up to these limits.
const MAX_BATCH_ITEMS: usize = 1024;
const MAX_BATCH_BYTES: usize = 256 << 10;

pub fn serve(session: &Session, env: &Rc<Env>, request: &Value) -> Result<Value> {
    let (text, output) = (request.string_field("text")?, request.string_field("output")?.as_str());
    if Reads::from_value(request.field("unless")).map(|reads| env.is_current(&reads)).transpose()? == Some(true) {
        return Ok(Value::Null);
    }
    let options = compile_options(env, request)?;
    if output == "plan" {
        return explain(session, env, request, &options);
    }

    let variables = options.variables.clone();
    let query = session.compiled.get(text, options, &session.library, env)?;
    if query.may_write() && output == "live" {
        bail!("XUST0001", "A live query must not update.");
    }
    let evaluation = Evaluation::start(env, &session.library, &query, inputs(env, request, variables)?)?;
    match output {
        "text" => {
            let params = options::serialization(env.options().parameters("serializer")?, request)?;
            evaluation.serialize(&params).map(Value::from)
        }
        "batches" if env.link().host().can_wait() && !query.may_write() => in_batches(&evaluation, env),
        "live" => {
            let items = Value::Packed(Box::new(items(&evaluation)?));
            Ok(Value::record([("items", items), ("reads", env.reads()?.to_value())]))
        }
        _ => items(&evaluation),
    }
}

/// Indexes are chosen at run time, so a query that only reads is run to learn which.
fn explain(session: &Session, env: &Rc<Env>, request: &Value, options: &CompileOptions) -> Result<Value> {
    let text = request.string_field("text")?;
    let mut explanation = query::explain(text, options, &session.library, &**env)?;
    if explanation.is_harmless {
        let query = query::compile(text, options, &session.library, &**env)?;
        let inputs = inputs(env, request, options.variables.clone())?;
        let evaluation = Evaluation::start(env, &session.library, &query, inputs)?;
        let run = evaluation.run();
        run.record_notes();
        match evaluation.instance().each(run, &mut |_| Ok(())).stopped() {
            Err(error) if !error.is_catchable() => return Err(error),
            Err(error) => run.note(|| format!("the run ended with {error}")),
            Ok(_) => {}
        }
        explanation.add_notes(run);
    }
    let query::Explanation { plan, rewrites, .. } = explanation;
    Ok(Value::record([("plan", plan.into()), ("rewrites", rewrites.into_iter().collect())]))
}

fn items(evaluation: &Evaluation) -> Result<Value> {
    let (mut items, run) = (Vec::new(), evaluation.run());
    evaluation.each(&mut |item| {
        items.push(convert::to_value(&item, &|| run.step())?);
        Ok(())
    })?;
    Ok(Value::List(items))
}

/// Hands over full batches as they come, and gives the rest.
fn in_batches(evaluation: &Evaluation, env: &Env) -> Result<Value> {
    let hand_over = |batch: &mut Vec<Value>| env.link().call("items", Value::List(std::mem::take(batch)));
    let (mut batch, mut bytes, mut limit) = (Vec::new(), 0, 1);
    let outcome = evaluation.each(&mut |item| {
        let value = convert::to_value(&item, &|| evaluation.run().step())?;
        bytes += match &value {
            Value::String(text) => text.len(),
            Value::Bytes(bytes) => bytes.len(),
            Value::Node(node) => node.xml.len(),
            _ => 0,
        };
        batch.push(value);
        if batch.len() >= limit || bytes >= MAX_BATCH_BYTES {
            hand_over(&mut batch)?;
            (bytes, limit) = (0, (limit * 2).min(MAX_BATCH_ITEMS));
        }
        Ok(())
    });
    match outcome {
        Err(error) if error.is_catchable() && !batch.is_empty() => hand_over(&mut batch).and(Err(error)),
        outcome => outcome.map(|()| Value::List(batch)),
    }
}

fn compile_options(env: &Env, request: &Value) -> Result<CompileOptions> {
    let mut namespaces = Vec::new();
    for (prefix, uri) in request.record_field("namespaces")? {
        if !prefix.is_empty() && !chars::is_ncname(prefix) {
            bail!("input:option", "'{prefix}' is not a valid prefix.");
        }
        namespaces.push((Symbol::new(prefix), Symbol::new(uri.as_str().ok_or_else(|| wrong_type(prefix, "a URI"))?)));
    }
    let names = bindings(request).map(|(name, _)| variable_name(name, &namespaces));
    let variables = names.collect::<Result<_>>()?;
    let base_uri = request.optional_string_field("baseUri")?.map(|uri| uri.as_str().into());
    let optimize = !matches!(request.field("optimize"), Value::Boolean(false));
    Ok(CompileOptions { base_uri, namespaces, variables, optimize, ..env.compile_options() })
}

fn bindings(request: &Value) -> impl Iterator<Item = (&str, &Value)> {
    request.field("bindings").members().iter().filter_map(|pair| match pair.members() {
        [Value::String(name), value] => Some((name.as_str(), value)),
        _ => None,
    })
}

fn inputs(env: &Env, request: &Value, variables: Vec<QName>) -> Result<Inputs> {
    let context = request.field("context").members().first().map(|value| convert::to_sequence(value, env));
    let bound = variables.into_iter().zip(bindings(request));
    let bindings = bound.map(|(name, (_, value))| Ok((name, convert::to_sequence(value, env)?)));
    Ok(Inputs { context: context.transpose()?, bindings: bindings.collect::<Result<_>>()? })
}
