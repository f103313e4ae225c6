//! Tests an item against a pattern.

use std::cell::RefCell;

use ir::SetOp;
use runtime::types::NodeTest;
use runtime::{Item, Sequence};
use tree::Node;
use xdm::{Axis, NodeKind, Result};

use super::Cx;
use crate::compile::{Pattern, XPath};

pub enum Match {
    /// `.` with predicates.
    Item(Vec<XPath>),
    Root,
    Step(Box<Step>),
    Set(SetOp, Vec<Match>),
    /// The nodes that an expression gives for the root.
    Rooted(Selection),
    /// The nodes that an expression gives for some ancestor, which must match what comes before.
    Relative(Selection, Option<Box<Match>>),
}

pub struct Step {
    /// The namespace axis counts as the attribute axis, with a test for namespace nodes.
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<XPath>,
    pub uses_position: bool,
    /// The step as an expression, if a predicate may depend on the position.
    pub whole: Option<Selection>,
    pub before: Option<Match>,
}

pub struct Selection {
    pub select: XPath,
    /// Its value depends on nothing but the node that it starts from.
    pub is_steady: bool,
}

/// The latest starts of a selection with their nodes in document order, the most recent last.
#[derive(Default)]
struct Recent(RefCell<Vec<(Node, Vec<Node>)>>);

impl Selection {
    /// About the depth of a document, so that a walk through it finds the selection of each open element.
    const MAX_RECENT: usize = 16;

    fn contains(&self, start: &Node, node: &Node, cx: &Cx<'_>) -> Result<bool> {
        let recent = cx.transformation.kept::<Recent>(std::ptr::from_ref(self).cast());
        let known = recent.0.borrow().iter().rposition(|(known, _)| known == start);
        let entry = match known {
            Some(index) => recent.0.borrow_mut().remove(index),
            None => {
                let selected = self.select.value(&cx.focus(&start.clone().into(), 1, 1))?;
                (start.clone(), functions::in_document_order(&selected))
            }
        };
        let (is_found, mut recent) = (entry.1.binary_search(node).is_ok(), recent.0.borrow_mut());
        if recent.len() == Selection::MAX_RECENT {
            recent.remove(0);
        }
        recent.extend(self.is_steady.then_some(entry));
        Ok(is_found)
    }
}

/// Whether the predicates hold for the only item of a sequence. `None` if one is a number and `gives_up` is set.
fn holds(predicates: &[XPath], item: &Item, cx: &Cx<'_>, gives_up: bool) -> Result<Option<bool>> {
    let cx = cx.focus(item, 1, 1);
    for predicate in predicates {
        let holds = match predicate.value(&cx)? {
            Sequence::One(Item::Atomic(number)) if number.is_numeric() && gives_up => return Ok(None),
            Sequence::One(Item::Atomic(number)) if number.is_numeric() => number.number() == 1.0,
            value => value.is_true()?,
        };
        if !holds {
            return Ok(Some(false));
        }
    }
    Ok(Some(true))
}

/// Without a context, predicates are taken to hold.
type Judge<'a, 'c> = Option<&'a Cx<'c>>;

impl Step {
    fn is_on_axis(&self, node: &Node) -> bool {
        match (self.axis, node.kind()) {
            (Axis::Itself | Axis::DescendantOrSelf, _) | (Axis::Attribute, NodeKind::Attribute) => true,
            (Axis::Attribute, NodeKind::Namespace) => self.test.kind.is_some(),
            (Axis::Attribute, _) | (_, NodeKind::Attribute | NodeKind::Namespace) => false,
            (_, NodeKind::Document) => self.test.kind.is_some() && self.before.is_none() && self.axis == Axis::Child,
            _ => true,
        }
    }

