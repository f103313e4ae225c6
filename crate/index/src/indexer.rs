//! Keeps the indexes in step with the rows.

use std::ops::Range;
use std::rc::Rc;

use pages::Transaction;
use tree::stored::{Replaced, RowData, RowVisitor, StoredRows};
use tree::{PagedRows, Pre, Table};
use xdm::{Edition, NodeKind, QName, Result, chars};

use crate::full_text::TextIndexer;
use crate::postings::{Change, UNKEYED};
use crate::summary_delta::SummaryDelta;
use crate::terms::Terms;
use crate::{IndexKind, IndexState, Settings};

/// The value indexes together gather this many bytes before they write them out, and the full-text index half as many.
const DEFAULT_BUDGET: usize = 32 << 20;

/// The indexes that are to be built anew.
#[derive(Clone, Copy, Debug)]
pub struct Scope {
    /// By [`IndexKind`].
    pub values: [bool; 3],
    pub full_text: bool,
    pub summary: bool,
}

/// Gives each value index that has a row the value under which it has it.
#[inline]
pub(crate) fn each_value(
    settings: &Settings,
    row: &RowData<'_>,
    name: Option<QName>,
    mut visit: impl FnMut(IndexKind, &[u8]),
) {
    let mut visit =
        |kind, value: &str| visit(kind, if settings.is_key(kind, value) { value.as_bytes() } else { UNKEYED });
    if row.kind == NodeKind::Text && settings.covers(IndexKind::Text, name) {
        visit(IndexKind::Text, row.value);
    } else if row.kind == NodeKind::Attribute {
        if settings.covers(IndexKind::Attribute, name) {
            visit(IndexKind::Attribute, row.value);
        }
        if settings.covers(IndexKind::Token, name) {
            chars::tokens(row.value).for_each(|token| visit(IndexKind::Token, token));
        }
    }
}

/// Gathers what rows change in the indexes. As a [`RowVisitor`] it takes new documents, and reads no page.
pub struct Indexer {
    transaction: Transaction,
    settings: Settings,
    terms: [Terms; 3],
    text: Option<TextIndexer>,
    paths: SummaryDelta,
    value_bytes: i64,
    budget: usize,
}

/// There is none in an edition without full text, and this lets the compiler know.
#[inline]
fn included(text: &mut Option<TextIndexer>) -> Option<&mut TextIndexer> {
    if const { Edition::Standard.is_included() } { text.as_mut() } else { None }
}

impl RowVisitor for Indexer {
    #[inline]
    fn row(&mut self, row: &RowData<'_>) -> Result<()> {
        self.take(row, true);
        if self.is_over_budget() {
            self.terms.iter_mut().try_for_each(|terms| terms.spill(&self.transaction))?;
        }
        included(&mut self.text).map_or(Ok(()), |text| text.row(row, &self.transaction, self.budget / 2))
    }
}

impl Indexer {
    /// Fails if this edition cannot keep all the indexes current.
    pub fn new(transaction: Transaction, settings: Settings) -> Result<Indexer> {
        settings.check_writable()?;
        let (terms, paths) = Default::default();
        let text = TextIndexer::new(&settings.text);
        Ok(Indexer { transaction, settings, terms, text, paths, value_bytes: 0, budget: DEFAULT_BUDGET })
    }

    pub fn set_budget(&mut self, bytes: usize) {
        self.budget = bytes;
    }

    /// Gives `state` with the rows that were seen. After a failure the caller rolls back, and may call again.
    pub fn finish(&mut self, mut state: IndexState) -> Result<IndexState> {
        self.merge_values(&mut state)?;
        self.merge_text(&mut state)?;
        self.paths.merge_into(&self.transaction, &mut state)?;
        state.value_bytes = state.value_bytes.wrapping_add_signed(self.value_bytes);
        Ok(state)
    }

