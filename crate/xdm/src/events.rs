//! Nodes as a stream: what parsers, constructors and stored trees write, and builders and serializers read.

use crate::{QName, Result, Symbol};

/// The numbers are stored in pages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum NodeKind {
    Document = 0,
    Element = 1,
    Text = 2,
    Comment = 3,
    ProcessingInstruction = 4,
    Attribute = 5,
    Namespace = 6,
}

impl NodeKind {
    /// The kind that `kind as u8` stands for.
    pub fn from_number(number: u8) -> Option<NodeKind> {
        use NodeKind::*;
        [Document, Element, Text, Comment, ProcessingInstruction, Attribute, Namespace]
            .get(usize::from(number))
            .copied()
    }

    /// The keyword of this kind's test in XQuery.
    pub fn keyword(self) -> &'static str {
        match self {
            NodeKind::Document => "document-node",
            NodeKind::Element => "element",
            NodeKind::Text => "text",
            NodeKind::Comment => "comment",
            NodeKind::ProcessingInstruction => "processing-instruction",
            NodeKind::Attribute => "attribute",
            NodeKind::Namespace => "namespace-node",
        }
    }
}

/// The type that a DTD gives an attribute. `xml:id` is an ID whatever its role says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum IdRole {
    #[default]
    None = 0,
    Id = 1,
    /// `IDREF` or `IDREFS`.
    IdRefs = 2,
}

/// How a document was written. Only a validator needs to know, and a parser says it only when asked.
#[derive(Clone, Copy, Debug)]
pub enum Hint {
    /// Where the next events stand. Those of an entity or an inclusion stand at its reference.
    At { line: u32, column: u32 },
    /// The XML declaration says `standalone="yes"`.
    Standalone,
    /// A CDATA section or a character reference.
    Escape,
    /// A reference to a declared entity.
    Entity,
    /// In a standalone document, the DTD supplied or changed the value of this attribute of the element just started.
    Completed(QName),
}

/// Receives well-formed, namespace-well-formed content in document order.
///
/// The producer does the checking. After `start_element` come that element's `namespace` and `attribute` events, in
/// any order, and then its children. Every prefix in use is declared on the element or an ancestor in the stream.
/// `text` may come in pieces, and a piece may be empty.
pub trait Sink {
    fn start_document(&mut self) -> Result<()>;

    fn end_document(&mut self) -> Result<()>;

    /// The declaration as written, from `<!DOCTYPE` to its `>`, at its place among the document's children.
    fn doctype(&mut self, _declaration: &str) -> Result<()> {
        Ok(())
    }

    fn hint(&mut self, _hint: Hint) {}

    fn start_element(&mut self, name: QName) -> Result<()>;

    /// A declaration on the element just started. It may repeat one in scope. An empty `uri` undeclares `prefix`.
    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()>;

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()>;

    fn end_element(&mut self) -> Result<()>;

    fn text(&mut self, text: &str) -> Result<()>;

    fn comment(&mut self, text: &str) -> Result<()>;

    /// `target` is a name in no namespace.
    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()>;
}
