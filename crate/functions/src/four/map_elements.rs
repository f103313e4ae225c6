//! `fn:map-to-element`, which undoes `fn:element-to-map`.

use runtime::enclosing::Enclosing;
use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Array, Item, Map, Sequence};
use tree::{Builder, Namespaces, Origin};
use xdm::{Atomic, Error, IdRole, NodeKind, QName, Result, Sink, Str, Symbol, chars, error, ns};

use super::element_maps::{Conversion, plan_key};

pub(super) const FUNCTIONS: &[Builtin] = &[builtin(
    "fn:map-to-element($map as map(*)?, $options as map(*)? := ?) as element()?",
    "The element for a map of one entry, as `fn:element-to-map` gives it with the same options.",
    map_to_element,
)
.impure()];

fn invalid(problem: std::fmt::Arguments<'_>) -> Error {
    error!("FOJS0009", "The map is no element: {problem}.")
}

macro_rules! refuse {
    ($($problem:tt)+) => {
        return Err(invalid(format_args!($($problem)+)))
    };
}

fn map_to_element(call: &Call<'_>) -> Result<Sequence> {
    let conversion = Conversion::read(call)?;
    let Some(map) = call.optional_map(0) else { return Ok(Sequence::Empty) };
    if conversion.marker().is_empty()
        || conversion.content_key() == "#comment"
        || conversion.content_key() == "#processing-instruction"
    {
        refuse!("with this attribute marker and content key, its keys are ambiguous");
    }
    let mut writer = Writer { call, conversion, out: Builder::new(), open: Enclosing::default() };
    let (key, value) = only_entry(map)?;
    writer.element(writer.name(key, Some(Symbol::EMPTY))?, value)?;
    Ok(writer.out.finish(Origin { base_uri: call.scope.base_uri.clone(), ..Origin::default() })?.into())
}

fn key_text(key: &Atomic) -> Result<&str> {
    key.as_str().map(Str::as_str).ok_or_else(|| invalid(format_args!("the key {key:?} is no string")))
}

fn only_entry(map: &Map) -> Result<(&str, &Sequence)> {
    match map.iter().next() {
        Some((key, value)) if map.len() == 1 => Ok((key_text(key)?, value)),
        _ => refuse!("a map that stands for a node has one entry, not {}", map.len()),
    }
}

fn text_of(value: &Sequence) -> Result<Str> {
    match value {
        Sequence::Empty => Ok(Str::new()),
        Sequence::One(Item::Atomic(value)) => Ok(value.to_str()),
        _ => refuse!("{} cannot be text", value.describe()),
    }
}

fn is_null(value: &Sequence) -> bool {
    matches!(value, Sequence::One(Item::Atomic(Atomic::QName(name))) if &*name.local() == "null")
}

/// A piece of an element.
enum Part {
    Attribute(QName, Str),
    Text(Str),
    Comment(Str),
    Instruction(QName, Str),
    Element(QName, Sequence),
}

struct Writer<'a> {
    call: &'a Call<'a>,
    conversion: Conversion,
    out: Builder,
    open: Enclosing,
}

