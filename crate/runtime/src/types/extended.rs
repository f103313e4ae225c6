//! The item types that XQuery 4.0 adds.

use std::fmt::{self, Debug, Display, Formatter};
use std::rc::Rc;

use xdm::{AtomicType, NodeKind, Result, Str};

use super::{ItemType, NodeTest, Occurrence, Record, SequenceType, Signature};
use crate::value::Item;

#[derive(PartialEq)]
pub enum Extended {
    /// `(A | B)`. No alternative is a choice itself.
    Choice(Vec<ItemType>),
    Enumeration(Vec<Str>),
    /// `None` is `record(*)`.
    Record(Option<Rc<Record>>),
    /// A map whose keys are of a choice or an enumeration.
    Map(ItemType, SequenceType),
    /// The key that it must have, where `Some(None)` asks for a root, and the type of its value.
    JsonNode(Option<Option<Key>>, SequenceType),
}

/// The key in a `jnode(…)` type.
pub struct Key(pub xdm::Atomic);

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        self.0.same_key(&other.0)
    }
}

impl From<Extended> for ItemType {
    fn from(extended: Extended) -> ItemType {
        ItemType::Extended(Rc::new(extended))
    }
}

impl ItemType {
    pub fn choice(written: Vec<ItemType>) -> ItemType {
        let mut flat = Vec::new();
        for alternative in written.iter().flat_map(ItemType::alternatives) {
            if !flat.contains(alternative) {
                flat.push(alternative.clone());
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Extended::Choice(flat).into() }
    }

    /// `jnode()`
    pub fn json_node() -> ItemType {
        Extended::JsonNode(None, SequenceType::ANY).into()
    }

    /// `gnode()`
    pub fn any_node() -> ItemType {
        Extended::Choice(vec![ItemType::Node(NodeTest::ANY), ItemType::json_node()]).into()
    }

    pub fn map(key: ItemType, value: SequenceType) -> ItemType {
        match key {
            ItemType::Atomic(key) => ItemType::Map(Some(Rc::new((key, value)))),
            key => Extended::Map(key, value).into(),
        }
    }

    pub fn extended(&self) -> Option<&Extended> {
        if let ItemType::Extended(extended) = self { Some(extended) } else { None }
    }

    /// Those of a choice, or else the type itself.
    pub fn alternatives(&self) -> &[ItemType] {
        if let Some(Extended::Choice(all)) = self.extended() { all } else { std::slice::from_ref(self) }
    }

    pub fn as_record(&self) -> Option<&Rc<Record>> {
        if let Extended::Record(record) = self.extended()? { record.as_ref() } else { None }
    }

    /// An atomic type that all its instances have, if they are atomic.
    pub fn atomic_type(&self) -> Option<AtomicType> {
        if let ItemType::Atomic(ty) = self { Some(*ty) } else { self.extended()?.atomic_type() }
    }

    /// The types of a map's keys and values.
    pub(super) fn entry_types(&self) -> Option<(ItemType, SequenceType)> {
        Some(match (self, self.extended()) {
            (ItemType::Map(None), _) => (ItemType::Atomic(AtomicType::AnyAtomic), SequenceType::ANY),
            (ItemType::Map(Some(entry)), _) => (ItemType::Atomic(entry.0), entry.1.clone()),
            (_, Some(Extended::Map(key, value))) => (key.clone(), value.clone()),
            _ => return None,
        })
    }

    /// The types that together have just the instances of this one.
    fn parts(&self) -> Vec<ItemType> {
        use NodeKind::*;
        match self {
            ItemType::Any => {
                vec![
                    ItemType::Node(NodeTest::ANY),
                    ItemType::json_node(),
                    ItemType::Atomic(AtomicType::AnyAtomic),
                    ItemType::Function(None),
                ]
            }
            ItemType::Node(NodeTest { kind: None, .. }) => {
                let kinds = [Document, Element, Attribute, Text, Comment, ProcessingInstruction, Namespace];
                kinds.map(|kind| ItemType::Node(NodeTest::kind(kind))).into()
            }
            ItemType::Atomic(AtomicType::Numeric) => {
                [AtomicType::Double, AtomicType::Float, AtomicType::Decimal].map(ItemType::Atomic).into()
            }
            _ => Vec::new(),
        }
    }
}

impl Extended {
    pub(super) fn atomic_type(&self) -> Option<AtomicType> {
        match self {
            Extended::Choice(all) => all.iter().try_fold(all.first()?.atomic_type()?, |common, next| {
                Some(common.common_ancestor(next.atomic_type()?))
            }),
            Extended::Enumeration(_) => Some(AtomicType::String),
            _ => None,
        }
    }

