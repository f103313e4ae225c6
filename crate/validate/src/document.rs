//! What the rules of each language are given: whole start tags, and the state that all of them need.

use std::ops::Range;

use xdm::{QName, Result, Symbol, ns};

use crate::ids::Ids;
use crate::report::Report;

/// Prefixes with their namespaces. A later one hides an earlier.
pub type Bindings = [(Symbol, Symbol)];

/// The namespace of a prefix. Without a prefix and a default, that is the empty one.
pub fn namespace_of(bindings: &Bindings, prefix: &str) -> Option<Symbol> {
    match bindings.iter().rfind(|(known, _)| &**known == prefix) {
        Some((_, uri)) => Some(*uri).filter(|uri| prefix.is_empty() || !uri.is_empty()),
        None if prefix == "xml" => Some(Symbol::new(ns::XML)),
        None => prefix.is_empty().then_some(Symbol::EMPTY),
    }
}

#[derive(Clone)]
pub struct Tag {
    pub name: QName,
    pub namespaces: Vec<(Symbol, Symbol)>,
    /// See [`xdm::Hint::Completed`].
    pub completed: Vec<QName>,
    attributes: Vec<(QName, Range<usize>)>,
    values: String,
}

impl Tag {
    pub fn new(name: QName) -> Tag {
        Tag { name, namespaces: Vec::new(), completed: Vec::new(), attributes: Vec::new(), values: String::new() }
    }

    pub fn reuse(&mut self, name: QName) {
        self.name = name;
        self.namespaces.clear();
        self.completed.clear();
        self.attributes.clear();
        self.values.clear();
    }

    pub fn add(&mut self, name: QName, value: &str) {
        self.values.push_str(value);
        self.attributes.push((name, self.values.len() - value.len()..self.values.len()));
    }

    pub fn attributes(&self) -> impl Iterator<Item = (QName, &str)> {
        self.attributes.iter().map(|(name, range)| (*name, &self.values[range.clone()]))
    }

    pub fn get(&self, name: QName) -> Option<&str> {
        self.attributes().find(|(known, _)| *known == name).map(|(_, value)| value)
    }
}

#[derive(Default)]
pub struct Document {
    pub report: Report,
    pub ids: Ids,
    pub bindings: Vec<(Symbol, Symbol)>,
    pub is_standalone: bool,
    /// The names of the unparsed entities of its DTD.
    pub entities: xdm::hash::HashSet<String>,
}

/// What stands in an element besides elements and text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aside {
    /// A comment, a processing instruction or a reference to an entity.
    Markup,
    /// A CDATA section or a character reference.
    Escape,
}

/// A schema at work on one document. An error is a limit that was passed; problems go to the report.
pub trait Rules {
    /// The report has entered the element already.
    fn start(&mut self, tag: &Tag, document: &mut Document) -> Result<()>;

    /// A piece of text within an element. It is not empty.
    fn text(&mut self, text: &str, document: &mut Document) -> Result<()>;

    fn aside(&mut self, _aside: Aside, _document: &mut Document) {}

    fn end(&mut self, document: &mut Document) -> Result<()>;
}

#[inline]
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| byte <= b' ')
}
