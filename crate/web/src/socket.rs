//! Calls the `%ws:` function under `webapp/` that handles an `event` of a socket on a `path`.

use std::rc::Rc;

use engine::evaluation::Evaluation;
use engine::{Env, Value, log, socket_id};
use formats::SerializationParams;
use protocol::{Chunk, Record, Socket, SocketEventKind};
use query::ir::Annotation;
use query::{Inputs, Item, Run, Sequence};
use xdm::{Atomic, Result, bail, error, ns};

use crate::Server;
use crate::functions::ws;
use crate::http::restxq::template::Template;
use crate::http::{self, Exchange, Fields};
use crate::webapp::{self, WebFunction, WebModule};

fn annotations<'a>(function: &'a WebFunction, local: &'a str) -> impl Iterator<Item = &'a Annotation> {
    function.annotations.iter().filter(move |it| it.name.is(ns::predeclared("ws").unwrap_or_default(), local))
}

/// A function for an event on a path.
struct Handler<'a> {
    module: &'a WebModule,
    function: &'a WebFunction,
    annotation: &'a Annotation,
    event: SocketEventKind,
    /// Of two, the one with the greater is chosen.
    rank: (usize, Vec<bool>),
    /// Those in the path.
    variables: Fields,
}

fn handlers<'a>(modules: &'a [WebModule], path: &str, run: &Run) -> Result<Vec<Handler<'a>>> {
    let (path, mut found) = (format!("/{}", path.trim_matches('/')), Vec::new());
    for (module, function) in modules.iter().flat_map(|module| module.functions.iter().map(move |it| (module, it))) {
        for event in SocketEventKind::ALL {
            for annotation in annotations(function, event.name()) {
                let Some(written) = annotation.values.first().map(Atomic::to_str) else { continue };
                let template = Template::parse(&written).map_err(|error| error.recode("basex:ws"))?;
                if let Some(variables) = template.matches(&path, run)? {
                    found.push(Handler { module, function, annotation, event, rank: template.rank(), variables });
                    break;
                }
            }
        }
    }
    Ok(found)
}

/// Whether a module that does not compile was meant for a path. If so, that path must not turn into a relay.
fn mentions(module: &WebModule, path: &str) -> bool {
    let is_path = |literal: &str| match literal.trim_matches('/').split_once('{') {
        Some((start, _)) => path.trim_matches('/').starts_with(start),
        None => literal.trim_matches('/') == path.trim_matches('/'),
    };
    module.text.split('%').skip(1).any(|annotation| {
        let Some((name, rest)) = annotation.split_once('(') else { return false };
        name.trim()
            .rsplit_once(':')
            .is_some_and(|(_, local)| SocketEventKind::ALL.iter().any(|event| event.name() == local))
            && rest.split(['"', '\'']).nth(1).is_some_and(is_path)
    })
}

pub fn serve(server: &Server, env: &Rc<Env>, request: &Socket) -> Result<Value> {
    xdm::require_edition!(Standard, "connect sockets");
    let (event, path) = (request.event.name(), request.path.as_str());
    let modules = webapp::modules(server, env)?;
    for module in modules.iter() {
        match &module.query {
            Err(error) if mentions(module, path) => {
                return Err(error.clone().with_message(format!("{}: {}", module.path, error.message())));
            }
            Err(error) if event == "connect" => {
                let message = format!("{} is skipped: {error}", module.path);
                log::write(env, &log::Entry { kind: "ERROR", message: &message, ..log::Entry::default() });
            }
            _ => {}
        }
    }
    let mut handlers = handlers(&modules, path, &Run::new(env.clone(), server.library.clone()))?;
    let has_handlers = !handlers.is_empty();
    handlers.retain(|handler| handler.event == request.event);
    let best = handlers.iter().map(|handler| handler.rank.clone()).max();
    handlers.retain(|handler| Some(&handler.rank) == best.as_ref());
    let messages = match &handlers[..] {
        [] => Value::List(Vec::new()),
        [handler] => call(server, env, request, handler)?,
        [Handler { module: first, .. }, Handler { module: second, .. }, ..] => {
            bail!("basex:ws", "Two functions have %ws:{event}('{path}'), in {} and {}.", first.path, second.path)
        }
    };
    Ok(Value::record([("hasHandlers", has_handlers.into()), ("messages", messages)]))
}

