//! A new table from salvaged documents. Nodes keep their ids, and a leaf that is kept whole is not written again.

use pages::{Link, Transaction};
use xdm::Result;

use super::{FoundDocument, Span, each_row, open};
use crate::stored::leaf_writer::{FILL_SIZE, LeafWriter, SealedLeaf};
use crate::stored::spine::{LeafChange, Rewrite};
use crate::stored::{NodeId, RowVisitor, StoredRows, TableState, malformed};

/// `documents` are in their order, and none is broken. `visitor` sees every row, and reads no page.
pub async fn assemble(
    transaction: &Transaction,
    documents: &[FoundDocument],
    next_id: NodeId,
    visitor: &mut dyn RowVisitor,
) -> Result<TableState> {
    let mut spans: Vec<Span> = Vec::new();
    for span in documents.iter().flat_map(|document| &document.spans) {
        match spans.last_mut().filter(|last| last.leaf == span.leaf && last.rows.end == span.rows.start) {
            Some(last) => last.rows.end = span.rows.end,
            None => spans.push(span.clone()),
        }
    }
    let links: Vec<Link> = spans.iter().map(|span| span.leaf).collect();
    let (pages, mut writer) = (transaction.pages(), LeafWriter::default());
    let (mut leaves, mut has_namespaces) = (Vec::new(), false);
    for (at, span) in spans.iter().enumerate() {
        let leaf = open(pages, span.leaf, &links[at + 1..]).await?;
        let is_kept = span.rows == (0..leaf.end());
        has_namespaces |= !leaf.stored.leaf.all_declarations().is_empty();
        each_row(pages, &leaf, span.rows.clone(), &mut |row, with_value| {
            if writer.rows() > 0 && (is_kept || writer.is_full(row, FILL_SIZE)) {
                leaves.push(writer.seal(transaction)?);
            }
            if !is_kept {
                writer.push(row);
            }
            visitor.row(with_value.ok_or_else(malformed)?)
        })
        .await?;
        if is_kept {
            let runs = leaf.stored.runs.iter().map(|run| (run.first, run.row)).collect();
            leaves.push(SealedLeaf { child: leaf.as_child(), runs });
        }
    }
    if writer.rows() > 0 {
        leaves.push(writer.write(transaction)?);
    }
    // On an empty table this reads nothing.
    let empty = StoredRows::new(pages.clone(), TableState { next_id, has_namespaces, ..TableState::default() }, "");
    let mut rewrite = Rewrite::new(transaction, &empty);
    let new = rewrite.adopt(leaves, &[]);
    rewrite.changes.push_back(LeafChange { start: 0, stays: false, new });
    rewrite.finish()
}
