//! Validators for DTDs, XML Schema 1.0 and RELAX NG. They read node events, and other files come through a [`Library`].
//!
//! [`Schemas`] compiles and keeps schemas, and begins a [`Validation`] for each document.

mod document;
mod dtd;
mod files;
mod ids;
mod model;
mod prolog;
mod report;
mod rng;
mod schemas;
mod simple;
mod source;
mod validation;
mod words;
mod xsd;

pub use files::{Library, Stamp};
pub use report::Problem;
pub use schemas::{Language, Request, Schemas, Wanted};
pub use validation::Validation;

/// The code of a schema that is faulty or cannot be found.
pub const FAULTY: &str = "validate:schema";
/// The code of a schema or document that would take too much time or memory.
pub const TOO_LARGE: &str = "validate:limit";

/// How deep the definitions of a schema may nest, through references too. They are walked by recursion.
const MAX_NESTING: usize = 250;

fn too_deep() -> xdm::Error {
    xdm::error!(TOO_LARGE, "The definitions of the schema nest deeper than the limit of {MAX_NESTING} levels.")
}

/// Hands the pieces of a text to its argument, for as long as that gives `true`.
pub type Chunks<'a> = dyn Fn(&mut dyn FnMut(formats::Chunk<'_>) -> xdm::Result<bool>) -> xdm::Result<()> + 'a;
