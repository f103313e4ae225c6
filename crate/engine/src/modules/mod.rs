//! The function modules that need a store. A body reaches it through [`crate::Env::of`].

pub mod db;

use query::library::Builtin;

pub const ALL: &[&[Builtin]] = &[db::read::FUNCTIONS];
