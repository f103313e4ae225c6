//! The W3C functions, and those that need the XQuery front end.

pub(crate) mod dynamic;
pub mod xquery;

pub use functions::*;