impl Writer<'_> {
    /// An attribute has no `parent`, whose namespace a bare name of an element has by default.
    fn name(&self, key: &str, parent: Option<Symbol>) -> Result<QName> {
        let unprefixed = parent.filter(|_| self.conversion.name_format() == "default").unwrap_or_default();
        match self.call.scope.resolve_name(key, unprefixed) {
            Ok(name)
                if key != chars::trim(key) || &*name.uri() == ns::XMLNS || parent.is_none() && name.is("", "xmlns") =>
            {
                refuse!("\"{key}\" cannot name a node")
            }
            Ok(name) if &*name.uri() == ns::XML => Ok(name.with_prefix(Symbol::new("xml"))),
            Ok(name) if parent.is_none() && !name.uri().is_empty() && name.prefix().is_empty() => {
                Ok(name.with_prefix(Symbol::new("ns")))
            }
            Ok(name) => Ok(name),
            Err(_) => refuse!("\"{key}\" is no name, or its prefix is not declared"),
        }
    }

    /// The plan's layout for an element, and the name of its children if that is a list.
    fn planned(&self, name: QName) -> (Str, Option<Str>) {
        let key =
            Some(plan_key(name)).filter(|key| self.conversion.planned(key, "layout").is_some()).unwrap_or("*".into());
        (self.conversion.planned(&key, "layout").unwrap_or_default(), self.conversion.planned(&key, "child"))
    }

    fn content(value: &Sequence) -> Result<Part> {
        Ok(if is_null(value) {
            Part::Attribute(QName::new(ns::XSI, "xsi", "nil"), "true".into())
        } else {
            Part::Text(text_of(value)?)
        })
    }

    fn part(&self, parent: QName, key: &str, value: &Sequence) -> Result<Part> {
        Ok(match (key, value) {
            _ if key == self.conversion.content_key() => Writer::content(value)?,
            ("#comment", _) => match text_of(value)? {
                text if text.contains("--") || text.ends_with('-') => refuse!("a comment cannot be \"{text:.40}\""),
                text => Part::Comment(text),
            },
            ("#processing-instruction", Sequence::One(Item::Map(parts))) => {
                let [target, data] = ["#target", "#data"].map(|key| parts.option(key).map_or(Ok(Str::new()), text_of));
                match (target?, data?) {
                    (target, data)
                        if chars::is_ncname(&target) && !target.eq_ignore_ascii_case("xml") && !data.contains("?>") =>
                    {
                        Part::Instruction(QName::plain(&target), data)
                    }
                    (target, _) => refuse!("the processing instruction \"{target:.40}\" is malformed"),
                }
            }
            _ => match key.strip_prefix(self.conversion.marker()) {
                Some(name) => Part::Attribute(self.name(name, None)?, text_of(value)?),
                None => Part::Element(self.name(key, Some(parent.uri()))?, value.clone()),
            },
        })
    }

    /// In a map an array stands for repeated children, unless the plan makes it the content of one.
    fn parts_of_map(&self, name: QName, map: &Map, parts: &mut Vec<Part>) -> Result<()> {
        for (key, value) in map.iter() {
            match self.part(name, key_text(key)?, value)? {
                Part::Element(child, Sequence::One(Item::Array(all)))
                    if self.planned(name).0 == "list-plus"
                        || !matches!(&*self.planned(child).0, "list" | "sequence" | "mixed") =>
                {
                    parts.extend(all.iter().map(|member| Part::Element(child, member.clone())));
                }
                part => parts.push(part),
            }
        }
        Ok(())
    }

    fn parts_of_array(&self, name: QName, array: &Array, parts: &mut Vec<Part>) -> Result<()> {
        if let (layout, Some(child)) = self.planned(name)
            && layout.starts_with("list")
        {
            let wrong = |_| error!("XPTY0004", "The child \"{child}\" in the plan is no name.");
            let child = self.call.scope.resolve_name(&child, Symbol::EMPTY).map_err(wrong)?;
            parts.extend(array.iter().map(|member| Part::Element(child, member.clone())));
            return Ok(());
        }
        for member in array.iter() {
            parts.push(match member {
                Sequence::One(Item::Map(map)) => {
                    only_entry(map).and_then(|(key, value)| self.part(name, key, value))?
                }
                _ if matches!(parts.last(), Some(Part::Text(_))) => {
                    refuse!("the list in {name} needs a plan that names its children")
                }
                _ => Writer::content(member)?,
            });
        }
        Ok(())
    }

    fn element(&mut self, name: QName, value: &Sequence) -> Result<()> {
        let (run, mut parts) = (self.call.run(), Vec::new());
        run.step()?;
        match value {
            Sequence::One(Item::Atomic(markup)) if self.planned(name).0 == "xml" => return self.markup(&markup.text()),
            Sequence::One(Item::Map(map)) => self.parts_of_map(name, map, &mut parts)?,
            Sequence::One(Item::Array(array)) => self.parts_of_array(name, array, &mut parts)?,
            _ => parts.push(Writer::content(value)?),
        }
        let outer = self.open.open(name, &mut self.out)?;
        for part in &parts {
            if let Part::Attribute(name, value) = part {
                self.open
                    .attribute(*name, value, IdRole::None, &mut self.out)
                    .map_err(|error| error.recode("FOJS0009"))?;
            }
        }
        for part in &parts {
            match part {
                Part::Attribute(..) => {}
                Part::Text(text) => self.out.text(text)?,
                Part::Comment(text) => self.out.comment(text)?,
                Part::Instruction(target, data) => self.out.processing_instruction(*target, data)?,
                Part::Element(name, value) => run.nested(|| self.element(*name, value))?,
            }
        }
        self.open.close(outer, &mut self.out)
    }

    fn markup(&mut self, text: &str) -> Result<()> {
        let options = formats::ImportOptions { dtd: false, xinclude: false, ..Default::default() };
        let document =
            crate::parsing::parse_document(self.call, formats::Chunk::Text(text), options, "FOJS0009")?.first();
        let children =
            document.as_ref().and_then(Item::as_node).map(tree::Node::children).transpose()?.unwrap_or_default();
        children
            .iter()
            .filter(|child| child.is(NodeKind::Element))
            .try_for_each(|root| root.write(&mut self.out, Namespaces::Preserve))
    }
}
