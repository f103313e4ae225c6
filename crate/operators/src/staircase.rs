//! A step from many nodes whose axes overlap. Walking each would take quadratic time, so only those starts are walked
//! that can find something new.

use runtime::Context;
use tree::{Node, Pre};
use xdm::hash::{HashMap, HashSet};
use xdm::{Axis, Flow, NodeKind, Result};

use crate::step::{Move, Step, VisitNode, walk};

/// The axis of `step`, if the union of its results can be found without walking from every start.
pub fn overlapping_axis(step: &Step) -> Option<Axis> {
    let Move::Along(axis) = step.to else { return None };
    let overlaps =
        !matches!(axis, Axis::Child | Axis::Attribute | Axis::Itself | Axis::Parent | Axis::DescendantOrSelf);
    (overlaps && step.predicates.is_empty()).then_some(axis)
}

/// Visits what `step` finds from `starts`, which are in document order. The nodes come in any order.
pub fn union(step: &Step, axis: Axis, cx: &Context<'_>, starts: Vec<Node>, visit: VisitNode<'_>) -> Flow {
    if matches!(axis, Axis::Ancestor | Axis::AncestorOrSelf) {
        let mut seen = HashSet::default();
        for start in starts {
            let mut next = if axis == Axis::Ancestor { start.parent()? } else { Some(start) };
            while let Some(node) = next.filter(|node| seen.insert(node.identity())) {
                cx.run().step()?;
                next = node.parent()?;
                if node.matches(&step.selector)? && step.accepts(cx, &node)? {
                    visit(node)?;
                }
            }
        }
        return Ok(());
    }
    widest(axis, starts)?.iter().try_for_each(|start| walk(std::slice::from_ref(step), cx, start, visit))
}

/// Of the starts that share a parent, a tree or an outermost start, the one whose axis covers those of the others.
fn widest(axis: Axis, starts: Vec<Node>) -> Result<Vec<Node>> {
    let (mut kept, mut by_group) = (Vec::<(Node, Pre)>::new(), HashMap::<_, usize>::default());
    for start in starts {
        let (group, end) = match axis {
            Axis::Descendant => {
                let outer = kept.last().filter(|(outer, end)| outer.shares_table(&start) && start.pre() < *end);
                (outer.map_or(&start, |(outer, _)| outer).clone(), start.end()?)
            }
            Axis::Following | Axis::Preceding => (start.root()?, start.end()?),
            _ => match start.parent()?.filter(|_| !start.is(NodeKind::Attribute)) {
                Some(parent) => (parent, 0),
                None => continue,
            },
        };
        let index = *by_group.entry(group.identity()).or_insert(kept.len());
        match kept.get_mut(index) {
            None => kept.push((start, end)),
            Some(best) if axis.is_reverse() || axis == Axis::Following && end < best.1 => *best = (start, end),
            Some(_) => {}
        }
    }
    Ok(kept.into_iter().map(|(start, _)| start).collect())
}
