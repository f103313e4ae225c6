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
mod xpointer;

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

impl Shared {
    /// See [`files::Files::offer`].
    pub fn offer(&mut self, location: &str, bytes: Vec<u8>, is_text: bool, resolver: &dyn crate::Resolver) {
        if self.files.offer(location, bytes, is_text, resolver) {
            self.dtds = dtd::Cache::default();
        }
    }

    pub fn withdraw(&mut self) {
        if self.files.withdraw() {
            self.dtds = dtd::Cache::default();
        }
    }

    pub fn lacks_files(&self) -> bool {
        self.files.lacks_any()
    }
}
