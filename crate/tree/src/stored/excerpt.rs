//! Reading single documents from a table that comes from elsewhere, and of which only some leaves are there.

use std::ops::Range;

use pages::codec::Reader;
use xdm::{NodeKind, Result, Sink};

use super::splice::Piece;
use super::{RowData, StoredRows, malformed};
use crate::Pre;

/// Without decoding the leaf.
pub fn rows_in_leaf(body: &[u8]) -> Result<u32> {
    Reader::new(body).u32()
}

impl StoredRows {
    /// Sends the children of the document that has these rows. It checks them, and relies on no other leaf and on
    /// nothing that is derived from the leaves.
    pub fn write_excerpt(&self, rows: Range<Pre>, sink: &mut dyn Sink) -> Result<()> {
        if rows.is_empty() || rows.end > self.state.row_count {
            return Err(malformed());
        }
        self.verify_nesting(rows.clone())?;
        let mut open = 0;
        self.each_row(&[Piece::Kept(rows.start + 1..rows.end)], &mut |row| {
            let RowData { kind, name, role, depth, value, .. } = row.data;
            let ancestors = depth.checked_sub(1).ok_or_else(malformed)?;
            (ancestors..open).try_for_each(|_| sink.end_element())?;
            open = ancestors + u32::from(kind == NodeKind::Element);
            let long = row.long.map(|blob| self.read_long(blob)).transpose()?;
            let value = long.as_deref().unwrap_or(value);
            match (kind, name) {
                (NodeKind::Element, Some(name)) => {
                    sink.start_element(name)?;
                    row.declarations.iter().try_for_each(|(prefix, uri)| sink.namespace(*prefix, *uri))
                }
                (NodeKind::Attribute, Some(name)) => sink.attribute(name, value, role),
                (NodeKind::ProcessingInstruction, Some(name)) => sink.processing_instruction(name, value),
                (NodeKind::Comment, _) => sink.comment(value),
                _ => sink.text(value),
            }
        })?;
        (0..open).try_for_each(|_| sink.end_element())
    }
}
