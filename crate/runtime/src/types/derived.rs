//! Types that follow from a value or from another type.

use xdm::{AtomicType, NodeKind};

use super::{ItemType, Occurrence, SequenceType};
use crate::value::Sequence;

impl SequenceType {
    pub fn of_value(value: &Sequence) -> SequenceType {
        match value {
            Sequence::Empty => SequenceType::EMPTY,
            Sequence::One(item) => SequenceType::new(ItemType::of(item), Occurrence::ONE),
            Sequence::Range { .. } => SequenceType::atomic(AtomicType::Integer, Occurrence::ONE_OR_MORE),
            Sequence::Many(items) => {
                let item = items.iter().map(ItemType::of).reduce(|all, next| all.union(&next));
                SequenceType::new(item.unwrap_or(ItemType::Any), Occurrence::ONE_OR_MORE)
            }
        }
    }

    /// The type after atomization.
    pub fn atomized(&self) -> (AtomicType, Occurrence) {
        match &self.item {
            _ if self.occurrence == Occurrence::ZERO => (AtomicType::AnyAtomic, Occurrence::ZERO),
            ItemType::Atomic(ty) => (*ty, self.occurrence),
            ItemType::Node(test) => match test.kind {
                Some(NodeKind::Document | NodeKind::Element | NodeKind::Attribute | NodeKind::Text) => {
                    (AtomicType::Untyped, self.occurrence)
                }
                Some(_) => (AtomicType::String, self.occurrence),
                None => (AtomicType::AnyAtomic, self.occurrence),
            },
            ItemType::Extended(extended) => {
                extended.atomic_type().map_or((AtomicType::AnyAtomic, Occurrence::ANY), |ty| (ty, self.occurrence))
            }
            ItemType::Any | ItemType::Function(_) | ItemType::Map(_) | ItemType::Array(_) => {
                (AtomicType::AnyAtomic, Occurrence::ANY)
            }
        }
    }

    /// Some of the items, perhaps none.
    #[must_use]
    pub fn subset(&self) -> SequenceType {
        self.with(self.occurrence.or(Occurrence::ZERO))
    }
}
