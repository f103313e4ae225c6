//! The W3C functions, one file per family.

mod core;

use crate::library::Builtin;

pub(crate) const ALL: &[&[Builtin]] = &[core::FUNCTIONS];
