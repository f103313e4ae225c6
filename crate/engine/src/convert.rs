//! Items to the caller's values, and back.

use formats::{Chunk, ImportOptions, Importer, NoFiles, Serializer};
use query::value::{Array, Map};
use query::{Item, Sequence};
use tree::{Builder, Namespaces, Node, Origin};
use xdm::{Atomic, DateTime, Decimal, NodeKind, QName, Result, bail, chars, error};

use crate::{Env, NodeValue, Value};

/// Of maps and arrays in a result. Encoding and decoding them recurses.
const MAX_DEPTH: usize = 500;

/// What the page makes the era of a node from a transaction that has failed. Its id may have been given again.
const DOUBTFUL_ERA: u64 = 0;

/// Called for every item, so that a long conversion can be cancelled.
pub type Step<'a> = &'a dyn Fn() -> Result<()>;

pub fn to_list(items: &Sequence, step: Step<'_>) -> Result<Value> {
    items.iter().map(|item| to_value(&item, step)).collect()
}

pub fn to_value(item: &Item, step: Step<'_>) -> Result<Value> {
    nested(item, step, 0)
}

fn nested(item: &Item, step: Step<'_>, depth: usize) -> Result<Value> {
    step()?;
    if depth > MAX_DEPTH {
        bail!("XPDY0130", "The result has maps or arrays nested more than {MAX_DEPTH} deep.");
    }
    let member = |items: &Sequence| match items {
        Sequence::One(item) => nested(item, step, depth + 1),
        _ if items.is_empty() => Ok(Value::Null),
        _ => items.iter().map(|item| nested(&item, step, depth + 1)).collect(),
    };
    match item {
        Item::Atomic(atomic) => Ok(atomic_value(atomic)),
        Item::Node(node) => node_value(node).map(|node| Value::Node(Box::new(node))),
        Item::Array(array) => array.iter().map(member).collect(),
        Item::Map(map) if map.iter().all(|(key, _)| key.as_str().is_some()) => {
            map.iter().map(|(key, value)| Ok((key.to_str(), member(value)?))).collect::<Result<_>>().map(Value::Record)
        }
        Item::Map(map) => map
            .iter()
            .map(|(key, value)| Ok((atomic_value(key), member(value)?)))
            .collect::<Result<_>>()
            .map(Value::Map),
        Item::Function(function) => bail!("SENR0001", "The function {function} has no counterpart in JavaScript."),
    }
}

fn atomic_value(atomic: &Atomic) -> Value {
    match atomic.base() {
        Atomic::Boolean(value) => Value::Boolean(*value),
        Atomic::Integer(value) => Value::Integer(*value),
        Atomic::BigInteger(_) => Value::BigInteger(atomic.to_str()),
        Atomic::Double(value) => Value::Double(*value),
        // Through its shortest digits, so that xs:float(0.1) is 0.1.
        Atomic::Float(_) => Value::Double(xdm::parse_double(&atomic.text()).unwrap_or_else(|| atomic.number())),
        Atomic::Decimal(value) => Value::Double(value.to_f64()),
        Atomic::HexBinary(bytes) | Atomic::Base64Binary(bytes) => Value::Bytes(bytes.clone()),
        other => Value::String(other.to_str()),
    }
}

fn node_value(node: &Node) -> Result<NodeValue> {
    let mut serializer = Serializer::default();
    node.write(&mut serializer, Namespaces::Preserve)?;
    let id = node.id()?;
    Ok(NodeValue {
        kind: node.kind(),
        name: node.name()?.map(|name| name.lexical().into()),
        xml: serializer.finish().into(),
        text: node.string_value()?,
        database: node.database().map(Into::into),
        path: node.path()?,
        id,
        era: node.table().source().zip(id).map(|(source, id)| source.era_of(id).0),
    })
}

/// At the top, a list is a sequence. Further in, it is an array.
pub fn to_sequence(value: &Value, env: &Env) -> Result<Sequence> {
    let Value::List(members) = value else { return Ok(to_item(value, env)?.into()) };
    members.iter().filter_map(|member| to_item(member, env).transpose()).collect()
}

