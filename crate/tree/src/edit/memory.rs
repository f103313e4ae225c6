//! Applies edits to a tree in memory.

use xdm::{NodeKind, Result, error};

use super::{Edits, NewRow};
use crate::{Columns, Declaration, Leaf, Node, Row, Table, Tag};

#[derive(Default)]
struct Output {
    columns: Columns,
    text: String,
    other: String,
}

impl Output {
    fn push(&mut self, new: &NewRow) {
        let Columns { tags, rows, declarations, .. } = &mut self.columns;
        let row = rows.len() as u32;
        declarations.extend(new.declarations.iter().map(|&(prefix, uri)| Declaration { row, prefix, uri }));
        tags.push(Tag::new(new.kind, new.name));
        rows.push(Row::new(new.name, new.depth, new.role, new.value.len() as u32));
        if new.kind == NodeKind::Text { &mut self.text } else { &mut self.other }.push_str(&new.value);
    }
}

impl Edits {
    /// The root of a new tree that is the edited table. The table itself, being immutable, stays as it is.
    pub fn apply_to_copy(&self) -> Result<Node> {
        let (mut output, mut done) = (Output::default(), 0);
        let keep = |output: &mut Output, mut rows: std::ops::Range<u32>| {
            rows.try_for_each(|pre| NewRow::read(&self.table, pre).map(|row| output.push(&row)))
        };
        for splice in self.plan()?.splices {
            keep(&mut output, done..splice.old.start)?;
            splice.rows.iter().for_each(|row| output.push(row));
            done = splice.old.end;
        }
        keep(&mut output, done..self.table.row_count())?;
        let leaf = Leaf::new(Columns { text: output.text.into(), other: output.other.into(), ..output.columns }, true)
            .ok_or_else(|| error!("XPDY0130", "A tree in memory may hold at most 4 GB of text."))?;
        Table::in_memory(leaf, self.table.origin().cloned().unwrap_or_default()).node(0)
    }
}
