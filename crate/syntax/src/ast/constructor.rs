//! Node constructors. Direct comments and processing instructions are read as computed ones.

use super::{Expr, Name, Text};

#[derive(Debug)]
pub enum Constructor<'a> {
    Direct { name: Name<'a>, attributes: Vec<DirectAttribute<'a>>, content: Vec<Content<'a>> },
    Document(Expr<'a>),
    Element(NodeName<'a>, Expr<'a>),
    Attribute(NodeName<'a>, Expr<'a>),
    Namespace(NodeName<'a>, Expr<'a>),
    ProcessingInstruction(NodeName<'a>, Expr<'a>),
    Text(Expr<'a>),
    Comment(Expr<'a>),
}

#[derive(Debug)]
pub enum NodeName<'a> {
    Fixed(Name<'a>),
    Computed(Expr<'a>),
}

/// Namespace declarations are among these.
#[derive(Debug)]
pub struct DirectAttribute<'a> {
    pub name: Name<'a>,
    pub value: Vec<Part<'a>>,
}

/// A piece of an attribute value or of a string constructor. Text is never empty and never follows text.
#[derive(Debug)]
pub enum Part<'a> {
    Text(Text<'a>),
    Enclosed(Expr<'a>),
}

#[derive(Debug)]
pub enum Content<'a> {
    /// A whole run of characters, references and CDATA sections.
    Text(Text<'a>),
    /// A run of literal whitespace alone, which `declare boundary-space` governs.
    BoundarySpace(Text<'a>),
    Enclosed(Expr<'a>),
    /// A direct constructor.
    Node(Expr<'a>),
}
