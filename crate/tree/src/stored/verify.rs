//! Checks a stored table against everything that is derived from it.

use std::ops::Range;

use pages::{corrupt, step};
use xdm::{NodeKind, Result, SharedSort};

use super::branch::{Child, NameFilter};
use super::rows::{FoundLeaf, PlacedBranch};
use super::{NodeId, RowData, StoredRows, locator};
use crate::{Pre, Want};

fn ensure(holds: bool, what: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(corrupt(what)) }
}

#[derive(Default)]
struct Seen {
    /// First and end.
    runs: Vec<(NodeId, NodeId)>,
    pages_with_parent_entry: u64,
}

/// Follows the rows of whole documents.
pub(super) struct Nesting {
    /// Of the last row.
    kind: NodeKind,
    depth: u32,
}

impl Default for Nesting {
    fn default() -> Nesting {
        Nesting { kind: NodeKind::Comment, depth: 0 }
    }
}

impl Nesting {
    /// Whether this row can come next.
    pub fn admits(&mut self, row: &RowData<'_>) -> bool {
        let Nesting { kind, depth } = std::mem::replace(self, Nesting { kind: row.kind, depth: row.depth });
        let deepest = depth + u32::from(matches!(kind, NodeKind::Document | NodeKind::Element));
        let fits = match row.kind {
            NodeKind::Attribute => row.depth == deepest && matches!(kind, NodeKind::Element | NodeKind::Attribute),
            NodeKind::Text => !row.value.is_empty() && (kind, depth) != (NodeKind::Text, row.depth),
            _ => true,
        };
        fits && row.depth <= deepest && (row.depth == 0) == (row.kind == NodeKind::Document)
    }
}

impl FoundLeaf {
    /// What the leaf's parent should say of it.
    pub fn as_child(&self) -> Child {
        let (leaf, mut names) = (&self.stored.leaf, NameFilter::default());
        for (row, tag) in leaf.rows.iter().zip(&leaf.tags) {
            row.name.into_iter().for_each(|name| names.add(tag.kind(), name));
        }
        Child {
            link: self.link,
            label: self.label,
            rows: leaf.len() as u32,
            least_depth: leaf.rows.iter().map(|row| row.depth()).min().unwrap_or_default(),
            names,
            documents: (0..leaf.len() as u16).filter(|row| leaf.tags[*row as usize].is(NodeKind::Document)).collect(),
        }
    }
}

impl StoredRows {
    /// Reads the whole table, in steps. The first fault is a `store:corrupt` error.
    pub async fn verify(&self) -> Result<()> {
        let mut seen = Seen::default();
        let mut branches = Vec::from_iter(step(|| self.state.root.map(|_| self.root().cloned()).transpose()).await?);
        while let Some(parent) = branches.pop() {
            for index in 0..parent.branch.children.len() {
                branches.extend(step(|| self.verify_child(&parent, index, &mut seen)).await?);
            }
        }
        seen.runs.shared_sort();
        ensure(seen.runs.windows(2).all(|pair| pair[0].1 <= pair[1].0), "two nodes have the same id")?;
        ensure(seen.runs.last().is_none_or(|last| last.1 <= self.state.next_id), "a node's id was never given out")?;
        self.state.locator.verify(&self.pages).await?;
        let entries = step(|| self.state.locator.total_weight(&self.pages)).await?;
        ensure(entries == seen.runs.len() as u64 + seen.pages_with_parent_entry, "the locator has stale entries")?;
        self.verify_nesting(0..self.state.row_count).await
    }

    /// Gives the child if it is a branch. If it says "not yet", `seen` is unchanged.
    fn verify_child(&self, parent: &PlacedBranch, index: usize, seen: &mut Seen) -> Result<Option<PlacedBranch>> {
        let (height, child) = (parent.branch.height, &parent.branch.children[index]);
        let located = self.parent_of_labelled(child.label, height)?;
        let is_found = located.start == parent.start && located.branch.child_labelled(child.label) == Some(index);
        ensure(is_found, "the locator misplaces a page")?;
        let (expected, below) = if height == 1 {
            let found = self.open_leaf(parent, index, Want::Any)?;
            self.verify_leaf(&found)?;
            seen.runs.extend(found.stored.runs.iter().map(|run| (run.first, run.ids().end)));
            (found.as_child(), None)
        } else {
            let below = self.descend(parent, index)?;
            seen.pages_with_parent_entry += below.branch.children.len() as u64;
            (Child::above(child.link, child.label, &below.branch.children), Some(below))
        };
        ensure(expected == *child, "a branch of the node table disagrees with its child").map(|()| below)
    }

    fn verify_leaf(&self, found: &FoundLeaf) -> Result<()> {
        for (index, run) in found.stored.runs.iter().enumerate() {
            let place = locator::place_of(self.state.locator, &self.pages, run.first)?;
            ensure(place == Some(locator::place(found.label, index, run.row)), "the locator misplaces a node")?;
        }
        let has_namespaces = !found.stored.leaf.all_declarations().is_empty();
        ensure(self.state.has_namespaces || !has_namespaces, "namespaces are not recorded")
    }

    /// The rows must be whole documents.
    pub(super) async fn verify_nesting(&self, rows: Range<Pre>) -> Result<()> {
        let mut nesting = Nesting::default();
        let mut check =
            |row: &RowData<'_>| ensure(nesting.admits(row), "the rows of the node table do not form a tree");
        self.visit_in_steps(rows, &mut check).await
    }
}
