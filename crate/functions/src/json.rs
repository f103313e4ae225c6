//! JSON as maps and arrays, as XML, and back.

use formats::json::{self, Duplicates, Fallback, Handler, JsonFormat, JsonOptions, JsonWriter, Scalar};
use formats::options::Settings;
use formats::serialize::Characters;
use formats::{Recording, SerializationParams};
use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Array, Function, Item, Map, MapBuilder, Sequence};
use tree::Namespaces;
use xdm::atomic::float::parse_double;
use xdm::{Atomic, AtomicType, NodeKind, Result, bail, error};

use crate::four::json::Scalars;
use crate::parsing::{build_document, read_text};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:parse-json($value as xs:string?, $options as map(*) := ?) as item()?",
        "JSON text as maps, arrays, strings, doubles and booleans.",
        |call| call.string(0).map_or(Ok(Sequence::Empty), |text| parse_standard(call, text, JsonFormat::XQuery)),
    ),
    builtin(
        "fn:json-doc($source as xs:string?, $options as map(*) := ?) as item()?",
        "A JSON file as maps, arrays, strings, doubles and booleans.",
        |call| match call.reference(0) {
            Some(reference) => parse_standard(call, &read_text(call, reference, None)?, JsonFormat::XQuery),
            None => Ok(Sequence::Empty),
        },
    ),
    builtin(
        "fn:json-to-xml($value as xs:string?, $options as map(*) := ?) as document-node()?",
        "JSON text in the XML form that the W3C defines.",
        |call| call.string(0).map_or(Ok(Sequence::Empty), |text| parse_standard(call, text, JsonFormat::Basic)),
    )
    .impure(),
    builtin(
        "fn:xml-to-json($node as node()?, $options as map(*) := ?) as xs:string?",
        "The JSON text for XML in the form that fn:json-to-xml gives.",
        xml_to_json,
    ),
];

/// An option of the map in the second argument, converted as an argument of type `kind` would be.
fn option(call: &Call<'_>, name: &str, kind: AtomicType) -> Result<Option<Atomic>> {
    let Some(value) = call.optional_map(1).and_then(|options| options.option(name)) else { return Ok(None) };
    match value.atomics()?.as_slice() {
        [value] if value.type_of().derives_from(kind) => Ok(Some(value.clone())),
        [value @ Atomic::Untyped(_)] => value.cast(kind, None).map(Some),
        _ => bail!("XPTY0004", "The option '{name}' must be one {kind}, not {}.", value.describe()),
    }
}

fn flag(call: &Call<'_>, name: &str) -> Result<bool> {
    Ok(matches!(option(call, name, AtomicType::Boolean)?, Some(Atomic::Boolean(true))))
}

fn parse_standard(call: &Call<'_>, text: &str, format: JsonFormat) -> Result<Sequence> {
    let (liberal, escape) = (flag(call, "liberal")?, Some(flag(call, "escape")?));
    let mut options = JsonOptions { format, liberal, escape, ..JsonOptions::default() };
    if let Some(policy) = option(call, "duplicates", AtomicType::String)? {
        options.set("duplicates", &policy.text()).map_err(|error| error.recode("FOJS0005"))?;
    }
    if format == JsonFormat::Basic && flag(call, "validate")? {
        bail!("FOJS0004", "Schema validation is not supported.");
    }
    let scalars = Scalars::read(call, format == JsonFormat::Basic)?;
    parse_with(call, text, &options, fallback_option(call.optional_map(1))?.as_ref(), scalars)
}

/// The function under the key `fallback`.
pub fn fallback_option(options: Option<&Map>) -> Result<Option<Function>> {
    let Some(value) = options.and_then(|options| options.option("fallback")) else { return Ok(None) };
    let function = value.first().filter(|_| value.len() == 1).and_then(|item| item.to_function());
    let wrong =
        || error!("XPTY0004", "The option 'fallback' must be a function of one string, not {}.", value.describe());
    function.filter(|function| function.arity() == 1).ok_or_else(wrong).map(Some)
}

/// JSON text in any format. `fallback` replaces the characters that XML cannot hold.
pub fn parse(call: &Call<'_>, text: &str, options: &JsonOptions, fallback: Option<&Function>) -> Result<Sequence> {
    parse_with(call, text, options, fallback, Scalars::default())
}

