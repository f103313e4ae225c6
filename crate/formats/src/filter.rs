//! `CHOP` and `STRIPNS`, applied to events on their way to a sink.

use xdm::hash::HashSet;
use xdm::{IdRole, QName, Result, Sink, Symbol, bail, chars, ns};

use crate::{ImportOptions, MALFORMED};

/// What the filter remembers between chunks.
#[derive(Default)]
pub(crate) struct Filter {
    chop: bool,
    strip_namespaces: bool,
    /// For each open element, whether `xml:space="preserve"` is in force.
    preserving: Vec<bool>,
    in_text: bool,
    /// Whitespace that is written only if more text follows.
    held_space: String,
    attributes: HashSet<Symbol>,
}

impl Filter {
    pub fn new(options: &ImportOptions) -> Option<Filter> {
        let (chop, strip_namespaces) = (options.chop, options.strip_namespaces);
        (chop || strip_namespaces).then(|| Filter { chop, strip_namespaces, ..Filter::default() })
    }

    fn is_preserving(&self) -> bool {
        self.preserving.last() == Some(&true)
    }

    fn end_text(&mut self) {
        self.in_text = false;
        self.held_space.clear();
    }

    fn rename(&self, name: QName) -> QName {
        // `xml:lang` often stands beside `lang`, and needs no declaration.
        if self.strip_namespaces && !name.uri().is_empty() && &*name.uri() != ns::XML {
            QName::from_symbols(Symbol::EMPTY, Symbol::EMPTY, name.local())
        } else {
            name
        }
    }
}

pub(crate) struct Filtered<'a>(pub &'a mut Filter, pub &'a mut dyn Sink);

impl Sink for Filtered<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.1.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.1.end_document()
    }

    fn doctype(&mut self, declaration: &str) -> Result<()> {
        self.1.doctype(declaration)
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.0.end_text();
        self.0.attributes.clear();
        self.0.preserving.push(self.0.is_preserving());
        self.1.start_element(self.0.rename(name))
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if self.0.strip_namespaces { Ok(()) } else { self.1.namespace(prefix, uri) }
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        if let (true, Some(preserving)) = (name.is(ns::XML, "space"), self.0.preserving.last_mut()) {
            *preserving = value == "preserve";
        }
        let name = self.0.rename(name);
        if self.0.strip_namespaces && name.uri().is_empty() && !self.0.attributes.insert(name.local()) {
            bail!(MALFORMED, "Without their namespaces, two attributes are named '{name}'. Turn 'stripns' off.");
        }
        self.1.attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        self.0.end_text();
        self.0.preserving.pop();
        self.1.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let Filtered(filter, sink) = self;
        if !filter.chop || filter.is_preserving() {
            return sink.text(text);
        }
        let text = if filter.in_text { text } else { text.trim_start_matches(chars::is_space) };
        let kept = text.trim_end_matches(chars::is_space);
        if !kept.is_empty() {
            if !filter.held_space.is_empty() {
                sink.text(&filter.held_space)?;
                filter.held_space.clear();
            }
            sink.text(kept)?;
            filter.in_text = true;
        }
        filter.held_space.push_str(&text[kept.len()..]);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.0.end_text();
        self.1.comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.0.end_text();
        self.1.processing_instruction(target, data)
    }
}
