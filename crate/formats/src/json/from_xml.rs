//! XML in the formats direct, attributes and jsonml as JSON text.

use xdm::atomic::float::{parse_double, push_double};
use xdm::hash::HashMap;
use xdm::{QName, Result, bail, chars, error};

use super::reader::is_number;
use super::to_xml::TYPES;
use super::{JsonFormat, JsonOptions, JsonWriter, write_basic};
use crate::recording::Event;
use crate::{Recording, keys};

const INVALID: &str = "json:serialize";

/// `nodes` is one element, perhaps with comments and processing instructions beside it.
pub fn write_xml(nodes: &Recording, options: &JsonOptions, writer: &mut JsonWriter<'_>) -> Result<()> {
    match options.format {
        JsonFormat::Basic => write_basic(nodes, writer),
        JsonFormat::JsonMl => write_jsonml(nodes, writer),
        _ => Typed { nodes, options, writer, merged: HashMap::default(), open: Vec::new() }.write(),
    }
}

fn write_jsonml(nodes: &Recording, writer: &mut JsonWriter<'_>) -> Result<()> {
    for (at, event) in nodes.events.iter().enumerate() {
        match *event {
            Event::Start(name, _) => {
                writer.member();
                writer.open(false);
                writer.string(&name.local())?;
                for (index, (name, value, _)) in nodes.attributes(at).enumerate() {
                    writer.output.push_str(if index == 0 { ", {" } else { ", " });
                    writer.key(&name.local())?;
                    writer.string(value)?;
                }
                writer.output.extend(nodes.attributes(at).next().map(|_| '}'));
                writer.has_member();
            }
            Event::Text(text) => {
                writer.member();
                writer.string(nodes.str(text))?;
            }
            Event::End => writer.close_in_line(),
            _ => {}
        }
    }
    Ok(())
}

struct Typed<'a, 'w> {
    nodes: &'a Recording,
    options: &'a JsonOptions,
    writer: &'a mut JsonWriter<'w>,
    /// The types that the root lists by name.
    merged: HashMap<&'a str, &'static str>,
    /// Whether each open container is an object.
    open: Vec<bool>,
}

impl<'a> Typed<'a, '_> {
    fn write(mut self) -> Result<()> {
        let (nodes, mut at) = (self.nodes, 0);
        while let Some(event) = nodes.events.get(at) {
            match *event {
                Event::Start(name, end) => {
                    let kind = self.start_member(at, name)?;
                    if matches!(kind, "object" | "array") {
                        self.writer.open(kind == "object");
                        self.open.push(kind == "object");
                    } else {
                        self.scalar(at, name, kind)?;
                        at = end;
                    }
                }
                Event::End => {
                    self.open.pop();
                    self.writer.close();
                }
                Event::Text(text) if !chars::trim(nodes.str(text)).is_empty() => {
                    bail!(INVALID, "An object or an array cannot hold the text '{:.40}'.", chars::trim(nodes.str(text)))
                }
                _ => {}
            }
            at += 1;
        }
        Ok(())
    }

    /// Writes the element's key, and gives its type.
    fn start_member(&mut self, at: usize, name: QName) -> Result<&'a str> {
        let (nodes, local) = (self.nodes, name.local().as_str());
        let by_attribute = self.options.format == JsonFormat::Attributes;
        for (attribute, value, _) in nodes.attributes(at).filter(|(attribute, ..)| attribute.uri().is_empty()) {
            match (
                &*attribute.local(),
                TYPES.into_iter().find(|kind| attribute.local().strip_suffix('s') == Some(kind)),
            ) {
                ("type", _) => {}
                ("name", _) if by_attribute => {}
                (_, Some(kind)) if self.open.is_empty() => {
                    self.merged.extend(chars::tokens(value).map(|name| (name, kind)))
                }
                _ => bail!(INVALID, "<{name}> cannot have the attribute '{attribute}'."),
            }
        }
        let expected = match (self.open.last(), by_attribute) {
            (Some(true), true) => "pair",
            (Some(false), true) => "item",
            (Some(false), false) => "_",
            _ => local,
        };
        if local != expected {
            bail!(INVALID, "Expected <{expected}>, but found <{name}>.");
        }
        let written_key = if by_attribute { nodes.attribute_of(at, "", "name") } else { Some(local) };
        self.writer.member();
        if self.open.last() == Some(&true) {
            let written = written_key.ok_or_else(|| error!(INVALID, "<pair> needs the attribute 'name'."))?;
            let key = keys::decode(written, by_attribute || self.options.lax).ok_or_else(|| {
                error!(INVALID, "<{name}> is not an encoded key. Double its underscores, or set the option 'lax'.")
            })?;
            self.writer.key(&key)?;
        }
        let merged = || self.merged.get(written_key?).copied();
        Ok(nodes.attribute_of(at, "", "type").or_else(merged).unwrap_or("string"))
    }

    fn scalar(&mut self, at: usize, name: QName, kind: &str) -> Result<()> {
        let text = self.nodes.simple_content(at);
        let text =
            text.ok_or_else(|| error!(INVALID, "<{name}> has the type '{kind}', so it cannot hold elements."))?;
        let (token, output) = (chars::trim(&text), &mut self.writer.output);
        match (kind, token, parse_double(token).filter(|number| number.is_finite())) {
            ("string", ..) => self.writer.string(&text)?,
            ("number", ..) if is_number(token) => output.push_str(token),
            ("number", _, Some(number)) => push_double(number, output),
            ("boolean", "true" | "false", _) => output.push_str(token),
            ("null", "", _) => output.push_str("null"),
            _ if TYPES.contains(&kind) => bail!(INVALID, "<{name}> has the type '{kind}', but holds '{text:.40}'."),
            _ => bail!(INVALID, "'{kind:.40}' is not one of the types {}.", TYPES.join(", ")),
        }
        Ok(())
    }
}
