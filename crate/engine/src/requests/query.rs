//! `query`, `serialize`, `iterate`, `live` and `explain`, which differ in their `output`.

use std::rc::Rc;

use formats::SerializationParams;
use query::{CompileOptions, Inputs, Instance, Run, Sequence};
use xdm::{FlowExt, QName, Result, Symbol, bail, chars, error, ns};

use super::options;
use crate::environment::Reads;
use crate::value::wrong_type;
use crate::{Env, Session, Value, convert};

/// Batches of an iterator start with one item, so that the first comes early, and double up to these limits.
const MAX_BATCH_ITEMS: usize = 1024;
const MAX_BATCH_BYTES: usize = 256 << 10;

pub fn serve(session: &Session, env: &Rc<Env>, request: &Value) -> Result<Value> {
    let (text, output) = (request.string_field("text")?, request.string_field("output")?.as_str());
    if Reads::from_value(request.field("unless")).map(|reads| env.is_current(&reads)).transpose()? == Some(true) {
        return Ok(Value::Null);
    }
    let options = compile_options(request)?;
    if output == "plan" {
        return explain(session, env, request, &options);
    }

    let variables = options.variables.clone();
    let query = session.compiled.get(text, options, &session.library, env)?;
    if query.is_updating() {
        if output == "live" {
            bail!("XUST0001", "A live query must not update.");
        }
        env.writer()?;
    }
    let run = Run::new(env.clone(), session.library.clone());
    let instance = run.instantiate(&query, inputs(env, request, variables)?);
    match output {
        "text" => Ok(query::serialize::to_string(&instance, &run, &serialization(request)?)?.into()),
        "batches" if env.link().host().can_wait() && !query.is_updating() => in_batches(&instance, &run, env),
        "live" => {
            let items = Value::Packed(Box::new(items(&instance, &run)?));
            Ok(Value::record([("items", items), ("reads", env.reads()?.to_value())]))
        }
        _ => items(&instance, &run),
    }
}

/// Indexes are chosen at run time, so a query that only reads is run to learn which.
fn explain(session: &Session, env: &Rc<Env>, request: &Value, options: &CompileOptions) -> Result<Value> {
    let text = request.string_field("text")?;
    let query::Explanation { mut plan, mut rewrites, is_harmless } =
        query::explain(text, options, &session.library, &**env)?;
    if is_harmless {
        let run = Run::new(env.clone(), session.library.clone());
        run.record_notes();
        let query = query::compile(text, options, &session.library, &**env)?;
        match run
            .instantiate(&query, inputs(env, request, options.variables.clone())?)
            .each(&run, &mut |_| Ok(()))
            .stopped()
        {
            Err(error) if !error.is_catchable() => return Err(error),
            Err(error) => run.note(|| format!("the run ended with {error}")),
            Ok(_) => {}
        }
        for note in run.take_notes() {
            plan += &format!("at run time: {note}\n");
            rewrites.push(note);
        }
    }
    Ok(Value::record([("plan", plan.into()), ("rewrites", rewrites.into_iter().collect())]))
}

fn items(instance: &Rc<Instance>, run: &Run) -> Result<Value> {
    let mut items = Vec::new();
    instance
        .each(run, &mut |item| {
            items.push(convert::to_value(&item, &|| run.step())?);
            Ok(())
        })
        .stopped()?;
    Ok(Value::List(items))
}

/// Hands over full batches as they come, and gives the rest.
fn in_batches(instance: &Rc<Instance>, run: &Run, env: &Env) -> Result<Value> {
    let hand_over = |batch: &mut Vec<Value>| env.link().call("items", Value::List(std::mem::take(batch)));
    let (mut batch, mut bytes, mut limit) = (Vec::new(), 0, 1);
    let outcome = instance.each(run, &mut |item| {
        let value = convert::to_value(&item, &|| run.step())?;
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
    match outcome.stopped() {
        Err(error) if error.is_catchable() && !batch.is_empty() => hand_over(&mut batch).and(Err(error)),
        outcome => outcome.map(|_| Value::List(batch)),
    }
}

fn compile_options(request: &Value) -> Result<CompileOptions> {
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
    Ok(CompileOptions { base_uri, namespaces, variables, optimize, ..CompileOptions::default() })
}

fn bindings(request: &Value) -> impl Iterator<Item = (&str, &Value)> {
    request.field("bindings").members().iter().filter_map(|pair| match pair.members() {
        [Value::String(name), value] => Some((name.as_str(), value)),
        _ => None,
    })
}

/// `name`, `$name`, `prefix:name` or `Q{uri}name`.
fn variable_name(written: &str, namespaces: &[(Symbol, Symbol)]) -> Result<QName> {
    let name = written.strip_prefix('$').unwrap_or(written);
    let expanded = name.strip_prefix('Q').unwrap_or(name).strip_prefix('{').and_then(|rest| rest.split_once('}'));
    match (expanded, chars::split_qname(name)) {
        (Some((uri, local)), _) if chars::is_ncname(local) => Ok(QName::new(uri, "", local)),
        (_, Some(("", local))) => Ok(QName::plain(local)),
        (_, Some((prefix, local))) => {
            let declared = namespaces.iter().find(|(known, _)| **known == *prefix).map(|(_, uri)| uri.as_str());
            let unbound = || error!("XPST0081", "The prefix of the bound variable ${name} is not in `namespaces`.");
            Ok(QName::new(declared.or_else(|| ns::predeclared(prefix)).ok_or_else(unbound)?, prefix, local))
        }
        _ => bail!("input:option", "'{written}' is not a valid name for a variable."),
    }
}

fn inputs(env: &Env, request: &Value, variables: Vec<QName>) -> Result<Inputs> {
    let context = match (request.field("context").members(), env.default_database()) {
        ([value], _) => Some(convert::to_sequence(value, env)?),
        (_, Some(name)) => Some(Sequence::from_iter(env.database(name)?.documents("")?)),
        _ => None,
    };
    let bound = variables.into_iter().zip(bindings(request));
    let bindings = bound.map(|(name, (_, value))| Ok((name, convert::to_sequence(value, env)?)));
    Ok(Inputs { context, bindings: bindings.collect::<Result<_>>()? })
}

fn serialization(request: &Value) -> Result<SerializationParams> {
    let mut params = SerializationParams::default();
    for (name, value) in request.record_field("serialization")? {
        params.set(name, &options::text_of(name, value)?)?;
    }
    Ok(params)
}
