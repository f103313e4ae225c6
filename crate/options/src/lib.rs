//! Every option, declared once with its name, type, default and sentence.
//!
//! The engine takes its names and defaults from here. The TypeScript types, the page's lists of known names and the
//! tables in `docs/` are generated from here, by the tests of the `protocol` crate.

pub mod api;
pub mod basex;
mod declaration;
pub mod globs;
pub mod kit;
pub mod limits;
pub mod parsers;
pub mod sync;

pub use declaration::{Declaration, Group, Type};

/// The user that a request acts for if it names none.
pub const ADMIN: &str = "admin";
