//! The validity constraints of XML 1.0. A DTD knows no namespaces, so names are compared as they are written.

mod attributes;
mod grammar;
mod rules;

pub use grammar::Grammar;
pub use rules::DtdRules;