fn parse_with(
    call: &Call<'_>,
    text: &str,
    options: &JsonOptions,
    fallback: Option<&Function>,
    scalars: Scalars,
) -> Result<Sequence> {
    match (options.format, options.duplicates) {
        (JsonFormat::XQuery, Some(Duplicates::Retain)) => bail!("FOJS0005", "A map cannot retain duplicate keys."),
        (JsonFormat::Basic, Some(Duplicates::UseLast)) => bail!("FOJS0005", "'use-last' does not apply to XML."),
        _ if fallback.is_some() && options.escape == Some(true) => {
            bail!("FOJS0005", "The options 'escape' and 'fallback' exclude each other.")
        }
        _ => {}
    }
    let replace: Fallback<'_> = &mut |escape| {
        let Some(fallback) = fallback else { return Ok("\u{FFFD}".to_owned()) };
        let replacement = fallback.call(call.run(), vec![escape.into()])?;
        match replacement.atomics()?.as_slice() {
            [text] if text.as_str().is_some() || call.scope.version.adds() => Ok(text.to_string()),
            _ => bail!("XPTY0004", "The fallback must give one string, not {}.", replacement.describe()),
        }
    };
    let limits = call.environment().input_limits();
    if options.format != JsonFormat::XQuery {
        return build_document(call, |sink| json::to_xml(text, options, &limits, replace, sink));
    }
    let keeps_last = options.duplicates == Some(Duplicates::UseLast);
    let mut values = Values { open: Vec::new(), result: Sequence::Empty, keeps_last, scalars };
    json::parse(text, options, &limits, replace, &mut values)?;
    Ok(values.result)
}

enum Container {
    Map(MapBuilder),
    Array(Vec<Sequence>),
}

struct Values {
    /// Each with its key in the container around it.
    open: Vec<(Option<Atomic>, Container)>,
    result: Sequence,
    keeps_last: bool,
    scalars: Scalars,
}

impl Values {
    fn add(&mut self, key: Option<Atomic>, value: Sequence) -> Result<()> {
        match (self.open.last_mut(), key) {
            (Some((_, Container::Map(map))), Some(key)) => {
                if self.keeps_last || map.get_mut(&key).is_none() {
                    map.insert(key, value);
                }
            }
            (Some((_, Container::Array(members))), _) => members.push(value),
            _ => self.result = value,
        }
        Ok(())
    }
}

impl Handler for Values {
    fn open_object(&mut self, key: Option<&str>) -> Result<()> {
        self.open.push((key.map(Atomic::from), Container::Map(MapBuilder::default())));
        Ok(())
    }

    fn open_array(&mut self, key: Option<&str>) -> Result<()> {
        self.open.push((key.map(Atomic::from), Container::Array(Vec::new())));
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        match self.open.pop() {
            Some((key, Container::Map(map))) => self.add(key, map.finish().into()),
            Some((key, Container::Array(members))) => self.add(key, Array::from(members).into()),
            None => Ok(()),
        }
    }

    fn scalar(&mut self, key: Option<&str>, value: Scalar<'_>) -> Result<()> {
        let item: Option<Item> = match value {
            Scalar::String(text) => Some(text.into()),
            Scalar::Number(text) => {
                self.scalars.exact(text).map(Item::from).or_else(|| parse_double(text).map(Item::from))
            }
            Scalar::Boolean(value) => Some(value.into()),
            Scalar::Null => self.scalars.null.first(),
        };
        self.add(key.map(Atomic::from), item.into())
    }
}

fn xml_to_json(call: &Call<'_>) -> Result<Sequence> {
    // BaseX also takes the words of a serialization parameter.
    let indent = match option(call, "indent", AtomicType::String).ok().flatten().map(|word| word.to_str()).as_deref() {
        Some(word @ ("yes" | "no")) => word == "yes",
        _ => flag(call, "indent")?,
    };
    let params = SerializationParams {
        indent,
        escape_solidus: crate::four::json::escapes_solidus(call)?,
        is_four: call.scope.version.is_four(),
        ..SerializationParams::default()
    };
    let Some(node) = call.node(0) else { return Ok(Sequence::Empty) };
    let (mut nodes, mut writer) = (Recording::default(), JsonWriter::new(&params, Characters::new(&params, None)?));
    if matches!(node.kind(), NodeKind::Document | NodeKind::Element) {
        node.write(&mut nodes, Namespaces::Strip)?;
    }
    json::write_basic(&nodes, &mut writer)?;
    Ok(writer.output.into())
}
