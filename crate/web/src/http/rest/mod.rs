//! BaseX's REST interface.

mod operation;
mod resources;
mod tags;

use std::rc::Rc;

use engine::Env;
use engine::environment::Opened;
use query::Permission;
use xdm::Result;

use self::operation::Operation;
use super::conditions::{Conditions, Tag};
use super::response::Response;
use super::{Exchange, status};
use crate::Server;

/// `target` is the path below `/rest/`.
pub fn serve(server: &Server, env: &Rc<Env>, exchange: &Exchange, target: &str) -> Result<Response> {
    let (name, path) = target.split_once('/').unwrap_or((target, ""));
    let (method, parameters) = (exchange.request.method.as_str(), exchange.query()?);
    let is_get = matches!(method, "GET" | "HEAD");
    // Even a serialization parameter would let another site choose what the page says.
    if !is_get || !parameters.0.is_empty() {
        env.require_own_site()?;
    }
    if !is_get && !matches!(method, "POST" | "PUT" | "DELETE") {
        let mut response = Response::new(if method == "OPTIONS" { 204 } else { 405 }, "text/plain", Vec::new());
        response.headers.push(("Allow".to_owned(), "GET, HEAD, POST, PUT, DELETE, OPTIONS".to_owned()));
        return Ok(response);
    }
    let mut operation = Operation::new(env)?;
    operation.take_parameters(env, &parameters)?;
    if method == "POST" {
        operation.take_body(env, exchange)?;
    }
    let is_write = matches!(method, "PUT" | "DELETE");
    if is_write && name.is_empty() {
        return Err(status(404, "The URL names no database.".to_owned()));
    }
    if is_write {
        env.require(if path.is_empty() { Permission::Create } else { Permission::Write }, Some(name))?;
    }
    if !name.is_empty() && (method != "PUT" || !path.is_empty()) {
        env.database(name)
            .map_err(|it| if it.code() == "db:open" { status(404, super::described(&it)) } else { it })?;
        operation.state.opened = Some(Opened { path: path.into(), ..Opened::whole(name) });
    }
    // A request that writes runs again with the lock, and so checks its conditions against the state that it changes.
    let (mut conditions, current) = (Conditions::of(exchange), || tags::current(env, name, path));
    if !is_get {
        conditions.check(current)?;
    }
    match method {
        "PUT" => return resources::put(env, exchange, operation.state, name, path),
        "DELETE" => return resources::delete(env, name, path),
        _ => {}
    }
    let inner = env.successor(&operation.state);
    let Some((kind, text)) = operation.action.take() else {
        let response = resources::get(server, &inner, &operation.params, name, path)?;
        let is_plain = parameters.0.is_empty() && env.options().get("serializer").is_empty();
        let is_content = is_plain && !name.is_empty() && env.database(name)?.resource(path)?.is_some();
        let tag = if is_content { Some(tags::of_content(env, &response.body)) } else { current()? };
        return match tag.filter(|_| is_get) {
            Some(tag) => conditions.answer(response, tag),
            None => Ok(response),
        };
    };
    if !is_get {
        return operation.perform(server, &inner, kind, &text);
    }
    // The tag of the context is as good as that of the result, so that a query can depend on a document.
    conditions.meet(current)?;
    let response = operation.perform(server, &inner, kind, &text)?;
    let tag = Tag::of(&response.body);
    conditions.answer(response, tag)
}
