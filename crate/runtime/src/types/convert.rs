//! The function conversion rules.

use xdm::{Atomic, AtomicType, Error, Flow, QName, Result, error};

use super::{ItemType, Rules, SequenceType, coerce};
use crate::value::{Item, Sequence, Visit, typed_value};

/// What a checked value is. It decides the rules, the error code and the message.
#[derive(Clone, Debug)]
pub enum Role {
    /// `treat as`: the value must match as it is.
    Treat,
    /// `let $name as …` and its kin: in 3.1 the value must match as it is.
    Variable(QName),
    /// An argument, counted from 0, of a function that may be anonymous: the function conversion rules apply.
    Argument(Option<QName>, u32),
    /// The function conversion rules apply.
    Result(Option<QName>),
    /// The context item that the prolog declares: in 3.1 the value must match as it is.
    Context,
    /// `cast as` a type that is more than one atomic type.
    Cast,
}

impl Role {
    fn converts(&self, ty: &SequenceType) -> bool {
        match self {
            Role::Argument(..) | Role::Result(_) | Role::Cast => true,
            Role::Variable(_) | Role::Context => ty.rules != Rules::Three,
            Role::Treat => false,
        }
    }

    /// Whether a function gets the signature of `ty` even if its own would do.
    fn coerces(&self, ty: &SequenceType) -> bool {
        self.converts(ty) && (ty.rules != Rules::Unstated || matches!(self, Role::Argument(..) | Role::Result(_)))
    }
}

/// Gives `value` as an instance of `ty`, converted if `role` allows that.
#[inline]
pub fn convert(value: Sequence, ty: &SequenceType, role: &Role) -> Result<Sequence> {
    if let (Sequence::One(item), ItemType::Atomic(expected)) = (&value, &ty.item)
        && ty.occurrence.allows(1)
    {
        match item {
            Item::Atomic(atomic) if atomic.type_of() == *expected || *expected == AtomicType::AnyAtomic => {
                return Ok(value);
            }
            Item::Node(node) if *expected == AtomicType::String && role.converts(ty) => {
                return Ok(node.string_value()?.into());
            }
            Item::Node(node) if *expected == AtomicType::AnyAtomic && role.converts(ty) => {
                return Ok(typed_value(node)?.into());
            }
            Item::Atomic(Atomic::Integer(number)) if *expected == AtomicType::Double && role.converts(ty) => {
                return Ok((*number as f64).into());
            }
            _ => {}
        }
    }
    convert_any(value, ty, role)
}

fn convert_any(value: Sequence, ty: &SequenceType, role: &Role) -> Result<Sequence> {
    let coerces = role.coerces(ty) && matches!(ty.item, ItemType::Function(Some(_)));
    if !coerces && ty.matches(&value)? {
        return Ok(value);
    }
    if !role.converts(ty) {
        return Err(mismatch(&value.describe(), ty, role));
    }
    // Only arrays can atomize to fewer items.
    if value.len() > 1
        && !ty.occurrence.allows_many()
        && value.iter().take(2).all(|item| !matches!(item, Item::Array(_)))
    {
        return Err(mismatch(&value.describe(), ty, role));
    }
    let converted = Sequence::gather(|visit| value.each(&mut |item| convert_item(item, ty, role, visit)))?;
    if ty.occurrence.allows(converted.len()) { Ok(converted) } else { Err(mismatch(&converted.describe(), ty, role)) }
}

/// Visits what becomes of one item. The caller checks how many there are in all.
pub fn convert_item(item: Item, ty: &SequenceType, role: &Role, visit: Visit<'_>) -> Flow {
    match (&ty.item, item) {
        (ItemType::Atomic(expected), Item::Atomic(value)) if value.type_of() == *expected => visit(value.into()),
        (_, item) if matches!(role, Role::Cast) => coerce::item(item, ty, role, visit),
        (ItemType::Function(_), item) if !role.coerces(ty) && ty.item.matches(&item)? => visit(item),
        (ItemType::Atomic(expected), Item::Node(node)) if role.converts(ty) => {
            visit(convert_atomic(typed_value(&node)?, *expected, ty, role)?.into())
        }
        (ItemType::Atomic(expected), item) if role.converts(ty) => {
            item.atomize(&mut |value| visit(convert_atomic(value, *expected, ty, role)?.into()))
        }
        (ItemType::Function(Some(signature)), item) if role.converts(ty) => {
            match item.to_function().filter(|function| function.arity() == signature.params.len()) {
                Some(function) => visit(function.coerced(signature).into()),
                None => coerce::item(item, ty, role, visit),
            }
        }
        (expected, item) if expected.matches(&item)? => visit(item),
        (_, item) if role.converts(ty) => coerce::item(item, ty, role, visit),
        (_, item) => Err(mismatch(&item.describe(), ty, role).into()),
    }
}

fn convert_atomic(value: Atomic, expected: AtomicType, ty: &SequenceType, role: &Role) -> Result<Atomic> {
    let actual = value.type_of();
    let casts = match (actual, expected) {
        _ if actual.derives_from(expected) => return Ok(value),
        (AtomicType::Untyped, AtomicType::QName | AtomicType::Notation) => {
            return Err(error!("XPTY0117", "The untyped value \"{value}\" cannot be converted to {expected}."));
        }
        (AtomicType::Untyped, _) | (AtomicType::AnyUri, AtomicType::String) => true,
        (_, AtomicType::Double) => actual.is_numeric(),
        (_, AtomicType::Float) => actual.derives_from(AtomicType::Decimal),
        _ => false,
    };
    if casts { value.cast(expected, None) } else { coerce::atomic(value, expected, ty, role) }
}

#[cold]
pub fn mismatch(actual: &str, ty: &SequenceType, role: &Role) -> Error {
    let function = |name: &Option<xdm::QName>| name.map_or("the function".into(), |name| name.to_string());
    let subject = match role {
        Role::Treat => return error!("XPDY0050", "Cannot treat {actual} as {ty}."),
        Role::Variable(name) => format!("The value of ${name}"),
        Role::Argument(name, index) => format!("Argument {} of {}", index + 1, function(name)),
        Role::Result(name) => format!("The result of {}", function(name)),
        Role::Context => "The context item".into(),
        Role::Cast => return error!("XPTY0004", "Cannot cast {actual} to {ty}."),
    };
    error!("XPTY0004", "{subject} must be {ty}, but is {actual}.")
}
