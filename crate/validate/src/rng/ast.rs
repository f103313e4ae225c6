//! A schema with its files joined and its names resolved.

use std::rc::Rc;

use super::data::Datum;
use super::names::Names;
use crate::source::Node;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Group,
    Interleave,
    Choice,
}

pub enum Ast {
    Empty,
    Text,
    NotAllowed,
    Joined(Operator, Vec<Ast>),
    OneOrMore(Box<Ast>),
    List(Box<Ast>),
    /// With what it excepts.
    Data(usize, Box<Ast>),
    Attribute(usize, Box<Ast>),
    Element(usize),
    Reference(usize),
}

pub struct Element {
    pub names: Names,
    pub content: Ast,
    pub node: Rc<Node>,
}

pub struct Attribute {
    pub names: Names,
    pub default: Option<String>,
}

/// A `define`, or the `start` of a grammar.
pub struct Definition {
    pub name: String,
    pub bodies: Vec<Ast>,
    pub combine: Option<Operator>,
    /// Whether one of the bodies says nothing of how to combine.
    pub has_plain: bool,
    /// Where it is first defined or else needed.
    pub node: Option<Rc<Node>>,
}

/// What the indexes in an [`Ast`] refer to.
#[derive(Default)]
pub struct Tables {
    pub definitions: Vec<Definition>,
    pub elements: Vec<Element>,
    pub attributes: Vec<Attribute>,
    pub data: Vec<Datum>,
}
