//! Runs of axis steps.

use tree::{Node, Selector};
use xdm::{Axis, Flow, FlowExt, Halt, NodeKind, Result};

use super::predicate::{Predicate, filter};
use super::primary::{context_node, not_a_node};
use super::{Op, Operand};
use crate::ir::Place;
use crate::runtime::{Context, Locate, Slot};
use crate::types::NodeTest;
use crate::value::{Item, Sequence, Visit, check_len};

pub type VisitNode<'a> = &'a mut dyn FnMut(Node) -> Flow;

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
        cx.run().steps(64)?;
        if !matches!(self.to, Move::Along(axis) if axis.is_reverse()) {
            return self.selected(cx, node, visit);
        }
        collect(&|visit| self.selected(cx, node, visit))?.into_iter().rev().try_for_each(visit)
    }

    fn count(&self, cx: &Context<'_>, node: &Node) -> Result<u64> {
        if self.is_bare() && matches!(self.to, Move::Along(Axis::Descendant) | Move::AttributesBelow) {
            cx.run().steps(64)?;
            return Ok(node.table().count(node.pre() + 1..node.end()?, &self.selector)?.into());
        }
        super::count(&|visit| self.selected(cx, node, &mut |node| visit(node.into())))
    }
}

pub fn walk(steps: &[Step], cx: &Context<'_>, node: &Node, visit: VisitNode<'_>) -> Flow {
    match steps {
        [] => visit(node.clone()),
        [last] => last.walk(cx, node, visit),
        [first, rest @ ..] => first.walk(cx, node, &mut |next| walk(rest, cx, &next, visit)),
    }
}

pub fn collect(source: &dyn Fn(VisitNode<'_>) -> Flow) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    source(&mut |node| {
        if nodes.len() == nodes.capacity() && nodes.len() as u64 >= Sequence::MAX_HELD / 16 {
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

/// Where a walk starts.
pub enum Start {
    Context,
    /// A variable that holds at most one item.
    Variable(Slot),
    /// Nodes whose order the plan has taken into account.
    Planned(Operand),
    /// Nodes in document order, of which those inside another are skipped.
    Outermost(Operand),
    /// Anything. The plan assumes nodes in document order of which none contains another, and that is checked.
    Unknown(Operand),
}

/// What is known of the nodes that a run of steps finds, in the order in which it finds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// At most one.
    Single,
    /// In document order, and none contains another.
    Flat,
    /// In document order.
    Sorted,
    /// No node twice.
    Distinct,
    Any,
}

pub struct Walk {
    pub start: Start,
    pub steps: Vec<Step>,
    pub order: Order,
    /// The error code for a start that is no node.
    pub fault: &'static str,
    pub at: Place,
}

type Starts<'a> = &'a dyn Fn(&mut dyn FnMut(&Node) -> Flow) -> Flow;

impl Walk {
    /// Gives `work` the start nodes, and the order that the steps will find their nodes in.
    #[inline(always)]
    fn with_starts<T, E: From<xdm::Error>>(
        &self,
        cx: &Context<'_>,
        work: impl FnOnce(Starts<'_>, Order) -> Result<T, E>,
    ) -> Result<T, E> {
        let held = if let Start::Unknown(input) = &self.start { input.value(cx)? } else { Sequence::Empty };
        let order = if is_flat(&held) { self.order } else { Order::Any };
        work(&|visit| self.each_start(cx, &held, visit), order)
    }

    #[inline]
    fn each_start(&self, cx: &Context<'_>, held: &Sequence, visit: &mut dyn FnMut(&Node) -> Flow) -> Flow {
        let mut start = |item: Item| match &item {
            Item::Node(node) => visit(node),
            _ => Err(cx.locate(not_a_node(self.fault, &item), self.at).into()),
        };
        match &self.start {
            Start::Context => visit(context_node(cx).at(cx, self.at)?),
            Start::Variable(slot) => cx.get(*slot).into_optional()?.map_or(Ok(()), start),
            Start::Planned(input) => input.each(cx, &mut start),
            Start::Unknown(_) => super::push(held.clone(), cx, &mut start),
            Start::Outermost(input) => {
                let mut outer: Option<(Node, tree::Pre)> = None;
                input.each(cx, &mut |item| {
                    if let Item::Node(node) = &item {
                        if outer.as_ref().is_some_and(|(outer, end)| outer.shares_table(node) && node.pre() < *end) {
                            return Ok(());
                        }
                        outer = Some((node.clone(), node.end()?));
                    }
                    start(item)
                })
            }
        }
    }

    #[inline]
    fn find(&self, cx: &Context<'_>, starts: Starts<'_>, visit: VisitNode<'_>) -> Flow {
        starts(&mut |start| walk(&self.steps, cx, start, visit))
    }

    #[inline(never)]
    fn sorted(&self, cx: &Context<'_>, starts: Starts<'_>) -> Result<Vec<Node>> {
        let mut nodes = collect(&|visit| self.find(cx, starts, visit))?;
        into_document_order(&mut nodes);
        Ok(nodes)
    }
}

/// Whether it is plain, without reading a page, that the nodes are in order and none contains another.
#[inline]
pub fn is_flat(items: &Sequence) -> bool {
    let Sequence::Many(items) = items else { return true };
    let documents = items.iter().map(|item| item.as_node().filter(|node| node.is(NodeKind::Document)));
    documents.is_sorted_by(|a, b| a.is_some() && a < b)
}

impl Op for Walk {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.with_starts(cx, |starts, order| {
            if order <= Order::Sorted {
                return self.find(cx, starts, &mut |node| visit(node.into()));
            }
            self.sorted(cx, starts)?.into_iter().try_for_each(|node| visit(node.into()))
        })
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.exists(cx)
    }

    fn exists(&self, cx: &Context<'_>) -> Result<bool> {
        self.with_starts(cx, |starts, _| self.find(cx, starts, &mut |_| Err(Halt::Stop)).stopped())
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.with_starts(cx, |starts, order| {
            let Some((last, rest)) = self.steps.split_last().filter(|_| order <= Order::Distinct) else {
                return Ok(self.sorted(cx, starts)?.len() as u64);
            };
            let mut count = 0;
            let mut add = |node: Node| {
                count += last.count(cx, &node)?;
                Ok(())
            };
            starts(&mut |start| walk(rest, cx, start, &mut add)).stopped()?;
            Ok(count)
        })
    }
}
