//! JSON: its syntax, and its mappings to XML and back.

mod basic;
mod from_xml;
mod options;
mod reader;
mod strings;
mod to_xml;
mod writer;

pub use basic::write_basic;
pub use from_xml::write_xml;
pub use options::{Duplicates, JsonFormat, JsonOptions};
pub use reader::{Handler, Scalar, parse};
pub use strings::Fallback;
pub(crate) use to_xml::JsonParser;
pub use to_xml::to_xml;
pub use writer::JsonWriter;

/// The code of malformed JSON. Callers give it the code of their own specification.
pub const MALFORMED: &str = "FOJS0001";
