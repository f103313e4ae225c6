//! Groups rows into passages.

use std::ops::Range;
use std::rc::Rc;

use fulltext::{Token, tokens};
use tree::stored::{NodeId, RowData};
use tree::{Node, Pre, Selector, Table};
use xdm::{Axis, NodeKind, QName, Result};

use super::TextSettings;

#[derive(Default)]
pub(super) struct Passage {
    pub id: NodeId,
    /// What a search returns: the text node, or with `FTINLINE` the block around it.
    pub hit: NodeId,
    /// The name of the block, or without `FTINLINE` of the parent.
    pub name: Option<QName>,
    pub text: String,
    /// Where its text nodes and inline elements lie in `text`.
    parts: Vec<Range<usize>>,
}

impl Passage {
    /// A query on one text node or inline element sees the tokens that run out of it cut off. This visits those pieces,
    /// each with the position of its token.
    pub fn each_piece(&self, all: &[Token], visit: &mut dyn FnMut(&str, u32)) {
        for part in self.parts.iter().filter(|part| !part.is_empty()) {
            let first = all.partition_point(|token| token.own_end <= part.start);
            let last = all.partition_point(|token| token.start < part.end).saturating_sub(1);
            for position in [Some(first), (last > first).then_some(last)].into_iter().flatten() {
                let Some(token) = all.get(position).filter(|token| token.start < part.end) else { continue };
                let piece = &self.text[token.start.max(part.start)..token.end.min(part.end)];
                if piece.len() < token.end - token.start {
                    tokens(piece).for_each(|cut| visit(cut.text(piece), position as u32));
                }
            }
        }
    }
}

enum Open {
    Block(NodeId, Option<QName>),
    /// Where it starts in the passage's text, and the depth of its block.
    Inline(usize, usize),
}

pub(super) type VisitPassage<'a> = &'a mut dyn FnMut(&Passage);

/// Takes rows in document order, and gives the passages that the index covers.
#[derive(Default)]
pub(super) struct Passages {
    /// By depth.
    open: Vec<Open>,
    passage: Passage,
}

impl Passages {
    /// For rows from `pre` on, which must not be inside a passage.
    pub fn starting_at(table: &Rc<Table>, pre: Pre, settings: &TextSettings) -> Result<Passages> {
        let mut passages = Passages::default();
        for ancestor in table.node(pre)?.collect(Axis::Ancestor, &Selector::ANY)?.iter().rev() {
            passages.enter(ancestor.id()?.unwrap_or_default(), ancestor.name()?, settings, &mut |_| {});
        }
        Ok(passages)
    }

    #[inline]
    pub fn row(&mut self, row: &RowData<'_>, settings: &TextSettings, visit: VisitPassage<'_>) {
        self.close(row.depth as usize, visit);
        match row.kind {
            NodeKind::Document | NodeKind::Element => self.enter(row.id, row.name, settings, visit),
            NodeKind::Text => self.text(row, settings, visit),
            _ => {}
        }
    }

    /// Ends the elements at `depth` and below.
    pub fn close(&mut self, depth: usize, visit: VisitPassage<'_>) {
        while self.open.len() > depth {
            match self.open.pop() {
                Some(Open::Inline(start, _)) if start < self.passage.text.len() => {
                    self.passage.parts.push(start..self.passage.text.len());
                }
                Some(Open::Block(..)) => self.flush(visit),
                _ => {}
            }
        }
    }

    fn block_depth(&self) -> usize {
        if let Some(Open::Inline(_, depth)) = self.open.last() { *depth } else { self.open.len().saturating_sub(1) }
    }

    fn enter(&mut self, id: NodeId, name: Option<QName>, settings: &TextSettings, visit: VisitPassage<'_>) {
        if settings.is_inline(name, self.open.len() as u32) {
            self.open.push(Open::Inline(self.passage.text.len(), self.block_depth()));
        } else {
            self.flush(visit);
            self.open.push(Open::Block(id, name));
        }
    }

    fn text(&mut self, row: &RowData<'_>, settings: &TextSettings, visit: VisitPassage<'_>) {
        let Some(&Open::Block(block, name)) = self.open.get(self.block_depth()) else { return };
        if !settings.names.as_ref().is_some_and(|names| names.covers(name)) {
            return;
        }
        let (passage, is_mixed) = (&mut self.passage, settings.inline.is_some());
        if passage.text.is_empty() {
            (passage.id, passage.hit, passage.name) = (row.id, if is_mixed { block } else { row.id }, name);
        }
        let start = passage.text.len();
        passage.text.push_str(row.value);
        if is_mixed { passage.parts.push(start..passage.text.len()) } else { self.flush(visit) }
    }

    fn flush(&mut self, visit: VisitPassage<'_>) {
        if self.passage.text.is_empty() {
            return;
        }
        for open in self.open.iter_mut().rev() {
            let Open::Inline(start, _) = open else { break };
            self.passage.parts.push(std::mem::take(start)..self.passage.text.len());
        }
        visit(&self.passage);
        self.passage.text.clear();
        self.passage.parts.clear();
    }
}

/// The position of the nearest block that is the node or holds it.
fn block_of(mut node: Node, settings: &TextSettings) -> Result<Pre> {
    while !node.is(NodeKind::Element) || settings.is_inline(node.name()?, node.depth()?) {
        let Some(parent) = node.parent()? else { break };
        node = parent;
    }
    Ok(node.pre())
}

/// The last of `rows` that no block boundary parts from the first.
pub(super) fn reach(
    table: &Rc<Table>,
    mut rows: impl Iterator<Item = Pre>,
    settings: &TextSettings,
) -> Result<Option<Pre>> {
    let Some(mut last) = rows.next() else { return Ok(None) };
    let block = block_of(table.node(last)?, settings)?;
    for pre in rows {
        if block_of(table.node(pre)?, settings)? != block {
            break;
        }
        last = pre;
    }
    Ok(Some(last))
}

/// Widens ascending ranges of changed rows to all the passages that the changes may have joined, split or altered.
pub(super) fn widen(
    table: &Rc<Table>,
    ranges: impl Iterator<Item = Range<Pre>>,
    settings: &TextSettings,
) -> Result<Vec<Range<Pre>>> {
    let mut widened: Vec<Range<Pre>> = Vec::new();
    for mut range in ranges {
        let done = widened.last().map_or(0, |last| last.end);
        if settings.inline.is_some() {
            range.start = reach(table, (done..range.start).rev(), settings)?.unwrap_or(range.start);
            if range.end >= done {
                range.end = reach(table, range.end..table.row_count(), settings)?.map_or(range.end, |last| last + 1);
            }
        }
        match widened.last_mut().filter(|last| last.end >= range.start) {
            Some(last) => last.end = last.end.max(range.end),
            None => widened.push(range),
        }
    }
    widened.retain(|range| !range.is_empty());
    Ok(widened)
}
