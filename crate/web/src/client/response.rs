//! A reply as an `http:response` element and the items of its content.

use engine::element::Element;
use engine::{Env, Value};
use query::{Run, Sequence};
use xdm::{Result, chars};

use super::request::Request;
use crate::functions::web::{element, header};
use crate::http::media::MediaType;
use crate::http::{body, form};

fn body_element(ty: &MediaType) -> Element {
    element("http:body").with("media-type", &ty.essence)
}

/// A server may send what XML cannot hold.
fn legal(text: &str) -> String {
    text.replace(|c| !chars::is_xml_char(c), "\u{FFFD}")
}

pub fn items(env: &Env, run: &Run, request: &Request, reply: &Value) -> Result<Sequence> {
    let bytes = reply.field("body").as_bytes().map_or(&[][..], |bytes| bytes);
    let sent = super::header(reply, "content-type").map(legal);
    let ty = MediaType::parse(if request.media_type.is_empty() {
        sent.as_deref().unwrap_or("text/plain")
    } else {
        &request.media_type
    });
    let mut response = element("http:response")
        .with("status", reply.field("status").as_u64().unwrap_or_default())
        .with("message", legal(reply.string_field("message")?))
        .children(super::headers(reply).map(|(name, value)| header(name, &legal(value))));
    let chosen = |parser: &str| {
        request.parser_options.iter().filter(|(name, _)| *name == parser).map(|(_, list)| list.clone()).collect()
    };
    let mut content = Sequence::Empty;
    if !bytes.is_empty() {
        content = body::value(env, run, &ty, bytes, &chosen).map_err(|error| error.recode("experr:HC0002"))?;
    }
    if let Some(boundary) =
        ty.parameter("boundary").filter(|_| ty.essence.starts_with("multipart/") && !bytes.is_empty())
    {
        let mut multipart = element("http:multipart").with("boundary", boundary).with("media-type", &ty.essence);
        for part in form::parts(&ty, bytes)? {
            multipart = multipart.children(part.headers().map(|(name, value)| header(name, value)));
            multipart = multipart.children([body_element(&part.content_type())]);
        }
        response = response.children([multipart]);
    } else {
        response = response.children([body_element(&ty)]);
    }
    Sequence::from(response.build()?).concat(content)
}
