//! What the result of a function means: a response, perhaps described by `rest:response`, or a forward.

use engine::element::{attribute, elements, local_name};
use formats::SerializationParams;
use query::{Item, Run, Sequence, serialize};
use tree::Node;
use xdm::{NodeKind, Result, Str, bail};

use crate::http::response::{Response, prefix_of};

const CODE: &str = "basex:restxq";

pub enum Outcome {
    Response(Response),
    Forward(Str),
}

fn name_of(node: &Node) -> Result<(&'static str, &'static str)> {
    Ok((node.name()?.filter(|_| node.is(NodeKind::Element)).map_or("", prefix_of), local_name(node)?))
}

pub fn of(result: &Sequence, run: &Run, mut params: SerializationParams) -> Result<Outcome> {
    let Some(Item::Node(first)) = result.first() else {
        return Response::of(result, run, &params).map(Outcome::Response);
    };
    let (mut status, mut message, mut headers) = (200, String::new(), Vec::new());
    match name_of(&first)? {
        ("rest", "forward") => return Ok(Outcome::Forward(first.string_value()?)),
        ("rest", "redirect") => {
            (status, headers) = (302, vec![("Location".to_owned(), first.string_value()?.trim().to_owned())])
        }
        ("rest", "response") => {}
        _ => return Response::of(result, run, &params).map(Outcome::Response),
    }
    for child in elements(&first)? {
        match name_of(&child)? {
            ("output", "serialization-parameters") => serialize::apply(&mut params, Some(&child.into()))?,
            ("http", "response") => {
                status = status_of(&child)?;
                message = format!("{}{}", attribute(&child, "message")?, attribute(&child, "reason")?);
                for header in elements(&child)? {
                    headers.push((attribute(&header, "name")?.to_string(), attribute(&header, "value")?.to_string()));
                }
            }
            (_, other) => {
                bail!(CODE, "rest:response holds http:response and output:serialization-parameters, not {other}.")
            }
        }
    }
    let content_type = headers.iter().position(|(name, _)| name.eq_ignore_ascii_case("content-type"));
    if let Some(index) = content_type {
        params.media_type = Some(headers.remove(index).1);
    }
    let mut response = match result.slice(1, result.len() - 1) {
        content if content.is_empty() => Response::text("", &params)?,
        content => Response::of(&content, run, &params)?,
    };
    response.headers.extend(headers);
    Ok(Outcome::Response(Response { status, message, ..response }))
}

fn status_of(response: &Node) -> Result<u16> {
    let written = attribute(response, "status")?;
    match written.trim().parse() {
        _ if written.is_empty() => Ok(200),
        Ok(status @ 200..=599) => Ok(status),
        _ => bail!(CODE, "A status lies between 200 and 599, and '{written}' does not."),
    }
}
