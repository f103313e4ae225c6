//! Finding the documents in what is left of a damaged table, and making a new table of them.
//!
//! A leaf decodes alone, so only the order of the leaves has to come from elsewhere: from their branches, from the
//! spares of those, or, where format 1 has lost a branch, from the ids of their nodes.

mod assemble;
mod find;
mod join;
mod remains;

use std::ops::Range;

use pages::codec::utf8;
use pages::{Link, Pages, step, unless_damaged};
use xdm::Result;

pub use self::assemble::assemble;
pub use self::find::{Salvaged, salvage};
pub use self::remains::write_remains;
use super::leaf::StoredLeaf;
use super::leaf_writer::LeafRow;
use super::rows::FoundLeaf;
use super::{NodeId, RowData};

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Whole,
    /// No leaf is missing, but which of them belong to it, and in what order, is a guess.
    Guessed,
    Broken,
}

/// Rows of one leaf.
#[derive(Clone)]
struct Span {
    leaf: Link,
    rows: Range<u32>,
    follows_gap: bool,
}

/// A document, or rows of one whose document node is lost.
pub struct FoundDocument {
    /// The id of the document node, and its path.
    pub head: Option<(NodeId, String)>,
    pub fate: Fate,
    pub least_id: NodeId,
    first_id: NodeId,
    last_id: NodeId,
    spans: Vec<Span>,
    /// What comes before it, or after it, is unknown, since a branch is lost.
    has_loose_start: bool,
    has_loose_end: bool,
}

async fn open(pages: &Pages, link: Link, following: &[Link]) -> Result<FoundLeaf> {
    let stored = step(|| pages.get_ahead::<StoredLeaf>(link, &mut following.iter().copied())).await?;
    Ok(FoundLeaf { start: 0, label: 0, link, stored })
}

/// Gets a row as a leaf keeps it, and with its value. The second is `None` if that value is lost.
type VisitRow<'a> = &'a mut dyn FnMut(&LeafRow<'_>, Option<&RowData<'_>>) -> Result<()>;

async fn each_row(pages: &Pages, leaf: &FoundLeaf, rows: Range<u32>, visit: VisitRow<'_>) -> Result<()> {
    let mut declarations = Vec::new();
    for index in rows.start as usize..rows.end as usize {
        declarations.clear();
        declarations.extend(leaf.stored.leaf.declarations(index).iter().map(|it| (it.prefix, it.uri)));
        let row = LeafRow { data: leaf.row(index), declarations: &declarations, long: leaf.stored.long_value(index) };
        let Some(blob) = row.long else {
            visit(&row, Some(&row.data))?;
            continue;
        };
        let bytes = step(|| unless_damaged(blob.read(pages))).await?;
        let value = bytes.as_deref().and_then(|bytes| utf8(bytes).ok());
        visit(&row, value.map(|value| RowData { value, ..row.data }).as_ref())?;
    }
    Ok(())
}
