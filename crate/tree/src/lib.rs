//! The node table. Nodes are rows in document order, so an axis is arithmetic on row numbers.
//!
//! Stored and in-memory trees share one [`Leaf`] layout and one set of axis code. An in-memory tree is a single leaf;
//! a stored one reaches its leaves through [`PagedRows`].

mod axes;
mod builder;
mod copy;
mod descent;
mod edit;
mod far_end;
mod leaf;
mod namespace_axis;
mod node;
mod scan;
mod selector;
pub mod stored;
mod table;

pub use builder::Builder;
pub use copy::Namespaces;
pub use descent::ChildTest;
pub use edit::{Edits, Place};
pub use far_end::SiblingCounter;
pub use leaf::{Columns, Declaration, Leaf, Row, Tag};
pub use node::Node;
pub use selector::Selector;
pub use table::{Origin, PagedRows, Placed, Table, Want};

/// The position of a row in its table, counted from 0 in document order. Attributes follow their element.
pub type Pre = u32;
