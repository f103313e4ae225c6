//! The W3C functions that compile XQuery while a query runs.

use std::rc::Rc;

use functions::four::{Options, record};
use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, Map, MapBuilder, Sequence};
use runtime::{Annotation, CompileOptions, GlobalId, Inputs, Instance};
use xdm::{Atomic, Edition, Error, QName, Result, Version, bail, ns};

pub(crate) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:op($operator as xs:string) as fn(item()*, item()*) as item()*",
        "A binary operator, such as `+` or `eq`, as a function.",
        op,
    )
    .four()
    .since(Edition::Standard),
    builtin(
        "fn:load-xquery-module($module-uri as xs:string, $options as map(*)? := ?) as fn:load-xquery-module-record",
        "The public `variables` and `functions` of a library module. The options are `location-hints`, `content`, \
         `variables`, `context-item` and `xquery-version`.",
        load_module,
    )
    .impure()
    .since(Edition::Full),
];

const OPERATORS: &str = ", and or + - * × div ÷ idiv mod = < <= > >= != eq lt le gt ge ne << >> is is-not precedes follows \
    precedes-or-is follows-or-is || | union except intersect to otherwise";

fn literal(text: &str) -> String {
    format!("'{}'", text.replace('&', "&amp;").replace('\'', "''"))
}

fn op(call: &Call<'_>) -> Result<Sequence> {
    let operator = call.text(0);
    if !OPERATORS.split(' ').any(|known| known == operator) {
        bail!("XPTY0004", "\"{operator}\" is none of the operators {OPERATORS}.");
    }
    let compile = || {
        let text = format!(
            "declare default collation {}; fn($x, $y) {{ $x {operator} $y }}",
            literal(&call.scope.collation_uri)
        );
        let options = CompileOptions {
            version: call.scope.version,
            namespaces: call.scope.namespaces.clone(),
            ..CompileOptions::default()
        };
        Ok((operator.to_owned(), crate::compile(&text, &options, call.run().library(), call.environment())?))
    };
    let compiled = call.cached(|(known, _): &(String, _)| known == operator, compile)?;
    call.run().instantiate(&compiled.1, Inputs::default()).evaluate(call.run())
}

const MODULE_OPTIONS: &str = "xquery-version as xs:decimal, location-hints as xs:string*, content as xs:string?, \
    context-item as item()?, context-value as item()*, variables as map(xs:QName, item()*), \
    vendor-options as map(xs:QName, item()*), trusted as xs:boolean";

fn load_module(call: &Call<'_>) -> Result<Sequence> {
    // Unlike an import, it lists what the module declares.
    call.environment().check_reveals_modules()?;
    let namespace = xdm::chars::collapse(call.text(0));
    let options = Options::read_if(call.scope.version.is_four(), call, 1, MODULE_OPTIONS)?;
    if namespace.is_empty() {
        bail!("FOQM0001", "The namespace of a module must not be empty.");
    }
    let version = match options.atomic("xquery-version").and_then(Atomic::as_f64) {
        None => call.context.instance().query().compiled_with().version,
        Some(..=3.1) => Version::Three,
        Some(4.0) => Version::Four,
        Some(_) => bail!("FOQM0006", "That version of XQuery is not supported."),
    };
    let hints = Vec::from_iter(options.value("location-hints").atomics()?.iter().map(|hint| literal(&hint.text())));
    let import = format!(
        "import module {} {} {}; ()",
        literal(&namespace),
        if hints.is_empty() { "" } else { "at" },
        hints.join(", ")
    );
    let compile_options =
        CompileOptions { base_uri: call.scope.base_uri.clone(), version, ..CompileOptions::default() };
    let query =
        crate::compile(options.text("content", &import), &compile_options, call.run().library(), call.environment());
    let query = query
        .map_err(|error| recode(error, &[("XQST0059", "FOQM0002"), ("XPST", "FOQM0003"), ("XQST", "FOQM0003")]))?;
    if !query.modules().iter().any(|module| module.namespace.is_some_and(|own| *own == *namespace)) {
        bail!("FOQM0002", "There is no library module for the namespace {namespace}.");
    }
    let name = |(name, value): (&Atomic, &Sequence)| {
        if let Atomic::QName(name) = name { Some((*name, value.clone())) } else { None }
    };
    let inputs = Inputs {
        context: ["context-value", "context-item"]
            .iter()
            .map(|option| options.value(option))
            .find(|value| !value.is_empty()),
        bindings: options.map("variables").map(|given| given.iter().filter_map(name).collect()).unwrap_or_default(),
    };
    let has_inputs = inputs.context.is_some() || !inputs.bindings.is_empty();
    let parts = call.run().nested(|| public_parts(call, &call.run().instantiate(&query, inputs), &namespace));
    parts.map_err(|error| if has_inputs { recode(error, &[("XPTY0004", "FOQM0005")]) } else { error })
}

/// Gives an error whose code starts as the first of a pair the second.
fn recode(error: Error, codes: &[(&str, &str)]) -> Error {
    match codes.iter().find(|(start, _)| error.code().starts_with(start)) {
        Some((_, code)) => error.recode(code),
        None => error,
    }
}

fn public_parts(call: &Call<'_>, instance: &Rc<Instance>, namespace: &str) -> Result<Sequence> {
    let is_public = |name: QName, annotations: &[Annotation]| {
        *name.uri() == *namespace && !annotations.iter().any(|annotation| annotation.name.is(ns::XQUERY, "private"))
    };
    let (mut variables, mut functions) = (MapBuilder::default(), MapBuilder::default());
    for (id, global) in (0..).zip(instance.query().globals()).filter(|(_, it)| is_public(it.name, &it.annotations)) {
        variables.insert(global.name.into(), instance.global(call.run(), GlobalId(id))?);
    }
    for function in instance.functions() {
        let Some(name) = function.name().filter(|name| is_public(*name, function.annotations())) else { continue };
        let arities = if let Some(Sequence::One(Item::Map(known))) = functions.get_mut(&name.into()) {
            known.clone()
        } else {
            Map::default()
        };
        functions.insert(name.into(), arities.put((function.arity() as i64).into(), function.into()).into());
    }
    record("load-xquery-module-record", vec![variables.finish().into(), functions.finish().into()])
}
