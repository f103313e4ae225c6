//! REST and RESTXQ. The reply to a request is `{ status, message, headers, body, postponed }`.

mod body;
mod conditions;
mod exchange;
pub mod form;
mod media;
mod response;
mod rest;
mod restxq;
pub mod sessions;

use std::rc::Rc;

use engine::users::{Users, password};
use engine::{Env, Value};
use protocol::Http;
use query::Sequence;
use xdm::{Error, Result};

pub use self::exchange::{Exchange, Fields};
use crate::Server;

/// Lets the functions of a request see the HTTP request that it serves. The helpers of a fork are sent its fields too.
pub fn attach(env: &Env, request: &Http) {
    env.attach(Exchange::new(request));
}

pub fn serve(server: &Server, env: &Rc<Env>, request: &Http) -> Result<Value> {
    xdm::require_edition!(Standard, "answer HTTP requests");
    attach(env, request);
    respond(server, env, Exchange::of(env)?).map_err(refusal)
}

/// Tells the page, before it sends a request, whether to count a failure and where the request is to wait.
pub fn login(env: &Env, given: &str) -> Result<Value> {
    xdm::require_edition!(Standard, "answer HTTP requests");
    Ok(Value::record([("isValid", is_password(env, given)?.into()), ("onlyReads", env.only_reads().into())]))
}

fn is_password(env: &Env, given: &str) -> Result<bool> {
    let (users, name) = (Users::load(env)?, env.user_name());
    password::matches(&name, users.find(&name).and_then(|user| user.password.as_ref()), given)
}

fn respond(server: &Server, env: &Rc<Env>, exchange: &Exchange) -> Result<Value> {
    if let Some(given) = &exchange.request.password
        && !is_password(env, given)?
    {
        return Err(status(401, "The user name or the password is wrong.".to_owned()));
    }
    let path = form::decode_path(exchange.request.path.as_str())?;
    let response = match path.strip_prefix("/rest").filter(|rest| rest.is_empty() || rest.starts_with('/')) {
        Some(_) if exchange.request.anonymous => {
            return Err(status(401, "REST needs Basic authentication.".to_owned()));
        }
        Some(rest) => rest::serve(server, env, exchange, rest.trim_start_matches('/'))?,
        None => restxq::serve(server, env, exchange, path)?,
    };
    response.finish(env, exchange)
}

fn status(status: u16, message: String) -> Error {
    Error::new(&format!("http:status{status}"), message)
}

/// Errors that a query cannot catch are the host's to explain.
fn refusal(error: Error) -> Error {
    let code = error.code();
    if !error.is_catchable() || code.starts_with("http:status") {
        return error;
    }
    let value = error.value().and_then(|value| value.downcast_ref::<Sequence>()?.first()?.as_atomic()?.as_i64());
    match value {
        Some(chosen @ 200..=599) if response::prefix_of(error.name()) == "rest" => {
            status(chosen as u16, error.message().to_owned())
        }
        _ => status(
            if code.ends_with(":permission") && code != "user:permission" { 403 } else { 400 },
            described(&error),
        ),
    }
}

/// As BaseX writes it.
fn described(error: &Error) -> String {
    let file = error.path().or(error.location().and_then(|at| at.module.as_deref())).unwrap_or(".");
    let place = error.location().map(|at| format!("Stopped at {file}, {}/{}:\n", at.line, at.column));
    format!("{}[{}] {}", place.unwrap_or_default(), error.code(), error.message())
}