    pub(super) fn matches(&self, item: &Item) -> Result<bool> {
        // Without 4.0 only the signatures of absent functions have such types, and a call is to reach their refusal.
        if const { !xdm::Version::HAS_FOUR } {
            return Ok(true);
        }
        match (self, item) {
            (Extended::Choice(all), _) => {
                for alternative in all {
                    if alternative.matches(item)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            (Extended::Enumeration(values), Item::Atomic(value)) => {
                Ok(value.type_of().derives_from(AtomicType::String)
                    && value.as_str().is_some_and(|text| values.contains(text)))
            }
            (Extended::Record(expected), Item::Map(map)) => {
                Ok(map.record().is_some_and(|own| expected.as_ref().is_none_or(|expected| own.is_subtype_of(expected))))
            }
            (Extended::Map(keys, values), Item::Map(map)) => {
                for (key, value) in map.iter() {
                    if !keys.matches(&key.clone().into())? || !values.matches(value)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (Extended::JsonNode(key, content), _) => {
                let Some(node) = item.as_json_node() else { return Ok(false) };
                Ok(key.as_ref().is_none_or(|key| *key == node.key().cloned().map(Key))
                    && content.matches(node.value())?)
            }
            _ => Ok(false),
        }
    }

    pub(super) fn is_subtype_of(&self, other: &ItemType) -> bool {
        if const { !xdm::Version::HAS_FOUR } {
            return *other == ItemType::Any;
        }
        match self {
            Extended::Choice(all) => all.iter().all(|own| own.is_subtype_of(other)),
            Extended::Enumeration(values) => {
                ItemType::Atomic(AtomicType::String).is_subtype_of(other)
                    || values.iter().all(|value| other.matches(&value.clone().into()).unwrap_or(false))
            }
            Extended::Record(own) => other.alternatives().iter().any(|other| match (own, other.extended()) {
                (_, Some(Extended::Record(None))) => true,
                (Some(own), Some(Extended::Record(Some(other)))) => own.is_subtype_of(other),
                (Some(own), _) => {
                    let fields = own.fields();
                    let keys = Extended::Enumeration(fields.iter().map(|field| field.name.clone()).collect());
                    let values = Vec::from_iter(fields.iter().map(|field| field.ty.clone()));
                    own.guarded(|| entries_fit(&keys.into(), &values, other))
                }
                (None, _) => entries_fit(&ItemType::Atomic(AtomicType::String), &[SequenceType::ANY], other),
            }),
            Extended::JsonNode(key, content) => other.alternatives().iter().any(|other| match other.extended() {
                Some(Extended::JsonNode(wanted, ty)) => {
                    (wanted.is_none() || wanted == key) && content.is_subtype_of(ty)
                }
                _ => *other == ItemType::Any,
            }),
            Extended::Map(keys, values) => {
                other.alternatives().iter().any(|other| entries_fit(keys, std::slice::from_ref(values), other))
            }
        }
    }

    /// Whether `other`, a type that 3.1 has, is a subtype of this one.
    pub(super) fn includes(&self, other: &ItemType) -> bool {
        if const { !xdm::Version::HAS_FOUR } {
            return false;
        }
        match self {
            _ if *other == ItemType::Atomic(AtomicType::Error) => true,
            Extended::Choice(all) => {
                all.iter().any(|alternative| other.is_subtype_of(alternative))
                    || Some(other.parts())
                        .is_some_and(|parts| !parts.is_empty() && parts.iter().all(|part| self.includes(part)))
            }
            Extended::Map(keys, values) => {
                other.entry_types().is_some_and(|(key, value)| key.is_subtype_of(keys) && value.is_subtype_of(values))
            }
            _ => false,
        }
    }
}

/// Whether every map with such keys, and values of any of these types, is an instance of `other`.
fn entries_fit(keys: &ItemType, values: &[SequenceType], other: &ItemType) -> bool {
    match other {
        ItemType::Any | ItemType::Function(None) => true,
        ItemType::Function(Some(signature)) => values.iter().chain([&SequenceType::EMPTY]).all(|value| {
            let params = vec![SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::ONE)];
            Signature { params, result: value.clone() }.is_subtype_of(signature)
        }),
        _ => other
            .entry_types()
            .is_some_and(|(key, value)| keys.is_subtype_of(&key) && values.iter().all(|own| own.is_subtype_of(&value))),
    }
}

impl Display for Extended {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (keyword, separator, parts): (_, _, Vec<String>) = match self {
            Extended::Choice(all) => ("", " | ", all.iter().map(ToString::to_string).collect()),
            Extended::Enumeration(values) => ("enum", ", ", values.iter().map(|text| format!("\"{text}\"")).collect()),
            Extended::JsonNode(None, content) if content.is_any() => return f.write_str("jnode()"),
            Extended::JsonNode(key, content) => {
                let key = key
                    .as_ref()
                    .map_or("*".into(), |key| key.as_ref().map_or("()".into(), |key| format!("{:?}", key.0)));
                ("jnode", ", ", vec![key, content.to_string()])
            }
            Extended::Record(None) => return f.write_str("record(*)"),
            Extended::Record(Some(record)) => return record.fmt(f),
            Extended::Map(key, value) => return write!(f, "map({key}, {value})"),
        };
        write!(f, "{keyword}({})", parts.join(separator))
    }
}

impl Debug for Extended {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
