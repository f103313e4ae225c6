//! The node table in pages: one counted B+tree for all the documents of a database.
//!
//! A page's number changes with every write, so each leaf and branch also has a *label* that stays. The locator, an
//! ordered map, gives the label of the leaf that holds an id, and the label of each page's parent. Climbing it and
//! descending the tree gives a node's position, and an edit touches it only where runs of ids or parents change.

mod append;
mod branch;
mod excerpt;
mod leaf;
mod leaf_writer;
mod lineage;
mod locator;
mod rows;
pub mod salvage;
mod spine;
mod splice;
#[cfg(test)]
mod tests;
mod verify;

use pages::codec::{Put, Reader};
use pages::{Link, Map};
use xdm::{IdRole, NodeKind, QName, Result};

pub use append::Appender;
pub use excerpt::{Excerpt, rows_in_leaf};
pub use lineage::{Era, Lineage};
pub use rows::StoredRows;
pub use splice::Replaced;

/// Identifies a node within its database for as long as the node exists. Never reused.
pub type NodeId = u64;

/// Positions are 32 bits wide, and sums of two must not overflow.
const MAX_ROWS: u32 = i32::MAX as u32;

/// Ids are exact as JavaScript numbers.
const MAX_COUNTER: u64 = 1 << 53;

/// The URI and the lexical name of an element or attribute together, which the path summary uses as a key.
const MAX_NAME_SIZE: usize = 2000;

/// A row as indexes see it.
#[derive(Clone, Copy, Debug)]
pub struct RowData<'a> {
    pub id: NodeId,
    pub kind: NodeKind,
    pub name: Option<QName>,
    pub role: IdRole,
    pub depth: u32,
    /// Empty for an element, and the path for a document.
    pub value: &'a str,
}

/// Receives rows in document order.
pub trait RowVisitor {
    fn row(&mut self, row: &RowData<'_>) -> Result<()>;
}

impl<F: FnMut(&RowData<'_>) -> Result<()>> RowVisitor for F {
    fn row(&mut self, row: &RowData<'_>) -> Result<()> {
        self(row)
    }
}

/// One version of a stored table. Its owner keeps it in a page, with `root` and `locator` as that page's links.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TableState {
    /// Always a branch.
    pub root: Option<Link>,
    pub locator: Map,
    pub row_count: u32,
    pub next_id: NodeId,
    last_label: u64,
    has_namespaces: bool,
}

impl TableState {
    /// All but the links.
    pub fn encode(&self, body: &mut Vec<u8>) {
        for number in [self.row_count.into(), self.next_id, self.last_label, self.has_namespaces.into()] {
            body.varint(number);
        }
    }

    pub fn decode(reader: &mut Reader<'_>, root: Option<Link>, locator: Map) -> Result<TableState> {
        let (row_count, next_id, last_label) = (reader.u32()?, reader.varint()?, reader.varint()?);
        if next_id.max(last_label) > MAX_COUNTER {
            return Err(malformed());
        }
        Ok(TableState { root, locator, row_count, next_id, last_label, has_namespaces: reader.varint()? != 0 })
    }

    fn new_label(&mut self) -> u64 {
        self.last_label += 1;
        self.last_label
    }
}

#[cold]
fn malformed() -> xdm::Error {
    pages::corrupt("a page of the node table is malformed")
}

#[cold]
fn too_many_rows() -> xdm::Error {
    xdm::error!("input:limit", "A database may hold at most {MAX_ROWS} nodes.")
}
