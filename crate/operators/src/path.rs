//! `/` with any right operand, `!`, and the set operators.

use std::any::Any;
use std::rc::Rc;

use ir::SetOp;
use runtime::op::{Op, Operand, Source, gather, push};
use runtime::output::Output;
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place, by_value};
use tree::Node;
use xdm::{Flow, NodeKind, Result, bail};

use crate::primary::not_a_node;
use crate::repeated::arranged;
use crate::step::{collect, into_document_order};
use crate::walk::is_flat;

/// `!`, and `/` where the result needs no sorting.
pub struct Mapping {
    pub input: Operand,
    pub body: Operand,
    /// The input is evaluated whole, because its size is needed or because that costs nothing.
    pub holds_input: bool,
    /// The error code for an input that is no node, if nodes are needed.
    pub fault: Option<&'static str>,
    pub at: Place,
}

/// What is done in each focus.
enum Work<'a> {
    Each(Visit<'a>),
    Write(&'a mut dyn Output),
}

impl Mapping {
    #[inline(always)]
    fn focus(&self, cx: &Context<'_>, item: &Item, position: u64, size: u64, work: &mut Work<'_>) -> Flow {
        if let Some(code) = self.fault.filter(|_| item.as_node().is_none()) {
            return Err(not_a_node(code, item).into()).at(cx, self.at);
        }
        cx.run().step()?;
        match work {
            Work::Each(visit) => self.body.each(&cx.focus(item, position, size), *visit),
            Work::Write(output) => self.body.write(&cx.focus(item, position, size), *output),
        }
    }

    fn run(&self, cx: &Context<'_>, mut work: Work<'_>) -> Flow {
        if self.holds_input {
            return self.over(cx, &self.input.value(cx)?, work);
        }
        let mut position = 0;
        self.input.each(cx, &mut |item| {
            position += 1;
            let flow = self.focus(cx, &item, position, 0, &mut work);
            item.discard();
            flow
        })
    }

    fn over(&self, cx: &Context<'_>, input: &Sequence, mut work: Work<'_>) -> Flow {
        let (size, mut position) = (input.len(), 0);
        if let Sequence::Many(items) = input {
            for item in items.iter() {
                position += 1;
                self.focus(cx, item, position, size, &mut work)?;
            }
        }
        while position < size {
            let item = match input {
                Sequence::Range { first, .. } => Some(first.wrapping_add_unsigned(position).into()),
                _ => input.get(position),
            };
            let Some(item) = item else { break };
            position += 1;
            self.focus(cx, &item, position, size, &mut work)?;
            item.discard();
        }
        Ok(())
    }
}

impl Op for Mapping {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.run(cx, Work::Each(visit))
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        self.run(cx, Work::Write(output))
    }
}

/// The end of `/`: nodes are put in document order, and other items stay as they are.
pub struct PathResult {
    pub mapping: Mapping,
    /// Only the last step may give other items than nodes.
    pub is_last: bool,
}

impl Op for PathResult {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.sorted(cx, gather(&|visit| self.mapping.each(cx, visit))?)
    }
}

impl PathResult {
    fn sorted(&self, cx: &Context<'_>, items: Sequence) -> Result<Sequence> {
        let Sequence::Many(list) = &items else { return Ok(items) };
        let mut nodes: Vec<Node> = list.iter().filter_map(Item::as_node).cloned().collect();
        if nodes.is_empty() {
            return Ok(items);
        }
        if nodes.len() < list.len() {
            let error = match list.iter().find(|item| !self.is_last && item.as_node().is_none()) {
                Some(item) => not_a_node("XPTY0019", item),
                None => xdm::error!("XPTY0018", "The last step of a path gives both nodes and other items."),
            };
            return Err(error).at(cx, self.mapping.at);
        }
        into_document_order(&mut nodes);
        Ok(nodes.into_iter().collect())
    }
}

/// `E/(/)`. The documents of a database are their own roots.
pub struct Roots(pub PathResult);

impl Op for Roots {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let mapping = &self.0.mapping;
        let input = mapping.input.value(cx)?;
        let is_document = |item: Item| item.as_node().is_some_and(|node| node.is(NodeKind::Document));
        if input.first().is_none_or(is_document) && is_flat(&input) {
            return Ok(input);
        }
        self.0.sorted(cx, gather(&|visit| mapping.over(cx, &input, Work::Each(visit)))?)
    }
}

pub struct Set {
    pub op: SetOp,
    pub operands: Vec<Operand>,
    /// For each operand of `intersect` or `except` that is held anyway, a memo for its nodes in order.
    pub memos: Vec<Option<u32>>,
    pub at: Place,
}

impl Set {
    fn sorted(&self, cx: &Context<'_>, source: Source<'_>) -> Result<Vec<Node>> {
        let mut nodes = collect(&|visit| {
            source(&mut |item| match item {
                Item::Node(node) => visit(node),
                _ => bail!("XPTY0004", "A set operator needs nodes, but got {}.", item.describe()),
            })
        })
        .at(cx, self.at)?;
        into_document_order(&mut nodes);
        Ok(nodes)
    }

    fn nodes(&self, cx: &Context<'_>, index: usize) -> Result<Rc<Vec<Node>>> {
        let operand = &self.operands[index];
        let Some(id) = self.memos[index] else { return self.sorted(cx, &|visit| operand.each(cx, visit)).map(Rc::new) };
        let items = operand.value(cx)?;
        let sort = || self.sorted(cx, &|visit| push(items.clone(), cx, visit)).map(Rc::new);
        let known = arranged(cx, id, &items, &|| Ok(sort()? as Rc<dyn Any>))?;
        known.and_then(|nodes| nodes.downcast().ok()).map_or_else(sort, Ok)
    }
}

impl Op for Set {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        if self.op == SetOp::Union {
            let nodes =
                self.sorted(cx, &|visit| self.operands.iter().try_for_each(|operand| operand.each(cx, visit)))?;
            return Ok(nodes.into_iter().collect());
        }
        let mut nodes = self.nodes(cx, 0)?;
        for index in 1..self.operands.len() {
            let (mut others, keeps_shared) = (self.nodes(cx, index)?, self.op == SetOp::Intersect);
            if keeps_shared && others.len() < nodes.len() {
                std::mem::swap(&mut nodes, &mut others);
            }
            let mut rest = &others[..];
            Rc::make_mut(&mut nodes).retain(|node| {
                // Both are in order, so the search gallops on from where the last one ended.
                let reach =
                    (0..usize::BITS).map(|bit| 1 << bit).find(|reach| rest.get(*reach).is_none_or(|it| it >= node));
                rest = &rest[rest[..reach.unwrap_or(0).min(rest.len())].partition_point(|other| other < node)..];
                (rest.first() == Some(node)) == keeps_shared
            });
        }
        Ok(Rc::unwrap_or_clone(nodes).into_iter().collect())
    }
}
