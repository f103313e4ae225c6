//! A non-validating processor for XML 1.0 (fifth edition) and Namespaces in XML 1.0.

mod catalog;
mod content;
mod cursor;
mod declaration;
mod dtd;
mod files;
mod markup;
mod model;
mod names;
mod parser;
mod position;
mod references;
mod tag;
mod xinclude;

pub(crate) use catalog::find_uri;
pub(crate) use dtd::doctype_length;
pub use dtd::{Declaration, Doctype};
pub(crate) use parser::XmlParser;

use crate::input::Syntax;

pub(crate) const SYNTAX: Syntax = Syntax { declared: declaration::encoding_label, ..Syntax::TEXT };

/// What the documents of one import have in common.
#[derive(Default)]
pub(crate) struct Shared {
    names: names::Names,
    files: files::Files,
    catalogs: catalog::Catalogs,
    dtds: dtd::Cache,
    /// The files for which the fallback of an inclusion stood in.
    pub missing: std::collections::BTreeSet<String>,
}
