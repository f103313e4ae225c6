//! BaseX's `xquery:` module: queries that compile and run queries.

use std::rc::Rc;

use runtime::library::{Builtin, Call, builtin};
use runtime::types::{Occurrence, Role, SequenceType, convert};
use runtime::value::{Item, Map, Sequence};
use runtime::{CompileOptions, Inputs, Permission, Query, Reference, Restrictions};
use tree::{Builder, Origin};
use xdm::{Atomic, AtomicType, Error, IdRole, QName, Result, Sink, Str, bail, error};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "xquery:eval($query as xs:anyAtomicType, $bindings as map(*)? := ?, $options as map(*)? := ?) as item()*",
        "Runs a query given as a string, or as the `xs:anyURI` of a file. The key `''` binds the context. \
         The options are `base-uri`, `permission`, `timeout` (seconds), `memory` (megabytes) and `pass` \
         (errors keep their place in the evaluated query).",
        |call| evaluate(call, false),
    )
    .impure(),
    builtin(
        "xquery:eval-update($query as xs:anyAtomicType, $bindings as map(*)? := ?, $options as map(*)? := ?) as item()*",
        "As `xquery:eval`, for an updating query. Its updates join those of the caller.",
        |call| evaluate(call, true),
    )
    .updating(),
    builtin(
        "xquery:parse($query as xs:anyAtomicType, $options as map(*)? := ?) as element()",
        "Checks a query and describes it. The options are `base-uri`, `pass`, `plan` (include the plan, as text) \
         and `compile` (optimize it first).",
        parse,
    )
    .impure(),
    builtin(
        "xquery:fork-join($functions as function(*)*) as item()*",
        "Calls functions that take no arguments, on several workers, and joins their results in order.",
        |call| {
            let (run, functions) = (call.run(), Vec::from_iter(call.sequence(0).iter().filter_map(|it| it.to_function())));
            if !run.is_restricted()
                && let Some(joined) = call.environment().fork_join(run, &functions)?
            {
                return Ok(joined);
            }
            functions.iter().try_fold(Sequence::Empty, |all, function| all.concat(function.call(run, Vec::new())?))
        },
    )
    .impure(),
];

pub struct Options<'a>(Option<&'a Map>);

