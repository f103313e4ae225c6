//! The function modules that need a store. A body reaches it through [`crate::Env::of`].

pub mod db;
mod ft;
pub mod index;

use query::library::Builtin;

pub const ALL: &[&[Builtin]] = &[db::read::FUNCTIONS, db::lookup::FUNCTIONS, ft::FUNCTIONS, index::FUNCTIONS];
