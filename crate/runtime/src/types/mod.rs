//! Sequence types: matching values against them, relating them, and converting values to them.

mod cast;
mod coerce;
mod convert;
mod derived;
mod display;
mod extended;
mod node_test;
mod reader;
mod record;
mod subtype;

use std::rc::Rc;

pub use cast::{CastTarget, cast};
pub use convert::{Role, convert, convert_item, mismatch};
pub use extended::{Extended, Key};
pub use node_test::{NameTest, NodeTest};
pub use record::{Field, NamedTypes, Record};
use xdm::{AtomicType, NodeKind, Result};

use crate::value::{Item, Sequence};

/// How many items a sequence may have, as a set of "none", "one" and "more".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Occurrence(u8);

impl Occurrence {
    /// `empty-sequence()`
    pub const ZERO: Occurrence = Occurrence(1);
    pub const ONE: Occurrence = Occurrence(2);
    pub const OPTIONAL: Occurrence = Occurrence(3);
    pub const ONE_OR_MORE: Occurrence = Occurrence(6);
    pub const ANY: Occurrence = Occurrence(7);

    #[inline]
    pub fn allows(self, count: u64) -> bool {
        self.0 & 1 << count.min(2) != 0
    }

    pub fn allows_empty(self) -> bool {
        self.allows(0)
    }

    pub fn allows_many(self) -> bool {
        self.allows(2)
    }

    pub fn is_within(self, other: Occurrence) -> bool {
        self.0 & !other.0 == 0
    }

    /// One or the other.
    pub fn or(self, other: Occurrence) -> Occurrence {
        Occurrence(self.0 | other.0)
    }

    /// One and then the other.
    pub fn plus(self, other: Occurrence) -> Occurrence {
        match (self, other) {
            (Occurrence::ZERO, only) | (only, Occurrence::ZERO) => only,
            _ if self.allows_empty() && other.allows_empty() => Occurrence::ANY,
            _ => Occurrence::ONE_OR_MORE,
        }
    }

    /// The other for each item of one.
    pub fn times(self, other: Occurrence) -> Occurrence {
        if self == Occurrence::ZERO || other == Occurrence::ZERO { Occurrence::ZERO } else { self.or(other) }
    }
}

#[derive(Clone, Debug)]
pub struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
    /// It is no part of the type's identity.
    pub rules: Rules,
}

/// How a value is made to fit a declared type. That depends on where the type is written, whoever supplies the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rules {
    /// The function conversion rules of 3.1, for arguments and results alone.
    Three,
    /// What those refuse is coerced as in 4.0. A variable's value stays as it is if it matches.
    Unstated,
    Four,
    /// As in 4.0, but a function of fewer parameters keeps its arity, since the built-in body asks for that.
    Library,
}

impl From<xdm::Version> for Rules {
    fn from(version: xdm::Version) -> Rules {
        if version.adds() { [Rules::Three, Rules::Unstated, Rules::Four][version as usize] } else { Rules::Three }
    }
}

