//! Applies edits to a tree in memory.

use std::ops::Range;

use xdm::{NodeKind, Result, error};

use super::{Edits, NewRow};
use crate::table::Rows;
use crate::{Columns, Declaration, Leaf, Node, Pre, Row, Table, Tag};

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

    fn keep(&mut self, table: &Table, kept: Range<Pre>) -> Result<()> {
        if kept.is_empty() {
            return Ok(());
        }
        let Rows::Memory { whole, .. } = &table.rows else {
            return kept.into_iter().try_for_each(|pre| NewRow::read(table, pre).map(|row| self.push(&row)));
        };
        let (leaf, Columns { tags, rows, declarations, .. }) = (&*whole.leaf, &mut self.columns);
        let (all, first) = (leaf.all_declarations(), rows.len() as u32);
        let moved = all[all.partition_point(|it| it.row < kept.start)..].iter().take_while(|it| it.row < kept.end);
        declarations.extend(moved.map(|it| Declaration { row: it.row - kept.start + first, ..*it }));
        let kept = kept.start as usize..kept.end as usize;
        tags.extend_from_slice(&leaf.tags[kept.clone()]);
        // A new leaf works out again where the values lie, and the parents and sizes.
        rows.extend_from_slice(&leaf.rows[kept.clone()]);
        let [text, other] = leaf.values(kept);
        self.text.push_str(text);
        self.other.push_str(other);
        Ok(())
    }
}

impl Edits {
    /// The root of a new tree that is the edited table. The table itself, being immutable, stays as it is.
    pub fn apply_to_copy(&self) -> Result<Node> {
        let (mut output, mut done) = (Output::default(), 0);
        for splice in self.plan()?.splices {
            output.keep(&self.table, done..splice.old.start)?;
            splice.rows.iter().for_each(|row| output.push(row));
            done = splice.old.end;
        }
        output.keep(&self.table, done..self.table.row_count())?;
        let leaf = Leaf::new(Columns { text: output.text.into(), other: output.other.into(), ..output.columns }, true)
            .ok_or_else(|| error!("XPDY0130", "A tree in memory may hold at most 4 GB of text."))?;
        Table::in_memory(leaf, self.table.origin().cloned().unwrap_or_default()).node(0)
    }
}
