//! What can be read of a broken document, as well-formed XML.

use pages::Pages;
use xdm::{NodeKind, QName, Result, Sink};

use super::{FoundDocument, each_row, open};
use crate::stored::RowData;
use crate::stored::excerpt::Events;

/// Stands for a value that is lost, and for an element whose start is.
const LOST: &str = "lost";
const GAP: &str = " Nodes may be missing here. ";

/// `after_leaf` may take what the sink has gathered.
pub async fn write_remains<S: Sink>(
    pages: &Pages,
    document: &FoundDocument,
    sink: &mut S,
    after_leaf: &mut dyn FnMut(&mut S) -> Result<()>,
) -> Result<()> {
    let (mut events, mut is_in_start_tag) = (Events::default(), false);
    for span in &document.spans {
        if span.follows_gap {
            // The gap may have ended any element but the root.
            events.close_to(1, sink)?;
            sink.comment(GAP)?;
            is_in_start_tag = false;
        }
        let leaf = open(pages, span.leaf, &[]).await?;
        each_row(pages, &leaf, span.rows.clone(), &mut |row, with_value| {
            let data = with_value.copied().unwrap_or(RowData { value: LOST, ..row.data });
            let (is_attribute, Some(ancestors)) = (data.kind == NodeKind::Attribute, data.depth.checked_sub(1)) else {
                return Ok(());
            };
            if is_attribute && !(is_in_start_tag && events.open == ancestors) {
                events.close_to(ancestors.saturating_sub(1), sink)?;
            }
            while events.open < ancestors {
                sink.start_element(QName::plain(LOST))?;
                events.open += 1;
            }
            is_in_start_tag = is_attribute || data.kind == NodeKind::Element;
            events.row(&data, row.declarations, sink)
        })
        .await?;
        after_leaf(sink)?;
    }
    events.close_to(1, sink)?;
    sink.comment(GAP)?;
    events.close_to(0, sink)
}