impl PartialEq for SequenceType {
    fn eq(&self, other: &SequenceType) -> bool {
        self.occurrence == other.occurrence && self.item == other.item
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemType {
    Any,
    Atomic(AtomicType),
    Node(NodeTest),
    /// `None` is `function(*)`; likewise for maps and arrays.
    Function(Option<Rc<Signature>>),
    Map(Option<Rc<(AtomicType, SequenceType)>>),
    Array(Option<Rc<SequenceType>>),
    Extended(Rc<Extended>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub params: Vec<SequenceType>,
    pub result: SequenceType,
}

impl SequenceType {
    pub const ANY: SequenceType = SequenceType::new(ItemType::Any, Occurrence::ANY);
    pub const EMPTY: SequenceType = SequenceType::new(ItemType::Any, Occurrence::ZERO);

    pub const fn new(item: ItemType, occurrence: Occurrence) -> SequenceType {
        SequenceType { item, occurrence, rules: Rules::Three }
    }

    pub const fn atomic(item: AtomicType, occurrence: Occurrence) -> SequenceType {
        SequenceType::new(ItemType::Atomic(item), occurrence)
    }

    pub fn node(kind: NodeKind, occurrence: Occurrence) -> SequenceType {
        SequenceType::new(ItemType::Node(NodeTest::kind(kind)), occurrence)
    }

    #[must_use]
    pub fn with(&self, occurrence: Occurrence) -> SequenceType {
        SequenceType { occurrence, ..self.clone() }
    }

    #[must_use]
    pub fn under(self, rules: Rules) -> SequenceType {
        SequenceType { rules, ..self }
    }

    #[inline]
    pub fn is_any(&self) -> bool {
        self.occurrence == Occurrence::ANY && matches!(self.item, ItemType::Any)
    }

    pub fn matches(&self, value: &Sequence) -> Result<bool> {
        if !self.occurrence.allows(value.len()) {
            return Ok(false);
        }
        match value {
            Sequence::One(item) => self.item.matches(item),
            _ if matches!(self.item, ItemType::Any) => Ok(true),
            Sequence::Range { first, .. } => self.item.matches(&Item::from(*first)),
            Sequence::Many(items) => items.all_have(&self.with(Occurrence::ANY), |ty, item| ty.item.matches(item)),
            Sequence::Empty => Ok(true),
        }
    }

    /// Whether a glance shows that the value needs no conversion. `false` proves nothing.
    #[inline]
    pub fn plainly_matches(&self, value: &Sequence) -> bool {
        match (&self.item, value) {
            (ItemType::Any, _) | (_, Sequence::Empty) => self.occurrence.allows(value.len()),
            (expected, Sequence::One(item)) if self.occurrence.allows(1) => match (expected, item) {
                (ItemType::Atomic(ty), Item::Atomic(value)) => *ty == AtomicType::AnyAtomic || *ty == value.type_of(),
                (ItemType::Node(test), Item::Node(_)) => test.kind.is_none(),
                (ItemType::Map(None), Item::Map(_)) | (ItemType::Array(None), Item::Array(_)) => true,
                _ => false,
            },
            _ => false,
        }
    }
}

impl ItemType {
    #[inline]
    pub fn matches(&self, item: &Item) -> Result<bool> {
        match (self, item) {
            (ItemType::Any, _) => Ok(true),
            (ItemType::Atomic(expected), Item::Atomic(value)) => {
                let actual = value.type_of();
                Ok(actual == *expected || actual.derives_from(*expected))
            }
            (ItemType::Node(test), Item::Node(node)) => test.matches(node),
            _ => self.matches_function(item),
        }
    }

    fn matches_function(&self, item: &Item) -> Result<bool> {
        let takes = |signature: &Signature, key| matches!(&signature.params[..], [param] if param.is_subtype_of(&SequenceType::atomic(key, Occurrence::ONE)));
        Ok(match (self, item) {
            (ItemType::Function(_), _) if item.as_json_node().is_some() => false,
            (ItemType::Function(None), Item::Function(_) | Item::Map(_) | Item::Array(_))
            | (ItemType::Map(None), Item::Map(_))
            | (ItemType::Array(None), Item::Array(_)) => true,
            (ItemType::Function(Some(expected)), Item::Function(function)) => {
                function.signature().is_subtype_of(expected)
            }
            (ItemType::Function(Some(expected)), Item::Map(map)) => {
                takes(expected, AtomicType::AnyAtomic)
                    && expected.result.occurrence.allows_empty()
                    && map.has_types(AtomicType::AnyAtomic, &expected.result)?
            }
            (ItemType::Function(Some(expected)), Item::Array(array)) => {
                takes(expected, AtomicType::Integer) && array.has_type(&expected.result)?
            }
            (ItemType::Map(Some(entry)), Item::Map(map)) => map.has_types(entry.0, &entry.1)?,
            (ItemType::Array(Some(member)), Item::Array(array)) => array.has_type(member)?,
            (ItemType::Extended(extended), item) => extended.matches(item)?,
            _ => false,
        })
    }

    /// The most exact type that can be told without looking inside the item.
    pub fn of(item: &Item) -> ItemType {
        match item {
            Item::Atomic(value) => ItemType::Atomic(value.type_of()),
            Item::Node(node) => ItemType::Node(NodeTest::kind(node.kind())),
            Item::Map(_) => ItemType::Map(None),
            Item::Array(_) => ItemType::Array(None),
            Item::Function(_) if item.as_json_node().is_some() => ItemType::json_node(),
            Item::Function(function) => ItemType::Function(Some(function.signature().clone())),
        }
    }

    pub fn is_node(&self) -> bool {
        matches!(self, ItemType::Node(_))
    }

    pub fn is_atomic(&self, expected: AtomicType) -> bool {
        matches!(self, ItemType::Atomic(actual) if actual.derives_from(expected))
    }
}
