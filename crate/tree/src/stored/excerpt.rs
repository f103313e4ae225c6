//! Reading one document a leaf at a time, relying on no other leaf and on nothing that is derived from the leaves.

use std::ops::Range;

use pages::codec::Reader;
use pages::{Task, step};
use xdm::{NodeKind, Result, Sink, Symbol};

use super::splice::Piece;
use super::{RowData, RowVisitor, StoredRows, malformed};
use crate::Pre;

/// Without decoding the leaf.
pub fn rows_in_leaf(body: &[u8]) -> Result<u32> {
    Reader::new(body).u32()
}

/// Turns the rows below a document node into events.
#[derive(Default)]
pub(super) struct Events {
    /// How many elements are open.
    pub open: u32,
}

impl Events {
    pub fn close_to(&mut self, open: u32, sink: &mut dyn Sink) -> Result<()> {
        (open..self.open).try_for_each(|_| sink.end_element())?;
        self.open = self.open.min(open);
        Ok(())
    }

    pub fn row(&mut self, row: &RowData<'_>, declarations: &[(Symbol, Symbol)], sink: &mut dyn Sink) -> Result<()> {
        let RowData { kind, name, role, depth, value, .. } = *row;
        self.close_to(depth.checked_sub(1).ok_or_else(malformed)?, sink)?;
        match (kind, name) {
            (NodeKind::Element, Some(name)) => {
                self.open += 1;
                sink.start_element(name)?;
                // As in `Node::write`, the root has the bindings that are in scope.
                let binds = |(prefix, uri): &&(Symbol, Symbol)| depth > 1 || !uri.is_empty() && &**prefix != "xml";
                declarations.iter().filter(binds).try_for_each(|(prefix, uri)| sink.namespace(*prefix, *uri))
            }
            (NodeKind::Attribute, Some(name)) => sink.attribute(name, value, role),
            (NodeKind::ProcessingInstruction, Some(name)) => sink.processing_instruction(name, value),
            (NodeKind::Comment, _) => sink.comment(value),
            _ => sink.text(value),
        }
    }
}

/// The children of a document, as far as they have not been sent.
pub struct Excerpt {
    rows: Range<Pre>,
    events: Events,
    /// With the number of children that are still to come before it.
    doctype: Option<(String, u32)>,
}

impl Excerpt {
    /// `rows` are those of a document. The DOCTYPE stays at its place, but never comes after the root element.
    pub fn new(rows: Range<Pre>, doctype: Option<(String, u32)>) -> Excerpt {
        Excerpt { rows: rows.start + 1..rows.end, events: Events::default(), doctype }
    }

    /// Sends some more, and gives `false` at the end. If it says "not yet", it has sent nothing.
    pub fn write_some(&mut self, table: &StoredRows, sink: &mut dyn Sink) -> Result<bool> {
        if self.rows.is_empty() {
            return self.events.close_to(0, sink).map(|()| false);
        }
        let end = table.load(self.rows.clone())?;
        table.each_row(&[Piece::Kept(self.rows.start..end)], &mut |row| {
            if let Some((declaration, before)) = self.doctype.take_if(|_| row.data.depth == 1) {
                match before.checked_sub(1).filter(|_| row.data.kind != NodeKind::Element) {
                    Some(before) => self.doctype = Some((declaration, before)),
                    None => sink.doctype(&declaration)?,
                }
            }
            let long = row.long.map(|blob| table.read_long(blob)).transpose()?;
            let data = RowData { value: long.as_deref().unwrap_or(row.data.value), ..row.data };
            self.events.row(&data, row.declarations, sink)
        })?;
        self.rows.start = end;
        Ok(true)
    }
}

impl StoredRows {
    /// Reads the first of `rows`, up to the end of their leaf or to a long value, and gives their end. Until the next
    /// step begins, reading those rows does not say "not yet".
    fn load(&self, rows: Range<Pre>) -> Result<Pre> {
        let found = self.find_leaf(rows.start)?;
        let (long_values, end) = (&found.stored.long_values, rows.end.min(found.end()));
        let next_long = long_values.get(long_values.partition_point(|(row, _)| found.start + row < rows.start));
        let Some((row, blob)) = next_long.filter(|(row, _)| found.start + row < end) else { return Ok(end) };
        if !self.pages.pager().can_wait() {
            blob.read(&self.pages)?;
        }
        Ok(found.start + row + 1)
    }

    /// As [`StoredRows::visit`], for a visitor that reads no page.
    pub async fn visit_in_steps(&self, mut rows: Range<Pre>, visitor: &mut dyn RowVisitor) -> Result<()> {
        while !rows.is_empty() {
            let end = step(|| self.load(rows.clone())).await?;
            self.visit(rows.start..end, visitor)?;
            rows.start = end;
        }
        Ok(())
    }

    /// Checks the rows of a document that comes from elsewhere, and sends its children.
    pub fn write_excerpt(&self, rows: Range<Pre>, sink: &mut dyn Sink) -> Result<()> {
        if rows.is_empty() || rows.end > self.state.row_count {
            return Err(malformed());
        }
        Task::new(self.verify_nesting(rows.clone())).at_once()?;
        let mut excerpt = Excerpt::new(rows, None);
        while excerpt.write_some(self, sink)? {}
        Ok(())
    }
}
