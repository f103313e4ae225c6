//! How types relate.

use xdm::{AtomicType, ns};

use super::{ItemType, NameTest, NodeTest, Occurrence, SequenceType, Signature};

impl SequenceType {
    pub fn is_subtype_of(&self, other: &SequenceType) -> bool {
        // Nothing is an `xs:error`.
        if self.item == ItemType::Atomic(AtomicType::Error) {
            return other.occurrence.allows_empty() || !self.occurrence.allows_empty();
        }
        self.occurrence.is_within(other.occurrence)
            && (self.occurrence == Occurrence::ZERO || self.item.is_subtype_of(&other.item))
    }

    /// A type for the values of both.
    #[must_use]
    pub fn union(&self, other: &SequenceType) -> SequenceType {
        let item = match (self.occurrence, other.occurrence) {
            (Occurrence::ZERO, _) => other.item.clone(),
            (_, Occurrence::ZERO) => self.item.clone(),
            _ => self.item.union(&other.item),
        };
        SequenceType::new(item, self.occurrence.or(other.occurrence))
    }
}

impl Signature {
    pub fn is_subtype_of(&self, other: &Signature) -> bool {
        self.params.len() == other.params.len()
            && self.result.is_subtype_of(&other.result)
            && self.params.iter().zip(&other.params).all(|(own, other)| other.is_subtype_of(own))
    }
}

impl ItemType {
    pub fn is_subtype_of(&self, other: &ItemType) -> bool {
        let as_function = |key, result| Signature { params: vec![SequenceType::atomic(key, Occurrence::ONE)], result };
        match (self, other) {
            (_, ItemType::Any)
            | (ItemType::Function(_) | ItemType::Map(_) | ItemType::Array(_), ItemType::Function(None))
            | (ItemType::Map(_), ItemType::Map(None))
            | (ItemType::Array(_), ItemType::Array(None)) => true,
            (ItemType::Atomic(own), ItemType::Atomic(other)) => own.derives_from(*other),
            (ItemType::Extended(own), _) => own.is_subtype_of(other),
            (_, ItemType::Extended(other)) => other.includes(self),
            (ItemType::Node(own), ItemType::Node(other)) => own.is_subtype_of(other),
            (ItemType::Function(Some(own)), ItemType::Function(Some(other))) => own.is_subtype_of(other),
            (ItemType::Map(own), ItemType::Map(Some(other))) => match own {
                Some(own) => own.0.derives_from(other.0) && own.1.is_subtype_of(&other.1),
                None => other.0 == AtomicType::AnyAtomic && other.1.is_any(),
            },
            (ItemType::Array(own), ItemType::Array(Some(other))) => {
                own.as_ref().map_or(other.is_any(), |own| own.is_subtype_of(other))
            }
            (ItemType::Map(entry), ItemType::Function(Some(other))) => {
                let result = entry.as_ref().map_or(SequenceType::ANY, |entry| entry.1.union(&SequenceType::EMPTY));
                as_function(AtomicType::AnyAtomic, result).is_subtype_of(other)
            }
            (ItemType::Array(member), ItemType::Function(Some(other))) => {
                as_function(AtomicType::Integer, member.as_deref().cloned().unwrap_or(SequenceType::ANY))
                    .is_subtype_of(other)
            }
            _ => false,
        }
    }

    #[must_use]
    pub fn union(&self, other: &ItemType) -> ItemType {
        match (self, other) {
            _ if self.is_subtype_of(other) => other.clone(),
            _ if other.is_subtype_of(self) => self.clone(),
            (ItemType::Atomic(own), ItemType::Atomic(other)) => ItemType::Atomic(own.common_ancestor(*other)),
            (ItemType::Node(own), ItemType::Node(other)) => {
                ItemType::Node(own.kind.filter(|_| own.kind == other.kind).map_or(NodeTest::ANY, NodeTest::kind))
            }
            _ => ItemType::Any,
        }
    }
}

impl NodeTest {
    pub fn is_subtype_of(&self, other: &NodeTest) -> bool {
        if other.kind.is_none() {
            return true;
        }
        let has_name = match &self.name {
            NameTest::Exact(name) => other.name.matches(*name),
            NameTest::OneOf(names) => names.iter().all(|name| other.name.matches(*name)),
            own => other.name == NameTest::Any || *own == other.name,
        };
        let atomic = |name: xdm::QName| AtomicType::from_local(&name.local());
        let has_annotation = match (self.annotation, other.annotation) {
            (_, None) => true,
            (_, Some(other)) if other.is(ns::XS, "anyType") => true,
            (Some(own), Some(other)) => {
                own == other || atomic(own).zip(atomic(other)).is_some_and(|(own, other)| own.derives_from(other))
            }
            (None, Some(_)) => false,
        };
        let has_element = match (&self.element, &other.element) {
            (_, None) => true,
            (Some(own), Some(other)) => own.is_subtype_of(other),
            (None, Some(_)) => false,
        };
        self.kind == other.kind && has_name && has_annotation && has_element
    }
}
