//! One axis step, and runs of them from one node.

use std::cell::RefCell;

use runtime::Context;
use runtime::types::NodeTest;
use runtime::value::{Item, Sequence, Visit, check_len};
use tree::{ChildTest, Node, Selector, SiblingCounter};
use xdm::{Axis, Flow, FlowExt, Halt, Result, SharedSort};

use crate::predicate::{Predicate, filter};
use crate::prefix::Prefix;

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
    pub positions: Positions,
    /// For what the step keeps from one start to the next.
    pub memo: Option<u32>,
}

/// How the positions that [`Step::predicates`] ask for are found.
#[derive(Clone, Copy, PartialEq)]
pub enum Positions {
    /// By counting along the axis.
    Counted,
    /// The first predicate selects the node with this index, which may count from the far end.
    Pick { index: u64, from_end: bool },
    /// `//a[1]`, as one scan: positions count among the children of each parent.
    PerParent,
}

/// The last start of a step, and what has been found from it since it came a second time.
#[derive(Default)]
struct LastStart(RefCell<(Option<Node>, Prefix)>);

/// Takes steps from one node.
pub type Walker = fn(&[Step], &Context<'_>, &Node, VisitNode<'_>) -> Flow;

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
        if self.conditions.is_empty() {
            return Ok(true);
        }
        let item = Item::Node(node.clone());
        for condition in &self.conditions {
            if !condition.accepts(cx, &item)? {
                item.discard();
                return Ok(false);
            }
        }
        item.discard();
        Ok(true)
    }

    /// In the order of the axis.
    #[inline]
    fn selected(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        if self.is_bare() { self.candidates(node, visit) } else { self.filtered(cx, node, visit) }
    }

    fn filtered(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        match self.positions {
            _ if self.predicates.is_empty() => self.accepted(cx, node, visit),
            Positions::Pick { index, from_end } => self.pick(cx, node, index, from_end, visit),
            _ => self.positioned(cx, node, visit),
        }
    }

    fn accepted(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        self.candidates(node, &mut |found| if self.accepts(cx, &found)? { visit(found) } else { Ok(()) })
    }

    fn pick(&self, cx: &Context<'_>, node: &Node, mut index: u64, from_end: bool, visit: VisitNode<'_>) -> Flow {
        let mut picked = None;
        let mut offer = |found: Node| {
            if !self.accepts(cx, &found)? {
                return Ok(());
            }
            let Some(left) = index.checked_sub(1) else {
                picked = Some(found);
                return Err(Halt::Stop);
            };
            index = left;
            Ok(())
        };
        match self.to {
            Move::Along(axis) if from_end => node.walk_from_end(axis, &self.selector, &mut offer),
            _ => self.candidates(node, &mut offer),
        }
        .stopped()?;
        match picked {
            Some(picked) if self.predicates.len() == 1 => visit(picked),
            picked => filter_nodes(&self.predicates[1..], cx, &picked.into(), visit),
        }
    }

    #[inline(never)]
    fn positioned(&self, cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
        if self.positions == Positions::PerParent {
            let found = collect(&|visit| self.accepted(cx, node, visit))?;
            return self.among_siblings(cx, found)?.into_iter().try_for_each(visit);
        }
        let source = |visit: Visit<'_>| self.accepted(cx, node, &mut |node| visit(node.into()));
        if let Some(id) = self.memo {
            let last = cx.instance().memo::<LastStart>(id);
            if last.0.borrow().0.as_ref() == Some(node) {
                let leading = |count| {
                    let mut known = last.0.take();
                    if known.0.as_ref() != Some(node) || !known.1.has(count) {
                        known = (Some(node.clone()), known.1.grown(cx, count, &source)?);
                    }
                    let items = known.1.items.clone();
                    last.0.replace(known);
                    Ok(items)
                };
                return filter_nodes(
                    &self.predicates[1..],
                    cx,
                    &self.predicates[0].slice_leading(cx, &leading)?,
                    visit,
                );
            }
            last.0.replace((Some(node.clone()), Prefix::default()));
        }
        filter(&self.predicates, cx, &source, &mut |item| {
            if let Item::Node(node) = item { visit(node) } else { Ok(()) }
        })
    }

    /// Applies the positional predicates to those of `nodes` that have one parent. Both lists are in document order.
    pub fn among_siblings(&self, cx: &Context<'_>, nodes: Vec<Node>) -> Result<Vec<Node>> {
        let mut children = Vec::with_capacity(nodes.len());
        for node in nodes {
            children.push((node.parent()?.map(|parent| parent.pre()), node));
        }
        children.shared_sort_by_key(|(parent, _)| *parent);
        let mut kept = collect(&|visit| {
            children.chunk_by(|a, b| a.0 == b.0).try_for_each(|siblings| {
                filter_nodes(&self.predicates, cx, &siblings.iter().map(|(_, node)| node.clone()).collect(), visit)
            })
        })?;
        into_document_order(&mut kept);
        Ok(kept)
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
        if !matches!(self.to, Move::Along(axis) if axis.is_reverse())
            || matches!(self.positions, Positions::Pick { .. })
        {
            return self.selected(cx, node, visit);
        }
        collect(&|visit| self.selected(cx, node, visit))?.into_iter().rev().try_for_each(visit)
    }

    pub fn count(&self, cx: &Context<'_>, node: &Node) -> Result<u64> {
        if self.is_bare() && matches!(self.to, Move::Along(Axis::Descendant) | Move::AttributesBelow) {
            cx.run().steps(STEPS_PER_FAR_WALK)?;
            return Ok(node.table().count(node.pre() + 1..node.end()?, &self.selector)?.into());
        }
        if let Some(id) = self.memo.filter(|_| self.is_bare() && self.to == Move::Along(Axis::PrecedingSibling)) {
            let counter = cx.instance().memo::<RefCell<SiblingCounter>>(id);
            let mut taken = counter.take();
            let count = taken.count_preceding(node, &self.selector);
            counter.replace(taken);
            return count;
        }
        let mut count = 0;
        let mut add = |_| {
            count += 1;
            Ok(())
        };
        self.selected(cx, node, &mut add).stopped()?;
        cx.run().steps(count.min(u32::MAX.into()) as u32)?;
        Ok(count)
    }
}

fn filter_nodes(predicates: &[Predicate], cx: &Context<'_>, nodes: &Sequence, visit: VisitNode<'_>) -> Flow {
    let mut visit = |item| if let Item::Node(node) = item { visit(node) } else { Ok(()) };
    filter(predicates, cx, &|visit| nodes.each(visit), &mut visit)
}

/// As [`walk`], but each step goes in the order of its axis, so that a reverse one can be stopped early too.
pub fn walk_unordered(steps: &[Step], cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
    let Some(at) = steps.iter().position(|step| matches!(step.to, Move::Along(axis) if axis.is_reverse())) else {
        return walk(steps, cx, node, visit);
    };
    walk(&steps[..at], cx, node, &mut |start| {
        cx.run().steps(STEPS_PER_FAR_WALK)?;
        steps[at].selected(cx, &start, &mut |next| walk_unordered(&steps[at + 1..], cx, &next, visit))
    })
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
