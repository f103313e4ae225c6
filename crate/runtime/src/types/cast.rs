//! The types that a value can be cast to.

use xdm::{Atomic, AtomicType, QName, Result, bail, chars, ns};

use super::{Occurrence, SequenceType};
use crate::Scope;
use crate::value::{Item, Sequence};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CastTarget {
    Atomic(AtomicType),
    /// `xs:NMTOKENS`, `xs:IDREFS` or `xs:ENTITIES`, by the type of its members.
    List(AtomicType),
}

impl CastTarget {
    /// The type with this name that values can be cast to.
    pub fn named(name: QName) -> Option<CastTarget> {
        match name.local().as_str() {
            _ if &*name.uri() != ns::XS => None,
            "NMTOKENS" => Some(CastTarget::List(AtomicType::NmToken)),
            "IDREFS" => Some(CastTarget::List(AtomicType::IdRef)),
            "ENTITIES" => Some(CastTarget::List(AtomicType::Entity)),
            local => AtomicType::from_local(local).filter(|ty| !ty.is_abstract()).map(CastTarget::Atomic),
        }
    }

    pub fn result_type(self, allows_empty: bool) -> SequenceType {
        match self {
            CastTarget::Atomic(ty) => {
                SequenceType::atomic(ty, if allows_empty { Occurrence::OPTIONAL } else { Occurrence::ONE })
            }
            CastTarget::List(ty) => SequenceType::atomic(ty, Occurrence::ANY),
        }
    }
}

pub fn cast(value: &Atomic, target: CastTarget, scope: &Scope) -> Result<Sequence> {
    match target {
        // XQuery 4.0 takes these from XML Schema 1.1.
        CastTarget::Atomic(ty @ (AtomicType::Double | AtomicType::Float | AtomicType::AnyUri))
            if scope.version.is_four()
                && let Some(text) = value.as_str() =>
        {
            match chars::trim(text) {
                _ if ty == AtomicType::AnyUri => Ok(Atomic::AnyUri(chars::collapse(text).into()).into()),
                "+INF" => Atomic::Double(f64::INFINITY).cast(ty, None).map(Sequence::from),
                _ => value.cast(ty, None).map(Sequence::from),
            }
        }
        CastTarget::Atomic(ty) => value.cast(ty, Some(&|prefix| scope.namespace(prefix))).map(Sequence::from),
        CastTarget::List(ty) => {
            let Some(text) = value.as_str().filter(|_| value.type_of() != AtomicType::AnyUri) else {
                bail!("XPTY0004", "Cannot cast {} to a list of {ty}.", Item::from(value.clone()).describe());
            };
            if chars::trim(text).is_empty() {
                bail!("FORG0001", "A list of {ty} needs at least one member.");
            }
            chars::tokens(text).map(|token| Atomic::from(token).cast(ty, None)).collect()
        }
    }
}
