//! Appends documents to a table as their events arrive.

use std::ops::Range;

use pages::Transaction;
use xdm::{IdRole, NodeKind, QName, Result, Sink, Symbol, error};

use super::leaf_writer::{FILL_SIZE, LeafRow, LeafWriter, SealedLeaf};
use super::spine::{LeafChange, Rewrite};
use super::splice::{LEAST_SIZE, Piece};
use super::{MAX_ROWS, NodeId, RowData, RowVisitor, StoredRows, TableState, too_many_rows};
use crate::Pre;

/// An element whose declarations may not all have come.
#[derive(Default)]
struct StartTag {
    name: Option<QName>,
    declarations: Vec<(Symbol, Symbol)>,
    attributes: Vec<(QName, IdRole, Range<usize>)>,
    values: String,
}

struct Output<V> {
    transaction: Transaction,
    visitor: V,
    writer: LeafWriter,
    leaves: Vec<SealedLeaf>,
    next_id: NodeId,
    row_count: u32,
}

impl<V: RowVisitor> Output<V> {
    fn push(&mut self, mut data: RowData<'_>, declarations: &[(Symbol, Symbol)]) -> Result<()> {
        if self.row_count >= MAX_ROWS {
            return Err(too_many_rows());
        }
        data.id = self.next_id;
        let row = LeafRow::new(&self.transaction, data, declarations)?;
        if self.writer.is_full(&row, FILL_SIZE) {
            self.leaves.push(self.writer.seal(&self.transaction)?);
        }
        self.writer.push(&row);
        self.next_id += 1;
        self.row_count += 1;
        self.visitor.row(&data)
    }
}

/// Takes the content of documents as a [`Sink`], and writes each leaf as soon as it is full. Only
/// [`Appender::finish`] reads pages, so nothing else says "not yet".
///
/// A document lies between [`Appender::open_document`] and [`Appender::close_document`]; the sink's own document
/// events are ignored. `V` sees every row.
pub struct Appender<V> {
    output: Output<V>,
    base: TableState,
    start_tag: StartTag,
    text: String,
    /// 0 between documents.
    depth: u32,
    has_namespaces: bool,
}

fn data(kind: NodeKind, name: Option<QName>, depth: u32, value: &str) -> RowData<'_> {
    RowData { id: 0, kind, name, role: IdRole::None, depth, value }
}

impl<V: RowVisitor> Appender<V> {
    pub fn new(transaction: Transaction, base: TableState, visitor: V) -> Appender<V> {
        let (writer, leaves, start_tag, text) = Default::default();
        let output = Output { transaction, visitor, writer, leaves, next_id: base.next_id, row_count: base.row_count };
        Appender { output, base, start_tag, text, depth: 0, has_namespaces: false }
    }

    pub fn visitor(&mut self) -> &mut V {
        &mut self.output.visitor
    }

    /// Gives the id and the position of the document node.
    pub fn open_document(&mut self, path: &str) -> Result<(NodeId, Pre)> {
        self.close_document()?;
        let document = (self.output.next_id, self.output.row_count);
        self.output.push(data(NodeKind::Document, None, 0, path), &[])?;
        self.depth = 1;
        Ok(document)
    }

    /// Also closes the elements that are still open.
    pub fn close_document(&mut self) -> Result<()> {
        let flushed = self.flush();
        self.depth = 0;
        flushed
    }

