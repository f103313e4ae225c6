//! EXSLT's modules for XSLT 1.0. This file has the common one, whose `exsl:document` is among the instructions.

pub mod dates;
pub mod dynamic;
pub mod math;
pub mod sets;
pub mod strings;

use runtime::library::{Builtin, builtin};
use runtime::{Item, Sequence};
use tree::Builder;
use xdm::{Atomic, NodeKind};

pub const COMMON: &str = "http://exslt.org/common";

pub const COMMON_FUNCTIONS: &[Builtin] = &[
    builtin(
        "node-set($value as item()*) as node()*",
        "The nodes themselves, and anything else as a text node.",
        |call| {
            let value = call.sequence(0);
            if value.iter().all(|item| item.as_node().is_some()) {
                return Ok(value);
            }
            Ok(Builder::single(NodeKind::Text, None, &crate::run::simple_content(value, " ")?)?.into())
        },
    ),
    builtin("object-type($value as item()*) as xs:string", "The type that XSLT 1.0 would give it.", |call| {
        Ok(match call.sequence(0) {
            Sequence::One(Item::Atomic(Atomic::Boolean(_))) => "boolean",
            Sequence::One(Item::Atomic(value)) if value.is_numeric() => "number",
            Sequence::One(Item::Atomic(_)) => "string",
            value if value.iter().all(|item| item.as_node().is_some()) => "node-set",
            _ => "external",
        }
        .into())
    }),
];
