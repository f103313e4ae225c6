//! `fn:xml-to-json`: the W3C's XML form of JSON as text.

use xdm::atomic::float::{parse_double, push_double};
use xdm::hash::HashSet;
use xdm::{ChangeCase, Result, bail, chars, error, ns};

use super::JsonWriter;
use super::strings::decode;
use crate::Recording;
use crate::recording::Event;

const INVALID: &str = "FOJS0006";

/// `nodes` is one element, perhaps with comments and processing instructions beside it.
pub fn write_basic(nodes: &Recording, writer: &mut JsonWriter<'_>) -> Result<()> {
    if nodes.siblings(0).filter(|at| matches!(nodes.events[*at], Event::Start(..))).count() != 1 {
        bail!(INVALID, "The input must be one element, or a document with one.");
    }
    // The keys so far of each open container that is a map.
    let mut open: Vec<Option<HashSet<String>>> = Vec::new();
    let mut at = 0;
    while let Some(event) = nodes.events.get(at) {
        at = match *event {
            Event::Start(name, end) => {
                let kind = name.local().as_str();
                if &*name.uri() != ns::FN {
                    bail!(INVALID, "<{name}> is not in the namespace {}.", ns::FN);
                }
                start_member(nodes, at, kind, &mut open, writer)?;
                if matches!(kind, "map" | "array") {
                    writer.open(kind == "map");
                    open.push((kind == "map").then(HashSet::default));
                    nodes.first_child(at)
                } else {
                    scalar(nodes, at, kind, writer)?;
                    end + 1
                }
            }
            Event::End => {
                open.pop();
                writer.close();
                at + 1
            }
            Event::Text(text) if !chars::trim(nodes.str(text)).is_empty() => {
                bail!(INVALID, "A map or an array cannot hold the text '{:.40}'.", chars::trim(nodes.str(text)))
            }
            _ => at + 1,
        };
    }
    Ok(())
}

fn start_member(
    nodes: &Recording,
    at: usize,
    kind: &str,
    open: &mut [Option<HashSet<String>>],
    writer: &mut JsonWriter<'_>,
) -> Result<()> {
    for (name, ..) in nodes.attributes(at) {
        let is_allowed = match (&*name.uri(), &*name.local()) {
            ("", "key" | "escaped-key") => !matches!(open.last(), Some(None)),
            ("", "escaped") => true,
            (uri, _) => !matches!(uri, "" | ns::FN),
        };
        if !is_allowed {
            bail!(INVALID, "<{kind}> cannot have the attribute '{name}' here.");
        }
    }
    writer.member();
    let is_escaped = flag(nodes, at, "escaped").and(flag(nodes, at, "escaped-key"))?;
    let Some(Some(keys)) = open.last_mut() else { return Ok(()) };
    let key = nodes.attribute_of(at, "", "key").ok_or_else(|| error!(INVALID, "<{kind}> in a map needs a key."))?;
    writer.quoted(key, is_escaped)?;
    writer.output.push(':');
    let value = if is_escaped { decode(key, false, &mut |escape| Ok(escape.upper_case()))? } else { key.into() };
    if !keys.insert(value.into_owned()) {
        bail!(INVALID, "The key \"{key:.80}\" occurs twice.");
    }
    Ok(())
}

fn scalar(nodes: &Recording, at: usize, kind: &str, writer: &mut JsonWriter<'_>) -> Result<()> {
    let text = nodes.simple_content(at).ok_or_else(|| error!(INVALID, "<{kind}> cannot hold elements."))?;
    let invalid = || error!(INVALID, "<{kind}> cannot hold '{text:.40}'.");
    match kind {
        "string" => writer.quoted(&text, flag(nodes, at, "escaped")?)?,
        "number" => {
            let number = parse_double(chars::trim(&text)).filter(|number| number.is_finite());
            let number = number.ok_or_else(invalid)?;
            if writer.keeps_digits {
                push_digits(chars::trim(&text), &mut writer.output)
            } else {
                push_double(number, &mut writer.output)
            }
        }
        "boolean" => writer.output.push_str(if boolean(&text).ok_or_else(invalid)? { "true" } else { "false" }),
        "null" if chars::trim(&text).is_empty() => writer.output.push_str("null"),
        "null" => return Err(invalid()),
        _ => bail!(INVALID, "<{kind}> is not one of map, array, string, number, boolean and null."),
    }
    Ok(())
}

fn boolean(text: &str) -> Option<bool> {
    match chars::trim(text) {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn flag(nodes: &Recording, at: usize, name: &str) -> Result<bool> {
    let value = nodes.attribute_of(at, "", name).unwrap_or("false");
    boolean(value).ok_or_else(|| error!(INVALID, "'{name}' must be true or false, not '{value:.40}'."))
}

/// A valid `xs:double`, changed only as far as JSON demands.
fn push_digits(number: &str, output: &mut String) {
    let unsigned = number.trim_start_matches(['+', '-']);
    let (mantissa, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let digits = mantissa.trim_start_matches('0');
    let zero_if = |is_needed| if is_needed { "0" } else { "" };
    let before = zero_if(digits.is_empty() || digits.starts_with('.'));
    output.extend([
        if number.starts_with('-') { "-" } else { "" },
        before,
        digits,
        zero_if(digits.ends_with('.')),
        exponent,
    ]);
}
