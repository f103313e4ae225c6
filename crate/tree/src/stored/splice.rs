//! Applies edits in place: the leaves that they touch are rewritten, and no others.

use std::ops::Range;

use pages::Transaction;
use xdm::{Result, SharedSort, Symbol};

use super::leaf_writer::{FILL_SIZE, LeafRow, LeafWriter, MAX_LEAF_ROWS, MAX_LEAF_SIZE, SealedLeaf};
use super::locator::{self, Key};
use super::rows::FoundLeaf;
use super::spine::{LeafChange, Rewrite};
use super::{MAX_ROWS, RowData, StoredRows, TableState, too_many_rows};
use crate::edit::{Plan, Splice};
use crate::{Edits, PagedRows, Pre};

/// A leaf with less than this takes in the next one.
pub(super) const LEAST_SIZE: usize = FILL_SIZE / 4;

/// Rows beyond this size are not encoded in memory to learn how to divide them evenly. They just fill their leaves.
const MAX_DRAFT_SIZE: usize = if cfg!(test) { 4 * FILL_SIZE } else { 1 << 20 };

/// Rows of the old table, and the rows of the new one that stand for them.
///
/// Outside these, every row keeps its value, its name and the names of its ancestors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Replaced {
    pub old: Range<Pre>,
    pub new: Range<Pre>,
}

/// The rows that move, and those before which they go.
type Move = (Range<Pre>, Range<Pre>);

/// Part of the content of neighbouring leaves that are being rewritten.
pub(super) enum Piece<'a> {
    Kept(Range<Pre>),
    New(Vec<LeafRow<'a>>),
}

impl StoredRows {
    /// Gives the table as it is after `edits`, whose targets are rows of this one, and what changed.
    ///
    /// This table must read through a view of `transaction`. On failure the caller must roll the transaction back.
    pub fn apply(&self, transaction: &Transaction, edits: &Edits) -> Result<(TableState, Vec<Replaced>)> {
        let plan = edits.plan()?;
        if plan.splices.is_empty() {
            return Ok((self.state, Vec::new()));
        }
        let added: u64 = plan.splices.iter().map(|splice| splice.rows.len() as u64).sum();
        if u64::from(self.state.row_count) + added > MAX_ROWS.into() {
            return Err(too_many_rows());
        }
        Ok((self.splice(transaction, &plan.splices, &[])?, replaced(&plan)))
    }

    /// Moves the first document of each pair before the second, which comes earlier and is about to be removed. All
    /// rows keep their ids. It reads and fails as [`StoredRows::apply`] does.
    pub fn move_documents(&self, transaction: &Transaction, mut moves: Vec<Move>) -> Result<TableState> {
        moves.shared_sort_by_key(|(_, old)| old.start);
        // If the old documents lie together, with the new ones right after them, removing them is enough.
        let mut all = moves.iter().map(|(_, old)| old).chain(moves.iter().map(|(new, _)| new)).peekable();
        if std::iter::from_fn(|| Some(all.next()?.end == all.peek()?.start)).all(|touches| touches) {
            return Ok(self.state);
        }
        let mut splices = Vec::new();
        for (new, old) in &moves {
            splices.extend([old.start..old.start, new.clone()].map(|old| Splice { old, rows: Vec::new() }));
        }
        splices.shared_sort_by_key(|splice| splice.old.start);
        self.splice(transaction, &splices, &moves)
    }

    fn splice(&self, transaction: &Transaction, mut splices: &[Splice], mut moves: &[Move]) -> Result<TableState> {
        let (mut rewrite, frees_values) = (Rewrite::new(transaction, self), moves.is_empty());
        while !splices.is_empty() {
            splices = rewrite.region(splices, &mut moves, frees_values)?;
        }
        rewrite.finish()
    }

    pub(super) fn each_row(
        &self,
        pieces: &[Piece<'_>],
        visit: &mut dyn FnMut(&LeafRow<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut declarations: Vec<(Symbol, Symbol)> = Vec::new();
        for piece in pieces {
            let mut kept = match piece {
                Piece::Kept(kept) => kept.clone(),
                Piece::New(rows) => {
                    rows.iter().try_for_each(&mut *visit)?;
                    continue;
                }
            };
            while !kept.is_empty() {
                let found = self.find_leaf(kept.start)?;
                for index in (kept.start - found.start) as usize..(kept.end.min(found.end()) - found.start) as usize {
                    declarations.clear();
                    declarations.extend(found.stored.leaf.declarations(index).iter().map(|it| (it.prefix, it.uri)));
                    let long = found.stored.long_value(index);
                    visit(&LeafRow { data: found.row(index), declarations: &declarations, long })?;
                }
                kept.start = found.end();
            }
        }
        Ok(())
    }

    /// Encodes `pieces` as if they were one leaf, to learn their size.
    pub(super) fn draft(&self, pieces: &[Piece<'_>], draft: &mut LeafWriter) -> Result<()> {
        self.each_row(pieces, &mut |row| {
            if draft.size() <= MAX_DRAFT_SIZE {
                draft.push(row);
            }
            Ok(())
        })
    }
}

impl Rewrite<'_> {
    /// Rewrites the leaf of the first splice, and the leaves after it that a splice runs into or that are needed to
    /// fill it. Gives the splices beyond them. A splice that removes nothing takes in the next of `moves`.
    fn region<'s>(
        &mut self,
        mut splices: &'s [Splice],
        moves: &mut &[Move],
        frees_values: bool,
    ) -> Result<&'s [Splice]> {
        let row_count = self.old.state.row_count;
        let first = self.old.find_leaf(splices[0].old.start.min(row_count - 1))?;
        let (mut done, mut end) = (first.start, first.end());
        let mut deleting = if frees_values { splices } else { &[] };
        let mut old_leaves = vec![self.retire(&first, deleting)?];
        let (mut pieces, mut draft) = (Vec::new(), LeafWriter::default());
        loop {
            let drafted = pieces.len();
            while let Some((splice, rest)) =
                splices.split_first().filter(|(it, _)| it.old.start < end || end == row_count)
            {
                pieces.push(Piece::Kept(done..splice.old.start));
                pieces.push(Piece::New(self.new_rows(splice)?));
                if splice.old.is_empty() {
                    pieces.extend(moves.split_off_first().map(|(rows, _)| Piece::Kept(rows.clone())));
                }
                (done, splices) = (splice.old.end, rest);
            }
            pieces.push(Piece::Kept(done..end));
            self.old.draft(&pieces[drafted..], &mut draft)?;
            if end == row_count || (done <= end && (draft.rows() == 0 || draft.size() >= LEAST_SIZE)) {
                break;
            }
            let next = self.old.find_leaf(end)?;
            deleting = &deleting[deleting.partition_point(|splice| splice.old.end <= end)..];
            old_leaves.push(self.retire(&next, deleting)?);
            (done, end) = (done.max(end), next.end());
        }
        self.replace_leaves(&old_leaves, &pieces, &draft)?;
        Ok(splices)
    }

