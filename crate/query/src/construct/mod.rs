//! Node constructors. They write events, so nested constructors build one tree, or none if it is only serialized.

mod content;
mod element;
mod leaves;
mod names;
mod namespaces;

pub(crate) use element::{Document, Element, Part, copy_node};
pub(crate) use leaves::{Attribute, Comment, Namespace, ProcessingInstruction, Text};
pub(crate) use names::NodeName;
pub use namespaces::Enclosing;
