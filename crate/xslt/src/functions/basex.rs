//! BaseX's `xslt:` module.

use std::cell::RefCell;
use std::rc::Rc;

use formats::{Chunk, ImportOptions};
use functions::parsing::parse_document;
use runtime::library::{Builtin, Call, builtin};
use runtime::value::Map;
use runtime::{Item, Reference, Sequence};
use tree::{Builder, Node};
use xdm::{Atomic, Error, NodeKind, QName, Result, Sink, Str, Symbol, bail, error};

use crate::{Delivery, Invocation, Request, Source};

macro_rules! transformation {
    ($name:literal, $result:literal, $doc:literal, $body:expr) => {
        builtin(
            concat!(
                "xslt:",
                $name,
                "($input as item(), $stylesheet as item(), $params as map(*)? := ?, $options as map(*)? := ?) as ",
                $result
            ),
            $doc,
            $body,
        )
        .impure()
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    transformation!(
        "transform",
        "node()",
        "Transforms a node, XML text or the document at a URI, and parses the result.",
        |call| { parsed(call, &run(call, None).map_err(as_basex)?) }
    ),
    transformation!("transform-text", "xs:string", "The same, with the result as text.", |call| {
        Ok(run(call, None).map_err(as_basex)?.into())
    }),
    transformation!(
        "transform-report",
        "map(*)",
        "The same, as a map of `result`, `messages` and any `error`.",
        report
    ),
    builtin("xslt:processor() as xs:string", "The name of the processor.", |_| Ok("Xylarium".into())),
    builtin("xslt:version() as xs:string", "The version of XSLT: `3.0`.", |_| Ok("3.0".into())),
    builtin(
        "xslt:init() as empty-sequence()",
        "Forgets the compiled stylesheets. One that changed is never used anyway.",
        |_| {
            crate::cache::clear();
            Ok(Sequence::Empty)
        },
    )
    .impure(),
];

/// BaseX has one code for all that goes wrong in a stylesheet.
fn as_basex(error: Error) -> Error {
    let is_own = error.is_catchable() && (error.location().is_some() || error.code().starts_with("XT"));
    if is_own { error!("xslt:error", "{error}") } else { error }
}

fn is_markup(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

fn string(call: &Call<'_>, index: usize) -> Result<Str> {
    call.string(index)
        .cloned()
        .ok_or_else(|| error!("XPTY0004", "Expected a node or a string, but got {}.", call.sequence(index).describe()))
}

/// BaseX passes its input on as text, so an element is the root of a document.
fn input(call: &Call<'_>) -> Result<Node> {
    let Some(node) = call.node(0) else {
        let (text, base) = (string(call, 0)?, call.scope.base_uri.clone());
        return match is_markup(&text) {
            true => crate::parse_document(call.environment(), Chunk::Text(text.trim_start()), base),
            false => crate::read_document(call.environment(), Reference { uri: &text, base: base.as_deref() }),
        };
    };
    if node.is(NodeKind::Document) {
        return Ok(node.clone());
    }
    if !node.is(NodeKind::Element) {
        bail!("xslt:error", "The input is a document or an element, not {}.", Item::from(node.clone()).describe());
    }
    let mut builder = Builder::new();
    builder.start_document()?;
    node.write(&mut builder, tree::Namespaces::Preserve)?;
    builder.finish(node.origin_of_copy()?)
}

fn param(call: &Call<'_>, key: &Atomic) -> Result<QName> {
    let Atomic::QName(name) = key else {
        let text = key.text();
        let braced = if text.starts_with('{') { format!("Q{text}") } else { text.to_string() };
        return call
            .scope
            .resolve_name(&braced, Symbol::EMPTY)
            .map_err(|_| error!("xslt:error", "'{text}' cannot name a parameter."));
    };
    Ok(*name)
}

fn run(call: &Call<'_>, messages: Option<Rc<RefCell<Vec<Item>>>>) -> Result<Str> {
    let base = call.scope.base_uri.clone();
    let source = match call.node(1) {
        Some(node) => Source::Node(node.clone(), node.tree_base_uri()?.is_none().then_some(base).flatten()),
        None if is_markup(&string(call, 1)?) => Source::Text(call.text(1).trim_start().into(), base),
        None => Source::Location(string(call, 1)?, base),
    };
    let mut params = Vec::new();
    for (key, value) in call.optional_map(2).into_iter().flat_map(Map::iter) {
        params.push((param(call, key)?, value.clone()));
    }
    let (document, request) =
        (input(call)?, Request { casts_params: true, source, params: params.clone(), packages: Vec::new() });
    let mut invocation = Invocation {
        selection: Some(document.clone().into()),
        global_context: Some(document.into()),
        params,
        casts_params: true,
        delivery: Delivery::Serialized,
        ..Invocation::default()
    };
    if let Some(messages) = messages {
        let as_array = |message: &Node| Ok(Item::Array(message.children()?.into_iter().map(Sequence::from).collect()));
        invocation.on_message =
            Some(Rc::new(move |message| as_array(message).map(|array| messages.borrow_mut().push(array))));
    }
    let results = crate::transform(call.run(), &crate::compile(call.run(), &request)?, invocation)?;
    crate::run::simple_content(results.principal.map(|result| result.value).unwrap_or_default(), "")
}

fn parsed(call: &Call<'_>, text: &str) -> Result<Sequence> {
    parse_document(call, Chunk::Text(text), ImportOptions { xinclude: false, ..ImportOptions::default() }, "FODC0002")
}

fn report(call: &Call<'_>) -> Result<Sequence> {
    let (messages, mut entries) = (Rc::<RefCell<Vec<Item>>>::default(), Vec::<(&str, Sequence)>::new());
    match run(call, Some(messages.clone())) {
        Ok(text) => entries.push((
            "result",
            parsed(call, &text)
                .or_else(|error| if error.is_catchable() { Ok(Atomic::Untyped(text).into()) } else { Err(error) })?,
        )),
        Err(error) if error.is_catchable() => entries.push(("error", error.to_string().into())),
        Err(error) => return Err(error),
    }
    entries.push(("messages", messages.take().into()));
    Ok(Map::from_iter(entries.into_iter().map(|(key, value)| (Atomic::from(key), value))).into())
}
