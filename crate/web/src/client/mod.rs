//! The EXPath HTTP Client Module. The host makes the requests, with `fetch`.

mod authorization;
mod request;
mod response;

use engine::access::allowed;
use engine::{Env, Value};
use protocol::Service;
use query::library::{Builtin, Call, builtin};
use query::{Permission, Sequence};
use xdm::Result;

use self::request::Request;

pub const FUNCTIONS: &[Builtin] = &[builtin(
    "http:send-request($request as element()?, $href as xs:string? := ?, $bodies as item()* := ?) as item()+",
    "Sends the request that an `http:request` element describes, and gives an `http:response` element and the content.",
    send_request,
)
.impure()];

fn send_request(call: &Call<'_>) -> Result<Sequence> {
    let env = allowed(call, Permission::Create, None)?;
    let request = Request::read(call)?;
    let mut reply = send(env, &request, authorization::unasked(&request))?;
    if let Some(answer) = authorization::challenged(env, &request, &reply)? {
        reply = send(env, &request, Some(answer))?;
    }
    response::items(env, call.run(), &request, &reply)
}

/// Gives `{ status, message, headers, body }`.
fn send(env: &Env, request: &Request, authorization: Option<String>) -> Result<Value> {
    let is_safe = matches!(&*request.method, "GET" | "HEAD" | "OPTIONS");
    if !is_safe {
        env.require_own_site()?;
    }
    let credentials = authorization.map(|value| ("Authorization".to_owned(), value));
    let headers = request.headers.iter().chain(&credentials).map(|(name, value)| Value::from_iter([&**name, &**value]));
    let order = Value::record([
        ("url", request.url.as_str().into()),
        ("method", request.method.as_str().into()),
        ("headers", headers.collect()),
        ("body", request.body.clone().into()),
        ("follows", request.follows_redirects.into()),
        ("statusOnly", request.is_status_only.into()),
        ("hasLogin", request.login.is_some().into()),
        ("seconds", request.timeout.into()),
    ]);
    env.link().call(if is_safe { Service::HttpGet } else { Service::HttpSend }, order)
}

/// The headers of a reply. Their names are in lower case.
fn headers(reply: &Value) -> impl Iterator<Item = (&str, &str)> {
    reply.field("headers").members().iter().filter_map(|pair| match pair.members() {
        [Value::String(name), Value::String(value)] => Some((name.as_str(), value.as_str())),
        _ => None,
    })
}

fn header<'a>(reply: &'a Value, wanted: &str) -> Option<&'a str> {
    headers(reply).find(|(name, _)| *name == wanted).map(|(_, value)| value)
}
