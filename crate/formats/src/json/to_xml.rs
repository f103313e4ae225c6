//! JSON as XML, in the formats direct, attributes, basic and jsonml.

use xdm::hash::{HashMap, HashSet};
use xdm::{Error, IdRole, QName, Result, Sink, Symbol, bail, chars, error, ns};

use super::reader::Reader;
use super::{Duplicates, Fallback, Handler, JsonFormat, JsonOptions, MALFORMED, Scalar, parse};
use crate::import::{Context, Parser};
use crate::input::Input;
use crate::{Limits, keys};

/// In the order of the attributes that `merge` gives the root.
pub(super) const TYPES: [&str; 6] = ["object", "array", "string", "number", "boolean", "null"];

/// Writes the element for a whole JSON text.
pub fn to_xml(
    text: &str,
    options: &JsonOptions,
    limits: &Limits,
    fallback: Fallback<'_>,
    sink: &mut dyn Sink,
) -> Result<()> {
    let mut mapping = Mapping::new(options, limits);
    let options = &reading_options(options);
    if mapping.surveying {
        parse(text, options, limits, fallback, &mut Writing(&mut mapping, sink))?;
        mapping.surveying = false;
    }
    parse(text, options, limits, fallback, &mut Writing(&mut mapping, sink))
}

/// As in BaseX, only the basic format drops pairs.
fn reading_options(options: &JsonOptions) -> JsonOptions {
    let applies = |policy: &Duplicates| options.format == JsonFormat::Basic || *policy == Duplicates::Reject;
    JsonOptions { duplicates: options.duplicates.filter(applies), ..options.clone() }
}

pub(crate) struct JsonParser {
    reader: Reader,
    mapping: Mapping,
    /// The length of the unfinished token when it was last tried.
    tried: usize,
}

impl JsonParser {
    pub fn new(options: &JsonOptions, limits: &Limits) -> JsonParser {
        JsonParser {
            reader: Reader::new(&reading_options(options), limits),
            mapping: Mapping::new(options, limits),
            tried: 0,
        }
    }

    fn pass(&mut self, input: &Input, sink: &mut dyn Sink) -> Result<()> {
        let fallback = &mut |escape: &str| {
            Err(error!(
                MALFORMED,
                "XML cannot hold the character {escape}. The JSON option 'escape' keeps it as written."
            ))
        };
        let outcome = self.reader.read(&input.text, input.ended, fallback, &mut Writing(&mut self.mapping, sink));
        let recode =
            |error: Error| if error.code().starts_with("FOJS") { error.recode(crate::MALFORMED) } else { error };
        outcome.map_err(|error| recode(error).at(input.location(self.reader.at)))
    }
}

impl Parser for JsonParser {
    fn run(&mut self, input: &mut Input, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        let limits = &context.options.limits;
        if !input.ended && (self.mapping.surveying || input.text.len() < 2 * self.tried) {
            return Ok(());
        }
        if self.mapping.surveying {
            self.pass(input, sink)?;
            self.mapping.surveying = false;
            self.reader = Reader::new(&reading_options(&self.mapping.options), limits);
        }
        self.pass(input, sink)?;
        input.consume(std::mem::take(&mut self.reader.at));
        self.tried = input.text.len();
        limits.check_value(self.tried).map_err(|error| error.at(input.location(0)))
    }
}

/// What JsonML allows next in the innermost array or object.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Name,
    AttributesOrChild,
    Attribute,
    Child,
}

struct Mapping {
    options: JsonOptions,
    limits: Limits,
    depth: usize,
    elements: HashMap<String, QName>,
    /// `merge` first reads the whole text to learn the type of each name.
    surveying: bool,
    /// `None` for a name with several types.
    types: HashMap<String, Option<&'static str>>,
    names_in_order: Vec<String>,
    position: Position,
    attributes: HashSet<QName>,
    /// `type`, `name` and `key`.
    attribute_names: [QName; 3],
}

impl Mapping {
    fn new(options: &JsonOptions, limits: &Limits) -> Mapping {
        Mapping {
            options: options.clone(),
            limits: *limits,
            depth: 0,
            elements: HashMap::default(),
            surveying: options.merge && matches!(options.format, JsonFormat::Direct | JsonFormat::Attributes),
            types: HashMap::default(),
            names_in_order: Vec::new(),
            position: Position::Child,
            attributes: HashSet::default(),
            attribute_names: ["type", "name", "key"].map(QName::plain),
        }
    }

    fn element(&mut self, key: &str) -> Result<QName> {
        if let Some(name) = self.elements.get(key) {
            return Ok(*name);
        }
        self.limits.check_name(key.len())?;
        let name = match self.options.format {
            JsonFormat::Basic => QName::new(ns::FN, "", key),
            JsonFormat::JsonMl if chars::is_ncname(key) => QName::plain(key),
            JsonFormat::JsonMl => bail!(MALFORMED, "\"{key:.80}\" is not a name that JsonML allows."),
            _ => QName::plain(&keys::encode(key, self.options.lax)),
        };
        self.elements.insert(key.to_owned(), name);
        Ok(name)
    }
}

struct Writing<'a>(&'a mut Mapping, &'a mut dyn Sink);

