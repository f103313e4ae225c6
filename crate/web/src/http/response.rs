//! A response, as it is put together.

use engine::{Env, Value};
use formats::{Method, SerializationParams};
use query::{Run, Sequence, serialize};
use xdm::{QName, Result, bail, ns};

use super::{Exchange, sessions};

pub struct Response {
    pub status: u16,
    pub message: String,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

/// The predeclared prefix of a name's namespace, whichever prefix it was written with.
pub fn prefix_of(name: QName) -> &'static str {
    ns::predeclared_prefix(&name.uri()).unwrap_or_default()
}

impl Response {
    pub fn new(status: u16, content_type: &str, body: Vec<u8>) -> Response {
        let headers = vec![("Content-Type".to_owned(), content_type.to_owned())];
        Response { status, message: String::new(), headers, body }
    }

    pub fn text(text: &str, params: &SerializationParams) -> Result<Response> {
        let mut ty = params.content_type().to_owned();
        if !ty.to_ascii_lowercase().contains("charset=") {
            ty += &format!("; charset={}", params.encoding);
        }
        Ok(Response::new(200, &ty, params.encode(text)?))
    }

    /// Binary items are sent as they are.
    pub fn of(items: &Sequence, run: &Run, params: &SerializationParams) -> Result<Response> {
        let is_binary = items.iter().all(|item| item.as_atomic().is_some_and(|value| value.as_bytes().is_some()));
        if is_binary && !items.is_empty() && params.method == Method::Basex && params.binary {
            let ty = params.media_type.as_deref().unwrap_or("application/octet-stream");
            return Ok(Response::new(200, ty, serialize::sequence_to_bytes(items, run, params)?));
        }
        // A function whose pages have a DOCTYPE may also answer with a few words.
        let params = &SerializationParams { allows_loose_text: true, ..params.clone() };
        Response::text(&serialize::sequence_to_string(items, run, params)?, params)
    }

    /// Whatever a host could not send is refused here, before the request commits.
    pub fn finish(mut self, env: &Env, exchange: &Exchange) -> Result<Value> {
        let base = exchange.request.base.as_str();
        if let Some(id) = exchange.new_session.take() {
            let cookie = format!("{}={id}; Path={base}/; HttpOnly; SameSite=Lax", sessions::COOKIE);
            self.headers.push(("Set-Cookie".to_owned(), cookie));
        }
        let mut headers = Vec::new();
        for (name, mut value) in self.headers {
            let is_token = |c: char| c.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(c);
            if name.is_empty() || !name.chars().all(is_token) {
                bail!("basex:restxq", "{name:?} is not the name of a header.");
            }
            let is_rooted = value.starts_with('/') && !value.starts_with("//");
            if name.eq_ignore_ascii_case("location") && is_rooted && !value.starts_with(&format!("{base}/")) {
                value.insert_str(0, base);
            }
            headers.push(Value::List(vec![name.into(), header_text(&value)?.into()]));
        }
        Ok(Value::record([
            ("status", u32::from(self.status).into()),
            ("message", header_text(&self.message)?.into()),
            ("headers", Value::List(headers)),
            ("body", self.body.into()),
            ("postponed", env.postponed_changes()?),
        ]))
    }
}

fn header_text(value: &str) -> Result<String> {
    if value.contains(['\r', '\n']) {
        bail!("basex:restxq", "A header cannot have a line break in it.");
    }
    Ok(text::uri::escape(value, |byte| (b' '..=b'~').contains(&byte)))
}
