//! Parses a module into elements that know their lines.

use std::rc::Rc;

use formats::{Chunk, ImportOptions, Importer};
use functions::parsing::QueryFiles;
use runtime::{Environment, Reference, Sequence};
use tree::{Builder, Node, Origin};
use xdm::{Hint, IdRole, Location, QName, Result, Sink, Str, Symbol, bail};

use super::{Child, Content, Element, Reader, Settings};
use crate::XSL;

/// Compiling and running take stack for each level.
const MAX_DEPTH: usize = 200;

fn options(environment: &dyn Environment) -> ImportOptions {
    let (catalogs, limits) = (environment.dtd_catalogs().unwrap_or_default(), environment.input_limits());
    ImportOptions { dtd: true, chop: false, xinclude: false, catalogs, limits, ..ImportOptions::default() }
}

/// A source document, with its DTD read as XSLT processors do.
pub fn parse_document(environment: &dyn Environment, content: Chunk<'_>, base: Option<Str>) -> Result<Node> {
    let (mut builder, options) = (Builder::new(), ImportOptions { xinclude: true, ..options(environment) });
    Importer::new(options).parse(
        base.as_deref().unwrap_or_default(),
        content,
        &QueryFiles(environment),
        &mut builder,
    )?;
    builder.finish(Origin { base_uri: base, ..Origin::default() })
}

/// `fn:doc`, but a file is read with its DTD.
pub fn read_document(environment: &dyn Environment, reference: Reference<'_>) -> Result<Node> {
    let read = environment.with_options(&[("dtd", "true")], &|| environment.document(reference).map(Sequence::from));
    let read =
        read.map_err(|error| if text::uri::is_valid(reference.uri) { error } else { error.recode("FODC0005") })?;
    read.first()
        .and_then(|item| item.as_node().cloned())
        .ok_or_else(|| xdm::error!("FODC0002", "There is no '{}'.", reference.uri))
}

/// The outermost element of a module.
pub(super) fn parse_module(reader: &Reader<'_>, content: &Content) -> Result<Element> {
    let settings = Rc::new(Settings { base_uri: content.base.clone(), ..Settings::default() });
    let at = Location { module: content.uri.clone(), line: 1, column: 1 };
    let mut elements =
        Elements { tree: Builder::new(), open: Vec::new(), root: None, text: String::new(), settings, at };
    let chunk = match str::from_utf8(&content.bytes) {
        Ok(text) if content.is_text => Chunk::Text(text),
        _ => Chunk::Bytes(&content.bytes),
    };
    let mut importer = Importer::new(ImportOptions { for_validator: true, ..options(reader.run.environment()) });
    importer.begin_at(content.uri.as_deref().unwrap_or_default(), content.base.as_deref().unwrap_or_default());
    let outcome = importer.feed(chunk, reader, &mut elements).and_then(|()| importer.finish(reader, &mut elements));
    outcome.map_err(|error| if error.code() == formats::MALFORMED { error.recode("XTSE0165") } else { error })?;
    let origin = Origin { base_uri: content.base.clone(), document_uri: content.uri.clone(), ..Origin::default() };
    reader.documents.borrow_mut().push((content.base.clone(), elements.tree.finish(origin)?));
    elements.root.ok_or_else(|| xdm::error!("XTSE0165", "The stylesheet has no element."))
}

/// Builds the elements, without comments and processing instructions, and beside them the whole document.
struct Elements {
    tree: Builder,
    open: Vec<Element>,
    root: Option<Element>,
    text: String,
    settings: Rc<Settings>,
    at: Location,
}

impl Elements {
    fn end_text(&mut self) {
        if let Some(parent) = self.open.last_mut().filter(|_| !self.text.is_empty()) {
            parent.children.push(Child::Text(self.text.as_str().into()));
        }
        self.text.clear();
    }
}

impl Sink for Elements {
    fn hint(&mut self, hint: Hint) {
        if let Hint::At { line, column } = hint {
            (self.at.line, self.at.column) = (line, column);
        }
    }

    fn start_document(&mut self) -> Result<()> {
        self.tree.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.tree.end_document()
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        if self.open.len() == MAX_DEPTH {
            bail!("XPDY0130", "A stylesheet may nest its elements {MAX_DEPTH} deep.");
        }
        self.end_text();
        self.open.push(Element {
            name,
            kind: if &*name.uri() == XSL { name.local().as_str() } else { "" },
            attributes: Vec::new(),
            declared: Vec::new(),
            children: Vec::new(),
            settings: self.settings.clone(),
            at: self.at.clone(),
        });
        self.tree.start_element(name)
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if let Some(element) = self.open.last_mut() {
            element.declared.push((prefix, uri));
        }
        self.tree.namespace(prefix, uri)
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        if let Some(element) = self.open.last_mut() {
            element.attributes.push((name, value.into()));
        }
        self.tree.attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        self.end_text();
        match (self.open.pop(), self.open.last_mut()) {
            (Some(element), Some(parent)) => parent.children.push(Child::Element(Box::new(element))),
            (element, _) => self.root = element,
        }
        self.tree.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.text.push_str(text);
        self.tree.text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.tree.comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.tree.processing_instruction(target, data)
    }
}