impl Writing<'_> {
    fn start(&mut self, key: Option<&str>, kind: &'static str) -> Result<()> {
        let Writing(mapping, sink) = self;
        let is_root = mapping.depth == 0;
        mapping.depth += 1;
        let [type_attribute, name_attribute, key_attribute] = mapping.attribute_names;
        let name = mapping.element(match (mapping.options.format, key) {
            (JsonFormat::XQuery, _) => bail!(MALFORMED, "A database holds nodes, so the format cannot be 'xquery'."),
            (JsonFormat::Basic, _) => {
                if kind == "object" {
                    "map"
                } else {
                    kind
                }
            }
            _ if is_root => "json",
            (JsonFormat::Attributes, Some(_)) => "pair",
            (JsonFormat::Attributes, None) => "item",
            _ => key.unwrap_or_default(),
        })?;
        let is_direct = mapping.options.format == JsonFormat::Direct;
        let merged_name = if is_direct { Some(name.lexical()) } else { key };
        if mapping.surveying {
            if let Some(name) = merged_name.filter(|name| !name.is_empty() && !name.contains(chars::is_space)) {
                let known = mapping.types.entry_ref(name).or_insert_with(|| {
                    mapping.names_in_order.push(name.to_owned());
                    Some(kind)
                });
                known.take_if(|known| *known != kind);
            }
            return Ok(());
        }
        sink.start_element(name)?;
        if mapping.options.format == JsonFormat::Basic {
            if is_root {
                sink.namespace(Symbol::EMPTY, name.uri())?;
            }
            key.map_or(Ok(()), |key| sink.attribute(key_attribute, key, IdRole::None))?;
            return self.mark_escaped("escaped-key", key.unwrap_or_default());
        }
        key.filter(|_| !is_direct).map_or(Ok(()), |key| sink.attribute(name_attribute, key, IdRole::None))?;
        let is_shown = |kind: &str| kind != "string" || mapping.options.strings;
        if is_shown(kind) && merged_name.and_then(|name| *mapping.types.get(name)?).is_none() {
            sink.attribute(type_attribute, kind, IdRole::None)?;
        }
        for kind in TYPES.into_iter().filter(|kind| is_root && is_shown(kind)) {
            let of_kind = mapping.names_in_order.iter().filter(|name| mapping.types[*name] == Some(kind));
            let names: Vec<&str> = of_kind.map(String::as_str).collect();
            if !names.is_empty() {
                sink.attribute(QName::plain(&format!("{kind}s")), &names.join(" "), IdRole::None)?;
            }
        }
        Ok(())
    }

    fn mark_escaped(&mut self, attribute: &str, text: &str) -> Result<()> {
        let JsonOptions { format, escape, .. } = self.0.options;
        if format == JsonFormat::Basic && escape == Some(true) && text.contains('\\') {
            self.1.attribute(QName::plain(attribute), "true", IdRole::None)?;
        }
        Ok(())
    }

    fn is_jsonml(&self) -> bool {
        self.0.options.format == JsonFormat::JsonMl
    }

    /// Moves to `next` if the JsonML so far is at one of the `allowed` positions.
    fn step(&mut self, allowed: &[Position], next: Position) -> Result<()> {
        if !allowed.contains(&std::mem::replace(&mut self.0.position, next)) {
            bail!(
                MALFORMED,
                "JsonML is an array of a name, an optional object of strings, and strings or such arrays."
            );
        }
        Ok(())
    }

    fn jsonml_string(&mut self, key: Option<&str>, text: &str) -> Result<()> {
        match (self.0.position, key) {
            (_, Some("xmlns")) => bail!(MALFORMED, "JsonML cannot declare a namespace."),
            (_, Some(key)) => {
                let name = self.0.element(key)?;
                if !self.0.attributes.insert(name) {
                    bail!(MALFORMED, "The attribute \"{key}\" occurs twice.");
                }
                self.1.attribute(name, text, IdRole::None)
            }
            (Position::Name, _) => {
                self.0.position = Position::AttributesOrChild;
                self.1.start_element(self.0.element(text)?)
            }
            _ => {
                self.0.position = Position::Child;
                self.1.text(text)
            }
        }
    }
}

impl Handler for Writing<'_> {
    fn open_object(&mut self, key: Option<&str>) -> Result<()> {
        if !self.is_jsonml() {
            return self.start(key, "object");
        }
        self.0.attributes.clear();
        self.step(&[Position::AttributesOrChild], Position::Attribute)
    }

    fn open_array(&mut self, key: Option<&str>) -> Result<()> {
        if !self.is_jsonml() {
            return self.start(key, "array");
        }
        self.0.depth += 1;
        self.step(&[Position::AttributesOrChild, Position::Child], Position::Name)
    }

    fn close(&mut self) -> Result<()> {
        if self.is_jsonml() {
            let ends_attributes = self.0.position == Position::Attribute;
            self.step(&[Position::AttributesOrChild, Position::Attribute, Position::Child], Position::Child)?;
            if ends_attributes {
                return Ok(());
            }
        }
        self.0.depth -= 1;
        if self.0.surveying { Ok(()) } else { self.1.end_element() }
    }

    fn scalar(&mut self, key: Option<&str>, value: Scalar<'_>) -> Result<()> {
        let (kind, text) = match value {
            Scalar::String(text) if self.is_jsonml() && self.0.depth > 0 => return self.jsonml_string(key, text),
            _ if self.is_jsonml() => return self.step(&[], Position::Child),
            Scalar::String(text) => ("string", text),
            Scalar::Number(text) => ("number", text),
            Scalar::Boolean(value) => ("boolean", if value { "true" } else { "false" }),
            Scalar::Null => ("null", ""),
        };
        self.start(key, kind)?;
        if !self.0.surveying {
            self.mark_escaped("escaped", text)?;
            self.1.text(text)?;
        }
        self.close()
    }
}
