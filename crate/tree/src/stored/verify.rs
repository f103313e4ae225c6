//! Checks a stored table against everything that is derived from it.

use std::ops::Range;

use pages::corrupt;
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

impl StoredRows {
    /// Reads the whole table. The first fault is a `store:corrupt` error.
    pub fn verify(&self) -> Result<()> {
        let mut seen = Seen::default();
        if self.state.root.is_some() {
            self.verify_branch(self.root()?, &mut seen)?;
        }
        seen.runs.shared_sort();
        ensure(seen.runs.windows(2).all(|pair| pair[0].1 <= pair[1].0), "two nodes have the same id")?;
        ensure(seen.runs.last().is_none_or(|last| last.1 <= self.state.next_id), "a node's id was never given out")?;
        self.state.locator.verify(&self.pages)?;
        let entries = seen.runs.len() as u64 + seen.pages_with_parent_entry;
        ensure(self.state.locator.total_weight(&self.pages)? == entries, "the locator has stale entries")?;
        self.verify_nesting(0..self.state.row_count)
    }

    fn verify_branch(&self, parent: &PlacedBranch, seen: &mut Seen) -> Result<()> {
        let height = parent.branch.height;
        for (index, child) in parent.branch.children.iter().enumerate() {
            let expected = if height == 1 {
                self.verify_leaf(&self.open_leaf(parent, index, Want::Any)?, seen)?
            } else {
                let below = self.descend(parent, index)?;
                self.verify_branch(&below, seen)?;
                seen.pages_with_parent_entry += below.branch.children.len() as u64;
                Child::above(child.link, child.label, &below.branch.children)
            };
            ensure(expected == *child, "a branch of the node table disagrees with its child")?;
            let located = self.parent_of_labelled(child.label, height)?;
            let is_found = located.start == parent.start && located.branch.child_labelled(child.label) == Some(index);
            ensure(is_found, "the locator misplaces a page")?;
        }
        Ok(())
    }

    /// Gives what the leaf's parent should say of it.
    fn verify_leaf(&self, found: &FoundLeaf, seen: &mut Seen) -> Result<Child> {
        for (index, run) in found.stored.runs.iter().enumerate() {
            let place = locator::place_of(self.state.locator, &self.pages, run.first)?;
            ensure(place == Some(locator::place(found.label, index, run.row)), "the locator misplaces a node")?;
            seen.runs.push((run.first, run.ids().end));
        }
        let leaf = &found.stored.leaf;
        ensure(self.state.has_namespaces || leaf.all_declarations().is_empty(), "namespaces are not recorded")?;
        let mut names = NameFilter::default();
        for (row, tag) in leaf.rows.iter().zip(&leaf.tags) {
            row.name.into_iter().for_each(|name| names.add(tag.kind(), name));
        }
        Ok(Child {
            link: found.link,
            label: found.label,
            rows: leaf.len() as u32,
            least_depth: leaf.rows.iter().map(|row| row.depth()).min().unwrap_or_default(),
            names,
            documents: (0..leaf.len() as u16).filter(|row| leaf.tags[*row as usize].is(NodeKind::Document)).collect(),
        })
    }

    /// The rows must be whole documents.
    pub(super) fn verify_nesting(&self, rows: Range<Pre>) -> Result<()> {
        let mut previous = (NodeKind::Comment, 0);
        self.visit(rows, &mut |row: &RowData<'_>| {
            let (kind, depth) = std::mem::replace(&mut previous, (row.kind, row.depth));
            let deepest = depth + u32::from(matches!(kind, NodeKind::Document | NodeKind::Element));
            let fits = match row.kind {
                NodeKind::Attribute => row.depth == deepest && matches!(kind, NodeKind::Element | NodeKind::Attribute),
                NodeKind::Text => !row.value.is_empty() && (kind, depth) != (NodeKind::Text, row.depth),
                _ => true,
            };
            let is_nested = row.depth <= deepest && (row.depth == 0) == (row.kind == NodeKind::Document);
            ensure(fits && is_nested, "the rows of the node table do not form a tree")
        })
    }
}