    /// Frees a leaf, with the long values that `splices` remove from it. Gives its start and its label.
    pub fn retire(&mut self, leaf: &FoundLeaf, splices: &[Splice]) -> Result<(Pre, u64)> {
        for (row, blob) in &leaf.stored.long_values {
            let pre = leaf.start + row;
            let splice = splices.get(splices.partition_point(|splice| splice.old.end <= pre));
            if splice.is_some_and(|splice| splice.old.start <= pre) {
                blob.free(self.transaction)?;
            }
        }
        for (index, run) in leaf.stored.runs.iter().enumerate() {
            self.relocation.was(Key::Run(run.first), locator::place(leaf.label, index, run.row));
        }
        self.transaction.free(leaf.link);
        Ok((leaf.start, leaf.label))
    }

    fn new_rows<'s>(&mut self, splice: &'s Splice) -> Result<Vec<LeafRow<'s>>> {
        let mut rows = Vec::with_capacity(splice.rows.len());
        for row in &splice.rows {
            let id = row.source.map_or(Ok(self.state.next_id), |pre| self.old.node_id(pre))?;
            self.state.next_id += u64::from(row.source.is_none());
            self.state.has_namespaces |= !row.declarations.is_empty();
            let data =
                RowData { id, kind: row.kind, name: row.name, role: row.role, depth: row.depth, value: &row.value };
            rows.push(LeafRow::new(self.transaction, data, &row.declarations)?);
        }
        Ok(rows)
    }

    /// Puts `pieces`, of which `draft` is the encoding, in the place of retired leaves.
    pub fn replace_leaves(
        &mut self,
        old_leaves: &[(Pre, u64)],
        pieces: &[Piece<'_>],
        draft: &LeafWriter,
    ) -> Result<()> {
        let mut leaves: Vec<SealedLeaf> = Vec::new();
        if draft.size() > MAX_LEAF_SIZE || draft.rows() > MAX_LEAF_ROWS {
            let parts = draft.size().div_ceil(FILL_SIZE).max(draft.rows().div_ceil(MAX_LEAF_ROWS) as usize);
            // Each part repeats some names, so it needs a little more than its share.
            let size = if draft.size() > MAX_DRAFT_SIZE { FILL_SIZE } else { draft.size() / parts + 1024 };
            let mut writer = LeafWriter::default();
            self.old.each_row(pieces, &mut |row| {
                if writer.is_full(row, size) {
                    leaves.push(writer.seal(self.transaction)?);
                }
                writer.push(row);
                Ok(())
            })?;
            leaves.push(writer.write(self.transaction)?);
        } else if draft.rows() > 0 {
            leaves.push(draft.write(self.transaction)?);
        }
        let labels: Vec<u64> = old_leaves.iter().map(|(_, label)| *label).collect();
        let mut new = self.adopt(leaves, &labels);
        for (start, _) in old_leaves {
            self.changes.push_back(LeafChange { start: *start, stays: false, new: std::mem::take(&mut new) });
        }
        Ok(())
    }
}

fn replaced(plan: &Plan) -> Vec<Replaced> {
    let growth = |splice: &Splice| (splice.rows.len() as Pre).wrapping_sub(splice.old.len() as Pre);
    let mut ranges: Vec<(Range<Pre>, Pre)> = plan.splices.iter().map(|it| (it.old.clone(), growth(it))).collect();
    ranges.extend(plan.renamed.iter().map(|subtree| (subtree.clone(), 0)));
    ranges.shared_sort_by_key(|(range, _)| range.start);
    let (mut replaced, mut shift) = (Vec::<Replaced>::new(), 0 as Pre);
    for (range, growth) in ranges {
        if replaced.last().is_none_or(|last| last.old.end < range.start) {
            let start = range.start.wrapping_add(shift);
            replaced.push(Replaced { old: range.clone(), new: start..start });
        }
        shift = shift.wrapping_add(growth);
        if let Some(last) = replaced.last_mut() {
            last.old.end = last.old.end.max(range.end);
            last.new.end = last.old.end.wrapping_add(shift);
        }
    }
    replaced
}
