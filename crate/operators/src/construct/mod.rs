//! Node constructors. They write events, so nested constructors build one tree, or none if it is only serialized.

mod content;
mod element;
mod leaves;
mod names;

pub(crate) use element::copy_node;
pub use element::{Document, Element, Part};
pub use leaves::{Attribute, Comment, Namespace, ProcessingInstruction, Text};
pub use names::NodeName;
