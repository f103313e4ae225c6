//! Rewrites the branches above changed leaves.

use std::collections::VecDeque;

use pages::{Link, Transaction};
use xdm::Result;

use super::TableState;
use super::branch::{Branch, Child};
use super::leaf_writer::SealedLeaf;
use super::locator::{self, Key, ROOT, Relocation};
use super::rows::{PlacedBranch, StoredRows};
use crate::Pre;

/// Even with the largest child on top, a branch of this size fits in a page. Tests get a tall tree from few rows.
const TARGET_SIZE: usize = if cfg!(test) { 400 } else { 12 * 1024 };

/// What takes the place of one leaf.
pub(super) struct LeafChange {
    pub start: Pre,
    /// Whether the leaf stays, before the new ones.
    pub stays: bool,
    pub new: Vec<Child>,
}

/// One edit of a table, from the leaves up.
pub(super) struct Rewrite<'a> {
    pub transaction: &'a Transaction,
    pub old: &'a StoredRows,
    pub state: TableState,
    pub relocation: Relocation,
    /// In order.
    pub changes: VecDeque<LeafChange>,
}

fn stored_size(children: &[Child]) -> usize {
    children.iter().map(Child::stored_size).sum()
}

impl<'a> Rewrite<'a> {
    pub fn new(transaction: &'a Transaction, old: &'a StoredRows) -> Rewrite<'a> {
        Rewrite { transaction, old, state: old.state, relocation: Relocation::default(), changes: VecDeque::new() }
    }

    /// Labels new leaves, with `labels` as far as they go, and enters their ids in the locator.
    pub fn adopt(&mut self, leaves: Vec<SealedLeaf>, labels: &[u64]) -> Vec<Child> {
        let mut children = Vec::new();
        for (index, SealedLeaf { child, runs }) in leaves.into_iter().enumerate() {
            let label = labels.get(index).copied().unwrap_or_else(|| self.state.new_label());
            for (index, (id, row)) in runs.into_iter().enumerate() {
                self.relocation.is_now(Key::Run(id), locator::place(label, index, row));
            }
            children.push(Child { label, ..child });
        }
        children
    }

    pub fn finish(mut self) -> Result<TableState> {
        let (mut children, mut height) = (Vec::new(), 1);
        match self.state.root {
            Some(link) => {
                let root = self.old.root()?;
                self.open(root, link, ROOT, &mut children)?;
                height = root.branch.height;
            }
            None => children.extend(self.changes.drain(..).flat_map(|change| change.new)),
        }
        while height > 1 && children.len() == 1 {
            let only = children.remove(0);
            children.clone_from(&self.transaction.pages().get::<Branch>(only.link)?.children);
            self.transaction.free(only.link);
            self.relocation.is_now(Key::Parent(only.label), ROOT);
            children.iter().for_each(|child| self.relocation.was(Key::Parent(child.label), only.label));
            height -= 1;
        }
        while stored_size(&children) > TARGET_SIZE && children.len() > 1 {
            let mut above = Vec::new();
            self.pack(&children, height, &[], &mut above)?;
            (children, height) = (above, height + 1);
        }
        children.iter().for_each(|child| self.relocation.is_now(Key::Parent(child.label), ROOT));
        self.state.row_count = children.iter().map(|child| child.rows).sum();
        self.state.root =
            (!children.is_empty()).then(|| Branch::write(self.transaction, height, &children)).transpose()?;
        self.state.locator = self.relocation.apply(self.transaction, self.state.locator)?;
        Ok(self.state)
    }

    /// Frees a branch, and appends the children that it has after the changes, however many they are.
    fn open(&mut self, parent: &PlacedBranch, link: Link, label: u64, output: &mut Vec<Child>) -> Result<()> {
        self.transaction.free(link);
        let height = parent.branch.height;
        // The content and the labels of the child branches that are being rewritten.
        let (mut loose, mut labels) = (Vec::new(), Vec::new());
        for (index, child) in parent.branch.children.iter().enumerate() {
            self.relocation.was(Key::Parent(child.label), label);
            let is_changed = self.changes.front().is_some_and(|change| change.start < parent.start_of(index + 1));
            if height == 1 {
                let change = if is_changed { self.changes.pop_front() } else { None };
                output.extend(change.as_ref().is_none_or(|change| change.stays).then(|| child.clone()));
                output.extend(change.into_iter().flat_map(|change| change.new));
                continue;
            }
            if loose.is_empty() || stored_size(&loose) >= TARGET_SIZE / 4 {
                self.pack(&std::mem::take(&mut loose), height - 1, &std::mem::take(&mut labels), output)?;
                if !is_changed {
                    output.push(child.clone());
                    continue;
                }
            }
            labels.push(child.label);
            self.open(&self.old.descend(parent, index)?, child.link, child.label, &mut loose)?;
        }
        self.pack(&loose, height - 1, &labels, output)
    }

    /// Writes `children` to branches of even size, which take `labels` as far as they go.
    fn pack(&mut self, mut children: &[Child], height: u8, labels: &[u64], above: &mut Vec<Child>) -> Result<()> {
        let total = stored_size(children);
        let (share, mut labels) = (total.div_ceil(total.div_ceil(TARGET_SIZE).max(1)), labels.iter().copied());
        while !children.is_empty() {
            let mut size = 0;
            let fills = |child: &Child| {
                size += child.stored_size();
                size >= share
            };
            let (own, rest) =
                children.split_at(children.iter().position(fills).map_or(children.len(), |last| last + 1));
            let label = labels.next().unwrap_or_else(|| self.state.new_label());
            own.iter().for_each(|child| self.relocation.is_now(Key::Parent(child.label), label));
            above.push(Child::above(Branch::write(self.transaction, height, own)?, label, own));
            children = rest;
        }
        Ok(())
    }
}