impl<'a> Options<'a> {
    pub fn new(map: Option<&'a Map>, known: &[&str]) -> Result<Options<'a>> {
        match map.into_iter().flat_map(Map::iter).find(|(key, _)| !known.contains(&&*key.text())) {
            Some((key, _)) => bail!("XPTY0004", "Unknown option '{key}'. The options are {}.", known.join(", ")),
            None => Ok(Options(map)),
        }
    }

    pub fn get(&self, name: &str, ty: AtomicType) -> Result<Option<Atomic>> {
        let Some(value) = self.0.and_then(|map| map.option(name)) else { return Ok(None) };
        let value = value.clone().atomize()?.into_optional()?;
        let cast = value.as_ref().and_then(Item::as_atomic).map(|value| value.cast(ty, None)).transpose();
        cast.map_err(|_| error!("XPTY0004", "The option '{name}' must be {ty}."))
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>> {
        Ok(self.get(name, AtomicType::Boolean)?.map(|value| matches!(value, Atomic::Boolean(true))))
    }

    /// Zero sets no limit.
    fn limit(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.get(name, AtomicType::Double)?.and_then(|value| value.as_f64()).filter(|limit| *limit > 0.0))
    }

    fn restrictions(&self, call: &Call<'_>) -> Result<Restrictions> {
        let mut restrictions = Restrictions::default();
        if let Some(name) = self.get("permission", AtomicType::String)? {
            let known = Permission::ALL.into_iter().find(|permission| *permission.name() == *name.text());
            restrictions.permission = known.ok_or_else(|| {
                error!("XPTY0004", "The permission must be none, read, write, create or admin, not '{name}'.")
            })?;
        }
        if let Some(seconds) = self.limit("timeout")? {
            restrictions.deadline = Some(call.environment().clock()? + i128::from((seconds * 1e9) as i64));
        }
        let used = call.environment().memory_used();
        restrictions.memory =
            self.limit("memory")?.map(|megabytes| used.saturating_add((megabytes * 1048576.0) as usize));
        Ok(restrictions)
    }

    /// Unless `pass` is set, an error is reported at the call.
    fn place<T>(&self, result: Result<T>) -> Result<T> {
        if self.flag("pass")? == Some(true) { result } else { result.map_err(Error::without_location) }
    }
}

/// The text of the query, and its static context.
pub fn source(call: &Call<'_>, options: &Options<'_>) -> Result<(Str, CompileOptions)> {
    let mut base_uri = call.scope.base_uri.clone();
    let string = SequenceType::atomic(AtomicType::String, Occurrence::ONE);
    let mut text = convert(call.sequence(0), &string, &Role::Argument(None, 0))?.atomics()?.remove(0).to_str();
    if call.atomic(0).is_some_and(|query| query.type_of() == AtomicType::AnyUri) {
        call.run().require(Permission::Create)?;
        let resource = call.environment().resource(Reference { uri: &text, base: base_uri.as_deref() })?;
        let bytes = resource.ok_or_else(|| error!("FODC0002", "There is no query file {text}."))?.bytes;
        let content =
            std::str::from_utf8(&bytes).map_err(|_| error!("FODC0002", "The query file {text} is not UTF-8."))?;
        base_uri = Some(base_uri.map_or_else(|| text.clone(), |base| text::uri::resolve(&text, &base).into()));
        text = content.into();
    }
    if let Some(uri) = options.get("base-uri", AtomicType::String)? {
        base_uri = Some(uri.to_str()).filter(|uri| !uri.is_empty());
    }
    let version = call.context.instance().query().compiled_with().version;
    Ok((text, CompileOptions { base_uri, version, ..CompileOptions::default() }))
}

/// The bindings in the second argument.
pub fn inputs(call: &Call<'_>) -> Result<Inputs> {
    let mut inputs = Inputs::default();
    for (key, value) in call.optional_map(1).into_iter().flat_map(Map::iter) {
        let name = match (key, key.as_str()) {
            (Atomic::QName(name), _) => *name,
            (_, Some(text)) if text.is_empty() => {
                inputs.context = Some(value.clone());
                continue;
            }
            (_, Some(text)) => {
                let text = text.strip_prefix('$').unwrap_or(text);
                let lexical = if text.starts_with('{') { format!("Q{text}") } else { text.to_owned() };
                let name = call.scope.resolve_name(&lexical, xdm::Symbol::EMPTY);
                name.map_err(|_| error!("XPTY0004", "'{text}' is not the name of a variable."))?
            }
            _ => bail!("XPTY0004", "A binding needs a string or a QName as its key, not {key:?}."),
        };
        inputs.bindings.push((name, value.clone()));
    }
    Ok(inputs)
}

fn evaluate(call: &Call<'_>, updates: bool) -> Result<Sequence> {
    let options = Options::new(call.optional_map(2), &["base-uri", "memory", "pass", "permission", "timeout"])?;
    let ((text, mut context), inputs, run) = (source(call, &options)?, inputs(call)?, call.run());
    context.variables = inputs.bindings.iter().map(|(name, _)| *name).collect();
    context.mix_updates = run.updates().is_mixed();
    let work = || {
        // A module may be written between two calls, so only a query without any is kept.
        let is_current = |kept: &Rc<Query>| {
            matches!(kept.modules(), [only] if only.source == text) && *kept.compiled_with() == context
        };
        let query = call.cached(is_current, || crate::compile(&text, &context, run.library(), run.environment()))?;
        if query.is_updating() && !updates && !context.mix_updates {
            bail!("xquery:update", "An updating query needs xquery:eval-update.");
        }
        let (instance, declared) = (run.instantiate(&query, inputs), Vec::from_iter(query.host_options()));
        let result = run.environment().with_options(&declared, &|| instance.evaluate(run))?;
        if updates && !query.is_updating() && !result.is_empty() && !context.mix_updates {
            bail!("xquery:update", "A query that gives a value and does not update needs xquery:eval.");
        }
        Ok(result)
    };
    options.place(run.restricted(options.restrictions(call)?, || run.nested(work)))
}

fn parse(call: &Call<'_>) -> Result<Sequence> {
    let options = Options::new(call.optional_map(1), &["base-uri", "compile", "pass", "plan"])?;
    let (text, mut context) = source(call, &options)?;
    context.optimize = options.flag("compile")?.unwrap_or(false);
    let (library, environment) = (call.run().library(), call.environment());
    let updating = options.place(crate::compile(&text, &context, library, environment))?.is_updating().to_string();
    let mut builder = Builder::new();
    let open = |builder: &mut Builder, name, attributes: &[(&str, &str)]| {
        builder.start_element(QName::plain(name))?;
        attributes.iter().try_for_each(|(name, value)| builder.attribute(QName::plain(name), value, IdRole::None))
    };
    match syntax::parse_module(&text, None)?.library {
        Some((prefix, uri)) => open(&mut builder, "LibraryModule", &[("prefix", prefix.text), ("uri", &uri.text)])?,
        None => open(&mut builder, "MainModule", &[("updating", &updating)])?,
    }
    if options.flag("plan")? != Some(false) {
        open(&mut builder, "QueryPlan", &[("compiled", &context.optimize.to_string()), ("updating", &updating)])?;
        builder.text(&crate::explain(&text, &context, library, environment)?.plan)?;
        builder.end_element()?;
    }
    builder.end_element()?;
    builder.finish(Origin::default()).map(Sequence::from)
}
