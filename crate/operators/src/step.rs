//! One axis step, and runs of them from one node.

use runtime::Context;
use runtime::types::NodeTest;
use runtime::value::{Item, Sequence, check_len};
use tree::{ChildTest, Node, Selector};
use xdm::{Axis, Flow, FlowExt, Result};

use crate::predicate::{Predicate, filter};

pub type VisitNode<'a> = &'a mut dyn FnMut(Node) -> Flow;

/// Each step lists the tests of those that follow, so without a bound a long path would take quadratic memory.
const MAX_DESCENT: usize = 16;
/// What a walk of unknown length counts for, towards the next heartbeat.
const STEPS_PER_FAR_WALK: u32 = 64;
/// From this many nodes on, duplicates are dropped before the list grows.
const MAX_WITH_DUPLICATES: u64 = Sequence::MAX_HELD / 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Move {
    Along(Axis),
    /// `descendant-or-self::node()/attribute::…`, as one scan.
    AttributesBelow,
}

pub struct Step {
    pub to: Move,
    pub selector: Selector,
    /// The node test, if the selector lets more through.
    pub test: Option<NodeTest>,
    /// The leading predicates that are conditions on the node alone.
    pub conditions: Vec<Predicate>,
    pub predicates: Vec<Predicate>,
    /// The tests of the child steps from this one on that one pass can take. Only the last has conditions.
    pub descent: Vec<ChildTest>,
}

/// Fills in each [`Step::descent`].
pub fn link_descents(steps: &mut [Step]) {
    let mut following = Vec::new();
    for step in steps.iter_mut().rev() {
        let is_child = step.to == Move::Along(Axis::Child) && step.predicates.is_empty();
        let own = step.selector.as_child_test().filter(|_| is_child);
        if own.is_none() || !step.is_bare() {
            following.clear();
        }
        step.descent = own.into_iter().chain(following).take(MAX_DESCENT).collect();
        following = step.descent.clone();
    }
}

impl Step {
    #[inline]
    pub fn is_bare(&self) -> bool {
        self.test.is_none() && self.conditions.is_empty() && self.predicates.is_empty()
    }

    #[inline]
    fn candidates(&self, node: &Node, visit: VisitNode<'_>) -> Flow {
        match self.to {
            Move::Along(axis) => node.walk(axis, &self.selector, visit),
            Move::AttributesBelow => node.table().scan(node.pre() + 1..node.end()?, &self.selector, visit),
        }
    }

    /// Whether a node that the selector matches passes the rest of the test and the conditions.
    #[inline]
    pub fn accepts(&self, cx: &Context<'_>, node: &Node) -> Result<bool> {
        if !self.test.as_ref().map_or(Ok(true), |test| test.matches(node))? {
            return Ok(false);
        }
        let item = Item::Node(node.clone());
        for condition in &self.conditions {
            if !condition.accepts(cx, &item)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// In the order of the axis.
    #[inline]
    fn selected(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        if self.is_bare() { self.candidates(node, visit) } else { self.filtered(cx, node, visit) }
    }

    fn filtered(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        let accepted = |visit: VisitNode<'_>| {
            self.candidates(node, &mut |found| if self.accepts(cx, &found)? { visit(found) } else { Ok(()) })
        };
        if self.predicates.is_empty() {
            return accepted(visit);
        }
        let mut visit = |item| if let Item::Node(node) = item { visit(node) } else { Ok(()) };
        filter(&self.predicates, cx, &|visit| accepted(&mut |node| visit(node.into())), &mut visit)
    }

    /// In document order.
    #[inline]
    fn walk(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        match self.to {
            Move::Along(Axis::Child | Axis::Attribute | Axis::Parent) => self.selected(cx, node, visit),
            _ => self.walk_far(cx, node, visit),
        }
    }

    fn walk_far(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        cx.run().steps(STEPS_PER_FAR_WALK)?;
        if !matches!(self.to, Move::Along(axis) if axis.is_reverse()) {
            return self.selected(cx, node, visit);
        }
        collect(&|visit| self.selected(cx, node, visit))?.into_iter().rev().try_for_each(visit)
    }

    pub fn count(&self, cx: &Context<'_>, node: &Node) -> Result<u64> {
        if self.is_bare() && matches!(self.to, Move::Along(Axis::Descendant) | Move::AttributesBelow) {
            cx.run().steps(STEPS_PER_FAR_WALK)?;
            return Ok(node.table().count(node.pre() + 1..node.end()?, &self.selector)?.into());
        }
        runtime::op::count(&|visit| self.selected(cx, node, &mut |node| visit(node.into())))
    }
}

pub fn walk(steps: &[Step], cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
    match steps {
        [] => visit(node.clone()),
        [last] => last.walk(cx, node, visit),
        [first, ..] if first.descent.len() > 1 => descend(steps, cx, node, visit),
        [first, rest @ ..] => first.walk(cx, node, &mut |next| walk(rest, cx, &next, visit)),
    }
}

fn descend(steps: &[Step], cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
    let taken = steps[0].descent.len().min(steps.len());
    let (tests, last, rest) = (&steps[0].descent[..taken], &steps[taken - 1], &steps[taken..]);
    if last.is_bare() && rest.is_empty() {
        return node.descend(tests, visit);
    }
    node.descend(tests, &mut |next| {
        if last.is_bare() || last.accepts(cx, &next)? { walk(rest, cx, &next, visit) } else { Ok(()) }
    })
}

pub fn collect(source: &dyn Fn(VisitNode<'_>) -> Flow) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    source(&mut |node| {
        if nodes.len() == nodes.capacity() && nodes.len() as u64 >= MAX_WITH_DUPLICATES {
            // Steps from many nodes can find the same ones again and again.
            into_document_order(&mut nodes);
            check_len(nodes.len() as u64 + 1)?;
            nodes.reserve(nodes.len());
        }
        nodes.push(node);
        Ok(())
    })
    .stopped()?;
    Ok(nodes)
}

pub fn into_document_order(nodes: &mut Vec<Node>) {
    if !nodes.is_sorted_by(|a, b| a < b) {
        nodes.sort_unstable();
        nodes.dedup();
    }
}
