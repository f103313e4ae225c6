//! BaseX's Web Module.

use std::rc::Rc;

use engine::element::Element;
use engine::media_types;
use formats::SerializationParams;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use query::serialize::option_text;
use text::uri;
use xdm::{Error, QName, Result, bail, chars, ns};

use crate::http::form;

pub const FUNCTIONS: &[Builtin] = &[
    builtin("web:content-type($path as xs:string) as xs:string", "The media type that the suffix of a path suggests.", |call| {
        Ok(media_types::of(call.text(0)).into())
    }),
    builtin(
        "web:create-url($url as xs:string, $parameters as map(*)? := ?, $anchor as xs:string? := ?) as xs:string",
        "A URL with escaped query parameters and an anchor. Each item of a value is a parameter of its own.",
        |call| url(call).map(Sequence::from),
    ),
    builtin("web:encode-url($string as xs:string) as xs:string", "Escapes a string as a form does, with `+` for a space.", |call| {
        let kept = |byte: u8| byte.is_ascii_alphanumeric() || b"*-._ ".contains(&byte);
        Ok(uri::escape(call.text(0), kept).replace(' ', "+").into())
    }),
    builtin("web:decode-url($string as xs:string) as xs:string", "Undoes web:encode-url.", |call| {
        form::decode_field(call.text(0)).map(Sequence::from).map_err(|error| error.recode("web:invalid"))
    }),
    builtin(
        "web:forward($path as xs:string, $parameters as map(*)? := ?) as element(rest:forward)",
        "As the result of a RESTXQ function, hands the request to the function for another path.",
        |call| element("rest:forward").text(&url(call)?).build().map(Sequence::from),
    )
    .impure(),
    builtin(
        "web:redirect($url as xs:string, $parameters as map(*)? := ?, $anchor as xs:string? := ?, \
         $status as xs:integer? := ?) as element(rest:response)",
        "As the result of a RESTXQ function, sends the client to another URL, by default with status 302.",
        |call| {
            let response = element("http:response").with("status", call.integer(3).unwrap_or(302));
            let response = response.children([header("Location", &url(call)?)]);
            element("rest:response").children([response]).build().map(Sequence::from)
        },
    )
    .impure(),
    builtin(
        "web:response-header($output as map(*)? := ?, $headers as map(*)? := ?, $atts as map(*)? := ?) as element(rest:response)",
        "As the first item of a RESTXQ result, sets serialization parameters, headers, and `status` and `message`.",
        response_header,
    )
    .impure(),
    builtin(
        "web:error($status as xs:integer, $message as xs:string) as item()*",
        "Raises `rest:error`, which ends a request with this status and message.",
        |call| match call.integer(0) {
            Some(1..=999) => Err(Error::new("rest:error", call.text(1)).with_value(Rc::new(call.sequence(0)))),
            _ => bail!("web:status", "A status lies between 1 and 999."),
        },
    )
    .impure(),
];

pub(crate) fn element(lexical: &str) -> Element {
    Element::named(QName::predeclared(lexical))
}

pub(crate) fn header(name: &str, value: &str) -> Element {
    element("http:header").with("name", name).with("value", value)
}

fn url(call: &Call<'_>) -> Result<String> {
    let mut url = call.text(0).to_owned();
    for (name, values) in call.optional_map(1).iter().flat_map(|map| map.iter()) {
        for value in values.atomics()? {
            url.push(if url.contains('?') { '&' } else { '?' });
            url += &format!("{}={}", uri::encode_for_uri(&name.text()), uri::encode_for_uri(&value.text()));
        }
    }
    Ok(if call.text(2).is_empty() { url } else { format!("{url}#{}", uri::encode_for_uri(call.text(2))) })
}

/// Those of a map whose values are not empty.
fn entries(call: &Call<'_>, index: usize) -> Result<Vec<(String, String)>> {
    let mut entries = Vec::new();
    for (name, value) in call.optional_map(index).iter().flat_map(|map| map.iter()) {
        entries.extend(Some((name.to_string(), option_text(value)?)).filter(|(_, value)| !value.is_empty()));
    }
    Ok(entries)
}

fn response_header(call: &Call<'_>) -> Result<Sequence> {
    let (mut response, mut parameters) = (element("http:response"), element("output:serialization-parameters"));
    for (name, value) in entries(call, 0)? {
        SerializationParams::default().set(&name, &value).map_err(|error| error.recode("XPTY0004"))?;
        parameters =
            parameters.children([Element::named(QName::new(ns::OUTPUT, "output", &name)).with("value", value)]);
    }
    for (name, value) in entries(call, 1)? {
        response = response.children([header(&name, &value)]);
    }
    for (name, value) in entries(call, 2)? {
        if !chars::is_ncname(&name) {
            bail!("XPTY0004", "'{name}' is not the name of an attribute.");
        }
        response = response.with(QName::plain(&name).lexical(), value);
    }
    element("rest:response").children([response, parameters]).build().map(Sequence::from)
}
