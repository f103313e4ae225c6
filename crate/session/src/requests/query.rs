//! `query`, `serialize`, `live` and `explain`, which differ in their `output`.

use std::rc::Rc;

use engine::environment::{Given, Reads};
use engine::evaluation::{Evaluation, variable_name};
use engine::{Env, convert};
use formats::SerializationParams;
use protocol::{Context, Encoded, OptionText, Output, Query, Record, Value};
use query::{CompileOptions, Inputs};
use xdm::{FlowExt, QName, Result, Symbol, Version, bail, chars};

use crate::Session;

pub fn given(query: &Query) -> Given {
    Given::new(query.database.as_deref(), &query.resources)
}

pub fn serve(session: &Session, env: &Rc<Env>, query: &Query) -> Result<Value> {
    let reads = query.unless.as_ref().and_then(|reads| Reads::from_value(&reads.0));
    if reads.map(|reads| env.is_current(&reads)).transpose()? == Some(true) {
        return Ok(Value::Null);
    }
    let evaluation = || start_in(session, env, query);
    match query.output {
        Output::Items | Output::Batches => items(&evaluation()?),
        Output::Text => {
            let evaluation = evaluation()?;
            let params = serialization(env.options().parameters("serializer")?, &query.serialization)?;
            evaluation.serialize(&params).map(Value::from)
        }
        Output::Live => {
            let (items, reads) = (items(&evaluation()?)?, env.reads()?);
            Ok(Value::record([
                ("items", items.packed()),
                ("reads", reads.to_value().packed()),
                ("parts", reads.parts()),
            ]))
        }
        Output::Plan => explain(session, env, query),
        Output::Transform => super::transform::serve(session, env, query),
    }
}

/// Begins a new run of the request.
pub fn start(session: &Session, context: &Context, query: &Query) -> Result<Evaluation> {
    start_in(session, &session.environment(context, given(query))?, query)
}

fn start_in(session: &Session, env: &Rc<Env>, request: &Query) -> Result<Evaluation> {
    let options = compile_options(env, request)?;
    let variables = options.variables.clone();
    let query = session.compiled.get(&request.text, options, &session.library, env)?;
    if query.may_write() && request.output == Output::Live {
        bail!("XUST0001", "A live query must not update.");
    }
    Evaluation::start(env, &session.library, &query, inputs(env, request, variables)?)
}

/// `params`, changed by those that the caller gave.
pub fn serialization(
    mut params: SerializationParams,
    given: &Option<Record<OptionText>>,
) -> Result<SerializationParams> {
    Record::members(given).try_for_each(|(name, value)| params.set(name, value))?;
    Ok(params)
}

/// Indexes are chosen at run time, so a query that only reads is run to learn which.
fn explain(session: &Session, env: &Rc<Env>, request: &Query) -> Result<Value> {
    let options = compile_options(env, request)?;
    let mut explanation = query::explain(&request.text, &options, &session.library, &**env)?;
    if explanation.is_harmless {
        let query = query::compile(&request.text, &options, &session.library, &**env)?;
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

fn compile_options(env: &Env, request: &Query) -> Result<CompileOptions> {
    let mut namespaces = Vec::new();
    for (prefix, uri) in Record::members(&request.namespaces) {
        if !prefix.is_empty() && !chars::is_ncname(prefix) {
            bail!("input:option", "'{prefix}' is not a valid prefix.");
        }
        namespaces.push((Symbol::new(prefix), Symbol::new(uri)));
    }
    let names = pairs(&request.bindings).map(|(name, _)| variable_name(name, &namespaces));
    let variables = names.collect::<Result<_>>()?;
    let (base_uri, optimize) = (request.base_uri.as_deref().map(Into::into), request.optimize != Some(false));
    let version = match request.version.as_deref() {
        None => Version::Unstated,
        Some("3.1") => Version::Three,
        Some("4.0") => Version::Four,
        Some(other) => bail!("input:option", "The option 'version' must be '3.1' or '4.0', not '{other}'."),
    };
    Ok(CompileOptions { base_uri, namespaces, variables, optimize, version, ..env.compile_options() })
}

/// The names and values of bindings.
pub fn pairs(bindings: &Option<Encoded>) -> impl Iterator<Item = (&str, &Value)> {
    bindings.iter().flat_map(|pairs| pairs.0.members()).filter_map(|pair| match pair.members() {
        [Value::String(name), value] => Some((name.as_str(), value)),
        _ => None,
    })
}

fn inputs(env: &Env, request: &Query, variables: Vec<QName>) -> Result<Inputs> {
    let context = request.context.as_ref().map(|value| convert::to_sequence(&value.0, env));
    let bound = variables.into_iter().zip(pairs(&request.bindings));
    let bindings = bound.map(|(name, (_, value))| Ok((name, convert::to_sequence(value, env)?)));
    Ok(Inputs { context: context.transpose()?, bindings: bindings.collect::<Result<_>>()? })
}
