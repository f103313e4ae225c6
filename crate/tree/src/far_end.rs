//! Axes from their far end, for `[last()]`, and the position of a node among its siblings.

use xdm::{Axis, Flow, FlowExt, Halt, NodeKind, Result};

use crate::{Node, Pre, Selector};

type Visit<'a> = &'a mut dyn FnMut(Node) -> Flow;

impl Node {
    /// As [`Node::walk`], but farthest first.
    pub fn walk_from_end(&self, axis: Axis, selector: &Selector, visit: Visit<'_>) -> Flow {
        let is_in_tag = matches!(self.kind(), NodeKind::Attribute | NodeKind::Namespace);
        match axis {
            _ if selector.selects_attributes() || is_in_tag => {}
            Axis::Child => {
                let Some(last) = self.last_child()? else { return Ok(()) };
                if last.matches(selector)? {
                    visit(last.clone())?;
                }
                return last.walk(Axis::PrecedingSibling, selector, visit);
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                let (Some(parent), mut is_past) = (self.parent()?, false) else { return Ok(()) };
                let mut visit = |sibling: Node| {
                    is_past = if axis.is_reverse() { sibling.pre >= self.pre } else { sibling.pre <= self.pre };
                    if is_past { Err(Halt::Stop) } else { visit(sibling) }
                };
                let walk = if axis.is_reverse() { Node::walk } else { Node::walk_from_end };
                let flow = walk(&parent, Axis::Child, selector, &mut visit);
                return if is_past { Ok(()) } else { flow };
            }
            Axis::Descendant => return self.scan_backwards(self.pre + 1, self.end()?, selector, visit),
            Axis::Following => return self.scan_backwards(self.end()?, self.root()?.end()?, selector, visit),
            Axis::Preceding => {
                let mut unless_ancestor = |node: Node| if node.end()? <= self.pre { visit(node) } else { Ok(()) };
                return self.table.scan(self.root()?.pre..self.pre, selector, &mut unless_ancestor);
            }
            _ => {}
        }
        self.collect(axis, selector)?.into_iter().rev().try_for_each(visit)
    }

    fn last_child(&self) -> Result<Option<Node>> {
        let last_row = self.end()? - 1;
        if last_row == self.pre {
            return Ok(None);
        }
        let (depth, placed) = (self.depth()? + 1, self.table.leaf_at(last_row)?);
        let found = self.table.before_row(&placed, placed.index(last_row) + 1, depth)?;
        Ok(found.map(|(placed, index)| self.table.node_in(&placed, index)).filter(|last| !last.is(NodeKind::Attribute)))
    }

    fn scan_backwards(&self, start: Pre, mut end: Pre, selector: &Selector, visit: Visit<'_>) -> Flow {
        while start < end {
            let placed = self.table.leaf_at(end - 1)?;
            for index in (placed.index(start.max(placed.start))..placed.index(end)).rev() {
                if selector.matches(&placed.leaf, index) && !placed.leaf.tags[index].is(NodeKind::Attribute) {
                    visit(self.table.node_in(&placed, index))?;
                }
            }
            end = placed.start;
        }
        Ok(())
    }
}

/// Counts preceding siblings. Nodes are mostly asked about in document order, so a count goes on from the last one that
/// was made among the same siblings.
#[derive(Default)]
pub struct SiblingCounter(Vec<Counted>);

struct Counted {
    parent: Node,
    selector: Selector,
    pre: Pre,
    count: u64,
}

impl SiblingCounter {
    const MAX_KEPT: usize = 32;

    pub fn count_preceding(&mut self, node: &Node, selector: &Selector) -> Result<u64> {
        let Some(parent) = node.parent()?.filter(|_| !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace))
        else {
            return Ok(0);
        };
        let known = self.0.iter().rposition(|it| it.parent == parent && it.selector == *selector);
        let last = known.map(|at| self.0.remove(at)).filter(|last| last.pre <= node.pre);
        let (from, mut count) = last.map_or((0, 0), |last| (last.pre, last.count));
        // All siblings are visited, or the walk might go far beyond `from` to find one that matches.
        let mut add = |sibling: Node| {
            if sibling.pre < from {
                return Err(Halt::Stop);
            }
            count += u64::from(sibling.matches(selector)?);
            Ok(())
        };
        node.walk(Axis::PrecedingSibling, &Selector::ANY, &mut add).stopped()?;
        if self.0.len() == SiblingCounter::MAX_KEPT {
            self.0.remove(0);
        }
        self.0.push(Counted { parent, selector: selector.clone(), pre: node.pre, count });
        Ok(count)
    }
}
