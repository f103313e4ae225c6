//! RELAX NG, with the IDs and default attributes of its DTD compatibility.
//!
//! `compact` turns that syntax into the tree of the XML one, and `read` turns such trees into an [`ast`]. `build` makes
//! simplified [`patterns`] of that, which `restrictions` checks. `rules` validates by their [`derivatives`].

mod ast;
mod build;
mod compact;
mod data;
mod derivatives;
mod explain;
mod names;
mod patterns;
mod read;
mod restrictions;
mod rules;

pub use build::{Grammar, compile};
pub use rules::RngRules;

pub const NAMESPACE: &str = "http://relaxng.org/ns/structure/1.0";
const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
const XSD_TYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";