    /// Follows an edit from `old` to `new`.
    pub fn update(
        mut self,
        mut state: IndexState,
        [old, new]: [&Rc<StoredRows>; 2],
        replaced: &[Replaced],
    ) -> Result<IndexState> {
        // All that leaves goes first, since a row may move from one range to another.
        for (rows, joins) in [(old, false), (new, true)] {
            let (table, mut entered) = (Table::paged(rows.clone()), Vec::new());
            for range in replaced.iter().map(|it| if joins { it.new.clone() } else { it.old.clone() }) {
                self.enter_ancestors(&table, &range, &mut entered)?;
                rows.visit(range, &mut |row: &RowData<'_>| {
                    entered.truncate(row.depth as usize);
                    self.take(row, joins);
                    if self.is_over_budget() {
                        self.merge_values(&mut state)?;
                        self.terms = Default::default();
                    }
                    Ok(())
                })?;
            }
        }
        if let Some(text) = included(&mut self.text) {
            text.update([old, new], replaced, &self.transaction, self.budget / 2)?;
        }
        self.finish(state)
    }

    /// Frees the indexes in `scope`, and builds those of them that the settings ask for.
    pub fn rebuild(mut self, mut state: IndexState, rows: &StoredRows, scope: Scope) -> Result<IndexState> {
        for kind in 0..3 {
            if !scope.values[kind] {
                self.settings.names[kind] = None;
            } else if let Some(link) = state.values[kind].0.take() {
                self.transaction.free_tree(link)?;
            }
        }
        if !scope.full_text {
            self.text = None;
        } else if let Some(link) = state.full_text.0.take() {
            self.transaction.free_tree(link)?;
        }
        if scope.summary || self.text.is_some() || self.settings.names.iter().any(Option::is_some) {
            rows.visit(0..rows.row_count(), &mut self)?;
        }
        if !scope.summary {
            self.merge_text(&mut state)?;
            return self.merge_values(&mut state).map(|()| state);
        }
        state.summary.0.map_or(Ok(()), |link| self.transaction.free_tree(link))?;
        self.finish(IndexState { values: state.values, full_text: state.full_text, ..IndexState::default() })
    }

    /// `entered` has, by depth, the ancestors that the summary is still in. Neighbouring edits share most of theirs.
    fn enter_ancestors(&mut self, table: &Rc<Table>, range: &Range<Pre>, entered: &mut Vec<Pre>) -> Result<()> {
        if range.is_empty() {
            return Ok(());
        }
        let first = table.node(range.start)?;
        let (mut depth, mut next, mut new) = (first.depth()? as usize, first.parent()?, Vec::new());
        while let Some(ancestor) = next.filter(|it| depth > 0 && entered.get(depth - 1) != Some(&it.pre())) {
            (depth, next) = (depth - 1, ancestor.parent()?);
            new.push(ancestor);
        }
        entered.truncate(depth);
        for ancestor in new.iter().rev() {
            self.paths.enter(ancestor.kind(), ancestor.name()?, entered.len() as u32, 0);
            entered.push(ancestor.pre());
        }
        Ok(())
    }

    #[inline]
    fn take(&mut self, row: &RowData<'_>, joins: bool) {
        let sign = if joins { 1 } else { -1 };
        let step = self.paths.enter(row.kind, row.name, row.depth, sign);
        self.value_bytes += sign * row.value.len() as i64;
        let name = row.name.or_else(|| self.paths.parent_name(step));
        each_value(&self.settings, row, name, |kind, value| {
            self.terms[kind as usize].add(value, name, Change::new(row.id, joins));
        });
    }

    #[inline]
    fn is_over_budget(&self) -> bool {
        self.terms.iter().map(Terms::heap_bytes).sum::<usize>() > self.budget
    }

    fn merge_text(&mut self, state: &mut IndexState) -> Result<()> {
        if let Some(text) = included(&mut self.text) {
            state.full_text = text.finish(&self.transaction, state.full_text)?;
        }
        Ok(())
    }

    fn merge_values(&self, state: &mut IndexState) -> Result<()> {
        for (terms, map) in self.terms.iter().zip(&mut state.values) {
            *map = terms.merge_into(&self.transaction, *map)?;
        }
        Ok(())
    }
}
