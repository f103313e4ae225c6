//! `xsl:where-populated`, `xsl:on-empty` and `xsl:on-non-empty`.

use runtime::{Item, Sequence};
use tree::{Node, Selector};
use xdm::{Axis, NodeKind, Result};

use super::Instruction;
use crate::compile::{Compiler, Content};
use crate::run::{Cx, Out};
use crate::source::{Child, Element};

fn is_childless(node: &Node) -> Result<bool> {
    Ok(node.first(Axis::Child, &Selector::ANY)?.is_none())
}

/// `is_empty_node` judges the nodes.
fn is_empty(item: &Item, is_empty_node: fn(&Node) -> Result<bool>, has_empty_maps: bool) -> Result<bool> {
    match item {
        Item::Node(node) => is_empty_node(node),
        Item::Atomic(value) => Ok(value.text().is_empty()),
        Item::Map(map) => Ok(has_empty_maps && map.is_empty()),
        Item::Array(array) => {
            let mut items = Sequence::gather(|visit| array.flatten(visit))?.into_vec()?.into_iter();
            items.try_fold(true, |all, item| Ok(all && is_empty(&item, is_empty_node, has_empty_maps)?))
        }
        Item::Function(_) => Ok(false),
    }
}

pub fn where_populated(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let content = Content::Items(compiler.children(element)?);
    let is_unpopulated = |node: &Node| match node.kind() {
        NodeKind::Element | NodeKind::Document => is_childless(node),
        _ => node.with_string_value(str::is_empty),
    };
    Ok(Instruction::plain(element, move |cx, out| {
        for item in content.constructed(cx)?.iter() {
            if !is_empty(&item, is_unpopulated, true)? {
                out.item(item)?;
            }
        }
        Ok(())
    }))
}

fn is_vacuous(node: &Node) -> Result<bool> {
    match node.kind() {
        NodeKind::Document => is_childless(node),
        NodeKind::Text => node.with_string_value(str::is_empty),
        _ => Ok(false),
    }
}

/// A sequence constructor with `xsl:on-empty` or `xsl:on-non-empty` in it.
pub fn sequence(parent: &Element, all: Vec<(&Child, Instruction)>) -> Result<Instruction> {
    if all.iter().rev().skip(1).any(|(child, _)| child.kind() == "on-empty") {
        refuse!(parent, "XTSE0010", "xsl:on-empty must come last.");
    }
    let all = Vec::from_iter(all.into_iter().map(|(child, instruction)| (child.kind(), instruction)));
    Ok(Instruction::plain(parent, move |cx: &Cx<'_>, out| {
        let (mut values, mut is_all_empty) = (Vec::new(), true);
        for (kind, instruction) in &all {
            let mut items = Out::items();
            if !matches!(*kind, "on-empty" | "on-non-empty") {
                instruction.run(cx, &mut items)?;
            }
            let items = items.into_items()?;
            for item in items.iter() {
                is_all_empty = is_all_empty && is_empty(&item, is_vacuous, false)?;
            }
            values.push(items);
        }
        let is_replaced = is_all_empty && all.last().is_some_and(|(kind, _)| *kind == "on-empty");
        for ((kind, instruction), items) in all.iter().zip(values) {
            if *kind == if is_all_empty { "on-empty" } else { "on-non-empty" } {
                instruction.run(cx, out)?;
            } else if !is_replaced {
                out.sequence(items)?;
            }
        }
        Ok(())
    }))
}