fn call(server: &Server, env: &Rc<Env>, request: &Socket, handler: &Handler<'_>) -> Result<Value> {
    let Handler { module, function, annotation, .. } = handler;
    env.enter_application();
    if let Some(handshake) = &request.http {
        let mut exchange = Exchange::new(handshake);
        exchange.is_handshake = true;
        env.attach(exchange);
        http::log::note_user(env)?;
    }
    if function.is_updating {
        env.expect_writes()?;
    }
    let query = module.query.clone()?;
    let evaluation = Evaluation::start(env, &server.library, &query, Inputs::default())?;
    let (run, arguments) = (evaluation.run(), arguments(request, handler)?);
    socket_id::act_for(run, Some(&request.socket));
    let result = function.of(evaluation.instance()).call_updating(run, arguments)?;
    let result = result.concat(Sequence::gather(|visit| Ok(evaluation.finish(visit)?))?)?;
    if !matches!(annotation.name.local().as_str(), "connect" | "message") {
        return Ok(Value::List(Vec::new()));
    }
    let mut params = query::serialize::declared(&query, &**env, &SerializationParams::default())?;
    for output in function.annotations.iter().filter(|it| &*it.name.uri() == ns::OUTPUT) {
        params.set(&output.name.local(), &output.values.first().map(Atomic::to_str).unwrap_or_default())?;
    }
    result.iter().map(|item| ws::message(&item, run, &params)).collect()
}

fn arguments(request: &Socket, handler: &Handler<'_>) -> Result<Vec<Sequence>> {
    let Handler { function, annotation, .. } = handler;
    let mut arguments = vec![None; function.parameters.len()];
    let mut bind = |template: &Atomic, value: Sequence| {
        let text = template.text();
        let name = text.trim().strip_prefix('{').and_then(|it| it.strip_suffix('}')?.trim().strip_prefix('$'));
        let position = function.parameters.iter().position(|parameter| Some(parameter.lexical()) == name);
        let unknown = || error!("basex:ws", "'{text}' is not a parameter of the function, written as '{{$name}}'.");
        arguments[position.ok_or_else(unknown)?] = Some(value);
        Ok::<(), xdm::Error>(())
    };
    for (name, value) in &handler.variables.0 {
        bind(&format!("{{${name}}}").into(), value.clone())?;
    }
    let code = request.code.map(|code| Item::from(i64::from(code)));
    for (template, value) in
        annotation.values.iter().skip(1).zip(code.into_iter().chain([message(request.message.as_ref())]))
    {
        bind(template, value.into())?;
    }
    for parameter in annotations(function, "header-param") {
        let [name, template, defaults @ ..] = &parameter.values[..] else {
            bail!("basex:ws", "%ws:header-param takes a name, a parameter and perhaps a default.");
        };
        let value = header(request, &name.text()).map(|value| Sequence::from(Atomic::Untyped(value)));
        bind(template, value.unwrap_or_else(|| defaults.iter().cloned().collect()))?;
    }
    let given = arguments.into_iter().zip(&function.parameters);
    given
        .map(|(value, name)| value.ok_or_else(|| error!("basex:ws", "No annotation binds the parameter ${name}.")))
        .collect()
}

fn message(sent: Option<&Chunk>) -> Item {
    // A string that XML cannot hold could be stored, and then never be parsed again.
    let legal = |c| if xdm::chars::is_xml_char(c) { c } else { char::REPLACEMENT_CHARACTER };
    match sent {
        Some(Chunk::Bytes(bytes)) => Atomic::Base64Binary(bytes[..].into()).into(),
        Some(Chunk::Text(text)) => text.chars().map(legal).collect::<String>().into(),
        None => String::new().into(),
    }
}

/// BaseX has written these names with and without hyphens and capitals.
fn header(request: &Socket, name: &str) -> Option<xdm::Str> {
    let plain = |name: &str| name.replace('-', "").to_ascii_lowercase();
    Record::members(&request.headers).find(|(known, _)| plain(known) == plain(name)).map(|(_, value)| value.into())
}
