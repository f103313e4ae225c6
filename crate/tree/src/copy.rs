//! Replays a subtree as events.

use xdm::{NodeKind, Result, Sink, Symbol};

use crate::table::broken;
use crate::{Node, Placed, Pre, Want};

/// Which namespace declarations a copy gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespaces {
    /// All that are in scope, those of the ancestors included.
    Preserve,
    /// None. The sink must then declare the prefixes in use itself.
    Strip,
}

impl Node {
    /// Writes this node and its subtree.
    ///
    /// The events carry no undeclaration for a default namespace that is in scope at the place of the copy.
    pub fn write(&self, sink: &mut dyn Sink, namespaces: Namespaces) -> Result<()> {
        let inherited = if namespaces == Namespaces::Preserve { self.namespaces()? } else { Vec::new() };
        let (mut placed, mut index) = self.locate()?;
        let top = placed.leaf.rows[index].depth();
        self.write_row(&placed, index, sink)?;
        if !self.tag.is_container() {
            return Ok(());
        }
        for (prefix, uri) in inherited {
            sink.namespace(prefix, uri)?;
        }
        let end = self.table.subtree_end(&placed, index)?;
        // The depth of the innermost open container.
        let mut open = top;
        index += 1;
        loop {
            let leaf = &*placed.leaf;
            for index in index..placed.index(end.min(placed.end())) {
                let depth = leaf.rows[index].depth();
                while open >= depth {
                    sink.end_element()?;
                    open -= 1;
                }
                self.write_row(&placed, index, sink)?;
                if leaf.tags[index].is(NodeKind::Element) {
                    open = depth;
                    if namespaces == Namespaces::Preserve {
                        for found in leaf.declarations(index) {
                            sink.namespace(found.prefix, found.uri)?;
                        }
                    }
                }
            }
            let Some(next) = self.table.next_leaf(placed.end(), end, Want::Any)? else { break };
            (placed, index) = (next, 0);
        }
        for _ in top..open {
            sink.end_element()?;
        }
        if self.is(NodeKind::Document) { sink.end_document() } else { sink.end_element() }
    }

    #[inline]
    fn write_row(&self, placed: &Placed, index: usize, sink: &mut dyn Sink) -> Result<()> {
        let row = &placed.leaf.rows[index];
        let kind = placed.leaf.tags[index].kind();
        let name = || row.name.ok_or_else(|| broken(placed.start + index as Pre));
        let long;
        let value = match kind {
            NodeKind::Document => return sink.start_document(),
            NodeKind::Element => return sink.start_element(name()?),
            _ if row.is_long() => {
                long = self.table.value(placed, index)?;
                &long
            }
            _ => placed.leaf.value(index),
        };
        match kind {
            NodeKind::Attribute => sink.attribute(name()?, value, row.role()),
            NodeKind::Comment => sink.comment(value),
            NodeKind::ProcessingInstruction => sink.processing_instruction(name()?, value),
            NodeKind::Namespace => {
                sink.namespace(row.name.map_or(Symbol::EMPTY, |name| name.local()), Symbol::new(value))
            }
            _ => sink.text(value),
        }
    }
}
