//! `store.transform` and `xylarium transform`. The request is a query whose text names a stylesheet.

use std::cell::RefCell;
use std::rc::Rc;

use engine::evaluation::variable_name;
use engine::{Env, convert};
use formats::Chunk;
use protocol::{Query, Record, Service, Value};
use query::xslt::{self, Delivered, Delivery, Entry, Invocation, Request, Source};
use query::{Item, Reference, Run, Sequence};
use xdm::{Atomic, Result, Str, bail};

use super::query::pairs;
use crate::Session;

fn setting<'a>(request: &'a Query, name: &str) -> Option<&'a str> {
    Record::members(&request.transform).find(|(known, _)| *known == name).map(|(_, value)| value.as_str())
}

fn source(env: &Env, request: &Query, base: &Option<Str>) -> Result<Option<Sequence>> {
    let parse = |content| xslt::parse_document(env, content, base.clone()).map(Sequence::from);
    Ok(Some(match (request.context.as_ref().map(|context| &context.0), setting(request, "sourceUri")) {
        (Some(_), Some(_)) => bail!("input:option", "Give `source` or `sourceUri`, and not both."),
        (Some(Value::String(text)), _) => parse(Chunk::Text(text))?,
        (Some(Value::Bytes(bytes)), _) => parse(Chunk::Bytes(bytes))?,
        (Some(node), _) => convert::to_sequence(node, env)?,
        (None, Some(uri)) => xslt::read_document(env, Reference { uri, base: base.as_deref() })?.into(),
        (None, None) => return Ok(None),
    }))
}

fn entry(request: &Query) -> Result<Entry> {
    Ok(match (setting(request, "template"), setting(request, "mode")) {
        (Some(_), Some(_)) => {
            bail!("input:option", "A transformation starts with a `template` or a `mode`, and not both.")
        }
        (Some("xsl:initial-template"), _) => Entry::Template(xdm::QName::new(xslt::XSL, "xsl", "initial-template")),
        (Some(template), _) => Entry::Template(variable_name(template, &[])?),
        (_, Some("#unnamed")) => Entry::Mode(xslt::unnamed_mode()),
        (_, None | Some("#default")) => Entry::Default,
        (_, Some(mode)) => Entry::Mode(variable_name(mode, &[])?),
    })
}

pub fn serve(session: &Session, env: &Rc<Env>, request: &Query) -> Result<Value> {
    xdm::require_edition!(Full, "run XSLT");
    env.set_option("dtd", "true")?;
    let (run, base) = (Run::new(env.clone(), session.library.clone()), request.base_uri.as_deref().map(Str::from));
    let params = pairs(&request.bindings)
        .map(|(name, value)| Ok((variable_name(name, &[])?, convert::to_sequence(value, env)?)));
    let params: Vec<_> = params.collect::<Result<_>>()?;
    let module = match request.text.trim_start_matches(|c| c == '\u{FEFF}' || xdm::chars::is_space(c)) {
        text if text.starts_with('<') => Source::Text(text.into(), base.clone()),
        uri => Source::Location(uri.into(), base.clone()),
    };
    let stylesheet = xslt::compile(
        &run,
        &Request { casts_params: true, source: module, params: params.clone(), packages: Vec::new() },
    )?;
    let (selection, messages) = (source(env, request, &base)?, Rc::<RefCell<Vec<Value>>>::default());
    let (listener, all) = (env.clone(), messages.clone());
    let overrides = Record::members(&request.serialization).map(|(name, value)| {
        // The map of `fn:transform` ignores a name that it does not know.
        formats::SerializationParams::default().set(name, value)?;
        Ok((Atomic::from(name), Atomic::Untyped(Str::from(&**value)).into()))
    });
    let invocation = Invocation {
        entry: entry(request)?,
        global_context: selection.as_ref().and_then(Sequence::first).map(root).transpose()?,
        selection,
        params,
        casts_params: true,
        base_output_uri: setting(request, "outputUri").map(Str::from),
        delivery: Delivery::Serialized,
        serialization: Some(overrides.collect::<Result<_>>()?),
        on_message: Some(Rc::new(move |message| {
            let text = Value::String(xslt::message_text(message)?);
            all.borrow_mut().push(text.clone());
            listener.link().tell(Service::Message, text)
        })),
        ..Invocation::default()
    };
    let results = xslt::transform(&run, &stylesheet, invocation)?;
    let content = |result: Option<&Delivered>| -> Result<Value> {
        let text = result.and_then(|it| it.value.first()).map(|it| it.string_value()).transpose()?.unwrap_or_default();
        match result.and_then(|it| it.params.as_ref()).filter(|_| setting(request, "bytes").is_some()) {
            Some(params) => Ok(Value::Bytes(params.encode(text.strip_prefix('\u{FEFF}').unwrap_or(&text))?.into())),
            None => Ok(Value::String(text)),
        }
    };
    let documents = results.documents.iter().map(|it| Ok((it.uri.clone().unwrap_or_default(), content(Some(it))?)));
    Ok(Value::record([
        ("output", content(results.principal.as_ref())?),
        ("documents", Value::Record(documents.collect::<Result<_>>()?)),
        ("messages", Value::List(messages.take())),
    ]))
}

fn root(item: Item) -> Result<Item> {
    if let Item::Node(node) = &item { node.root().map(Item::from) } else { Ok(item) }
}