fn to_item(value: &Value, env: &Env) -> Result<Option<Item>> {
    let member = |value| to_item(value, env).map(Sequence::from);
    let key = |key| match to_item(key, env)? {
        Some(Item::Atomic(key)) => Ok(key),
        _ => Err(error!("input:type", "A key of a Map must be a string, number, boolean, Date or Uint8Array.")),
    };
    Ok(Some(match value {
        Value::Null => return Ok(None),
        Value::Boolean(value) => (*value).into(),
        Value::Integer(value) => (*value).into(),
        Value::Double(value) => (*value).into(),
        Value::BigInteger(digits) => match Decimal::parse(digits) {
            Some(number) => Atomic::integer(number).into(),
            None => bail!("FOAR0002", "A bigint is too large."),
        },
        Value::Date(millis) => DateTime::from_instant(i128::from(*millis) * 1_000_000, 0)?.into(),
        Value::String(text) => checked(text).map(|()| text.clone())?.into(),
        Value::Bytes(bytes) => Atomic::Base64Binary(bytes.clone()).into(),
        Value::List(members) => members.iter().map(member).collect::<Result<Array>>()?.into(),
        Value::Record(fields) => {
            let entry = |(name, value): &'_ (xdm::Str, Value)| {
                checked(name)?;
                Ok((Atomic::String(name.clone()), to_item(value, env)?.into()))
            };
            fields.iter().map(entry).collect::<Result<Map>>()?.into()
        }
        Value::Map(entries) => {
            entries.iter().map(|(name, value)| Ok((key(name)?, member(value)?))).collect::<Result<Map>>()?.into()
        }
        Value::Node(node) => bound_node(node, env)?.into(),
        Value::Packed(value) => return to_item(value, env),
    }))
}

/// A string that XML cannot hold could be stored, and then never be parsed again.
fn checked(text: &str) -> Result<()> {
    match text.chars().find(|c| !chars::is_xml_char(*c)) {
        Some(c) => bail!("FOCH0001", "A bound string holds U+{:04X}, which is no XML character.", u32::from(c)),
        None => Ok(()),
    }
}

/// The stored node that an earlier result gave, or else a node that is made from the value.
fn bound_node(value: &NodeValue, env: &Env) -> Result<Node> {
    let (Some(name), Some(id)) = (&value.database, value.id) else { return new_node(value) };
    let database = env.find_database(name)?;
    let found = database.as_ref().map(|database| database.node_by_id(id)).transpose()?.flatten();
    let mut cause = "is no longer stored";
    if let Some((database, node)) = database.zip(found).filter(|(_, node)| node.is(value.kind)) {
        let (lineage, has_path) = (database.lineage(), node.path()? == value.path);
        let has_content = || node_value(&node).map(|now| NodeValue { era: value.era, ..now } == *value);
        let is_same = match value.era {
            Some(DOUBTFUL_ERA) => has_content()?,
            Some(era) => lineage.era_of(id).0 == era,
            // Only its content can tell it from the node that had this id before the database was replaced.
            None if lineage.is_contested(id) => {
                cause = "is no longer stored, or is a copy without `era` of one that has changed";
                has_path && has_content()?
            }
            None => has_path,
        };
        if is_same {
            return Ok(node);
        }
    }
    let stand_in = new_node(value)?;
    env.refuse_updates(stand_in.identity().0, format!("The {} from '{name}' {cause}", value.kind.keyword()));
    Ok(stand_in)
}

fn new_node(value: &NodeValue) -> Result<Node> {
    let parse = |xml: &str| {
        let mut builder = Builder::new();
        let options =
            ImportOptions { fragment: !xml.contains("<!DOCTYPE"), xinclude: false, ..ImportOptions::default() };
        Importer::new(options).parse("", Chunk::Text(xml), &NoFiles, &mut builder)?;
        builder.finish(Origin::default())
    };
    let name = value.name.as_deref().unwrap_or_default();
    checked(&value.text)?;
    match (value.kind, chars::split_qname(name)) {
        (NodeKind::Document, _) => parse(&value.xml),
        (NodeKind::Text, _) => Builder::single(NodeKind::Text, None, &value.text),
        (NodeKind::Attribute, Some(("", _))) => Builder::single(value.kind, Some(QName::plain(name)), &value.text),
        (NodeKind::Attribute, Some(("xml", _))) => {
            Builder::single(value.kind, Some(QName::predeclared(name)), &value.text)
        }
        (NodeKind::Attribute | NodeKind::Namespace, _) => {
            bail!("input:type", "The {} '{name}' cannot be bound without its element.", value.kind.keyword())
        }
        (kind, _) => match &parse(&value.xml)?.children()?[..] {
            [node] if node.is(kind) => Builder::copy(node),
            _ => bail!("input:type", "The XML of a bound node is not one {}.", kind.keyword()),
        },
    }
}
