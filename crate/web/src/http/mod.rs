//! REST and RESTXQ. The reply to a request is `{ status, message, headers, body, postponed }`.

pub(crate) mod body;
mod conditions;
mod credentials;
mod exchange;
pub mod form;
pub(crate) mod log;
pub(crate) mod media;
mod response;
mod rest;
pub(crate) mod restxq;
pub mod sessions;

use std::rc::Rc;

use engine::{Env, Value};
use protocol::Http;
use query::Sequence;
use xdm::{Error, Result};

pub use self::credentials::login;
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

/// What follows `/rest` in a decoded path, if it is one of REST's.
fn below_rest(path: &str) -> Option<&str> {
    path.strip_prefix("/rest").filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

fn respond(server: &Server, env: &Rc<Env>, exchange: &Exchange) -> Result<Value> {
    credentials::check(env, exchange)?;
    let path = form::decode_path(exchange.request.path.as_str())?;
    let response = match below_rest(&path) {
        Some(_) if exchange.request.anonymous => {
            return Err(status(401, "REST needs Basic authentication.".to_owned()));
        }
        Some(rest) => {
            log::note_user(env)?;
            rest::serve(server, env, exchange, rest.trim_start_matches('/'))?
        }
        None => restxq::serve(server, env, exchange, path)?,
    };
    log::note_status(env, response.status);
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

/// For the client, who is not shown the calls that led to it.
fn described(error: &Error) -> String {
    let mut report = error.report();
    report.truncate(report.rfind("\n\nStack Trace:").filter(|_| !error.stack().is_empty()).unwrap_or(report.len()));
    report
}