    fn matches(&self, node: &Node, judge: Judge<'_, '_>) -> Result<bool> {
        if !self.is_on_axis(node) || !self.test.matches(node)? {
            return Ok(false);
        }
        // Where the position matters, each possible start has to select the node.
        let mut whole = None;
        if let Some(cx) = judge.filter(|_| !self.predicates.is_empty()) {
            let item = Item::from(node.clone());
            let verdict = match &self.whole {
                None => {
                    let cx = cx.focus(&item, 1, 1);
                    Some(
                        self.predicates
                            .iter()
                            .try_fold(true, |all, next| Ok::<_, xdm::Error>(all && next.test(&cx)?))?,
                    )
                }
                Some(_) if self.axis == Axis::Itself || node.parent()?.is_none() => {
                    holds(&self.predicates, &item, cx, false)?
                }
                Some(_) if self.uses_position => None,
                Some(_) => holds(&self.predicates, &item, cx, true)?,
            };
            match verdict {
                Some(false) => return Ok(false),
                Some(true) => {}
                None => whole = self.whole.as_ref().zip(judge),
            }
        }
        if self.before.is_none() && whole.is_none() && self.axis != Axis::Descendant {
            return Ok(true);
        }
        let is_child = !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace);
        let mut next = if matches!(self.axis, Axis::Itself | Axis::DescendantOrSelf) {
            Some(node.clone())
        } else {
            node.parent()?
        };
        while let Some(start) = next {
            if self.before.as_ref().map_or(Ok(true), |before| before.matches_node(&start, judge))?
                && whole.map_or(Ok(true), |(whole, cx)| whole.contains(&start, node, cx))?
            {
                return Ok(true);
            }
            let goes_on = is_child && matches!(self.axis, Axis::Descendant | Axis::DescendantOrSelf);
            next = if goes_on { start.parent()? } else { None };
        }
        Ok(false)
    }
}

impl Match {
    #[inline]
    pub fn matches(&self, item: &Item, judge: Judge<'_, '_>) -> Result<bool> {
        match (self, item, judge) {
            (Match::Item(predicates), _, Some(cx)) => Ok(holds(predicates, item, cx, false)? == Some(true)),
            (Match::Item(_), _, None) => Ok(true),
            (_, Item::Node(node), _) => self.matches_node(node, judge),
            _ => Ok(false),
        }
    }

    fn matches_node(&self, node: &Node, judge: Judge<'_, '_>) -> Result<bool> {
        match (self, judge) {
            (Match::Step(step), _) => step.matches(node, judge),
            (Match::Root, _) => Ok(node.is(NodeKind::Document)),
            (Match::Set(op, operands), _) => {
                for (index, operand) in operands.iter().enumerate() {
                    match (op, operand.matches_node(node, judge)?) {
                        (SetOp::Union, true) => return Ok(true),
                        (SetOp::Intersect, false) => return Ok(false),
                        (SetOp::Except, false) if index == 0 => return Ok(false),
                        (SetOp::Except, true) if index > 0 && judge.is_some() => return Ok(false),
                        _ => {}
                    }
                }
                Ok(*op != SetOp::Union)
            }
            (Match::Rooted(selection), Some(cx)) => selection.contains(&node.root()?, node, cx),
            (Match::Relative(selection, before), Some(cx)) => {
                let mut next = Some(node.clone());
                while let Some(start) = next {
                    if before.as_ref().map_or(Ok(true), |before| before.matches_node(&start, judge))?
                        && selection.contains(&start, node, cx)?
                    {
                        return Ok(true);
                    }
                    next = start.parent()?;
                }
                Ok(false)
            }
            (Match::Item(_), _) | (_, None) => Ok(true),
        }
    }
}

impl Pattern {
    pub fn matches(&self, item: &Item, cx: &Cx<'_>) -> Result<bool> {
        for alternative in 0..self.alternatives.len() {
            if self.matches_by(alternative, item, cx)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// An error in a predicate means that the item does not match.
    pub fn matches_by(&self, alternative: usize, item: &Item, cx: &Cx<'_>) -> Result<bool> {
        if let Some(slot) = self.current {
            cx.xpath.set(slot, item.clone().into());
        }
        self.alternatives[alternative].matches(item, Some(cx)).or_else(|error| {
            let is_hidden = error.is_catchable() && !cx.transformation.has_failed_global.get();
            if is_hidden && !matches!(&*error.code(), "XTDE0640" | "XPDY0130") { Ok(false) } else { Err(error) }
        })
    }
}