    /// The table with the closed documents at its end. `table` must be the one that this appender began with, read
    /// through a view of the transaction. After a failure the caller rolls the transaction back, and may call again.
    pub fn finish(&self, table: &StoredRows) -> Result<TableState> {
        if table.state != self.base {
            return Err(error!("store:conflict", "The database was changed while documents were added to it.").fatal());
        }
        let Output { transaction, writer, leaves, next_id, .. } = &self.output;
        if writer.rows() == 0 {
            return Ok(self.base);
        }
        let mut leaves = leaves.clone();
        leaves.push(writer.write(transaction)?);
        let mut rewrite = Rewrite::new(transaction, table);
        rewrite.state.next_id = *next_id;
        rewrite.state.has_namespaces |= self.has_namespaces;
        let new = rewrite.adopt(leaves, &[]);
        let is_short = new.len() == 1 && writer.size() < FILL_SIZE - LEAST_SIZE;
        rewrite.changes.push_back(LeafChange { start: self.base.row_count.saturating_sub(1), stays: true, new });
        let state = rewrite.finish()?;
        if is_short && self.base.row_count > 0 { join_at(transaction, state, self.base.row_count) } else { Ok(state) }
    }

    /// Writes the start tag or the text that was waiting for more.
    #[inline]
    fn flush(&mut self) -> Result<()> {
        if let Some(name) = self.start_tag.name.take() {
            self.flush_start_tag(name)?;
        }
        if self.text.is_empty() {
            return Ok(());
        }
        let pushed = self.output.push(data(NodeKind::Text, None, self.depth, &self.text), &[]);
        self.text.clear();
        pushed
    }

    fn flush_start_tag(&mut self, name: QName) -> Result<()> {
        let StartTag { declarations, attributes, values, .. } = &self.start_tag;
        self.output.push(data(NodeKind::Element, Some(name), self.depth, ""), declarations)?;
        self.depth += 1;
        for (name, role, value) in attributes {
            let attribute = data(NodeKind::Attribute, Some(*name), self.depth, &values[value.clone()]);
            self.output.push(RowData { role: *role, ..attribute }, &[])?;
        }
        Ok(())
    }

    /// Readies the place for a new child.
    #[inline]
    fn before_child(&mut self) -> Result<()> {
        if self.depth == 0 { Err(no_document()) } else { self.flush() }
    }
}

#[cold]
fn no_document() -> xdm::Error {
    error!("store:conflict", "Content was sent while no document was open.").fatal()
}

/// Makes one leaf of the two that meet at `pre`, if they fit. Documents added one at a time then pack densely.
fn join_at(transaction: &Transaction, state: TableState, pre: Pre) -> Result<TableState> {
    let table = StoredRows::new(transaction.view(), state, "");
    let leaves = [table.find_leaf(pre - 1)?, table.find_leaf(pre)?];
    let (pieces, mut draft) = ([Piece::Kept(leaves[0].start..leaves[1].end())], LeafWriter::default());
    table.draft(&pieces, &mut draft)?;
    if draft.size() > FILL_SIZE {
        return Ok(state);
    }
    let mut rewrite = Rewrite::new(transaction, &table);
    let retired = [rewrite.retire(&leaves[0], &[])?, rewrite.retire(&leaves[1], &[])?];
    rewrite.replace_leaves(&retired, &pieces, &draft)?;
    rewrite.finish()
}

impl<V: RowVisitor> Sink for Appender<V> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.before_child()?;
        let tag = &mut self.start_tag;
        tag.name = Some(name);
        tag.declarations.clear();
        tag.attributes.clear();
        tag.values.clear();
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.has_namespaces = true;
        self.start_tag.declarations.push((prefix, uri));
        Ok(())
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        let StartTag { name: Some(_), attributes, values, .. } = &mut self.start_tag else {
            return Err(error!("FOUP0001", "An attribute cannot be stored without its element."));
        };
        attributes.push((name, role, values.len()..values.len() + value.len()));
        values.push_str(value);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.before_child()?;
        self.depth = (self.depth - 1).max(1);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.text.is_empty() {
            self.before_child()?;
        }
        self.text.push_str(text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.before_child()?;
        self.output.push(data(NodeKind::Comment, None, self.depth, text), &[])
    }

    fn processing_instruction(&mut self, target: QName, value: &str) -> Result<()> {
        self.before_child()?;
        self.output.push(data(NodeKind::ProcessingInstruction, Some(target), self.depth, value), &[])
    }
}
