//! `xsl:copy` and `xsl:copy-of`.

use runtime::Item;
use tree::{Namespaces, Node};
use xdm::{NodeKind, QName, Result, Sink, Str, bail, ns};

use super::Instruction;
use crate::compile::Compiler;
use crate::run::{Cx, Out};
use crate::source::Element;

/// Starts a copy of an element or a document, without its attributes and children.
pub fn start_copy(node: &Node, copies_namespaces: bool, inherits: bool, out: &mut Out<'_>) -> Result<()> {
    let base = if out.is_outside() { functions::base_uri(node)? } else { None };
    let Some(name) = node.name()?.filter(|_| node.is(NodeKind::Element)) else {
        return out.start_copied_document(node, &base);
    };
    let mut namespaces = if copies_namespaces { node.namespaces()? } else { Vec::new() };
    if namespaces.len() > 1 && namespaces.len() > node.declared_namespaces()?.len() {
        // Inherited ones are written outermost first.
        namespaces.reverse();
    }
    out.open(name, &namespaces, inherits, &base)
}

/// `base` is that of the instruction, against which the `xml:base` of a copy without a parent is resolved.
pub fn copy_deep(item: &Item, copies_namespaces: bool, base: &Option<Str>, out: &mut Out<'_>) -> Result<()> {
    let Item::Node(node) = item else { return out.item(item.clone()) };
    let namespaces = if copies_namespaces { Namespaces::Preserve } else { Namespaces::Strip };
    if !out.is_outside() || !node.is(NodeKind::Element) && !node.is(NodeKind::Document) {
        return out.copy(node, namespaces);
    }
    let has_own_base = node.attribute_value(QName::new(ns::XML, "xml", "base"))?.is_some();
    out.copy_apart(node, namespaces, if has_own_base { base.clone() } else { functions::base_uri(node)? })
}

pub fn copy(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (select, sets) = (compiler.optional(element, "select")?, compiler.attribute_sets(element)?);
    let content = compiler.children(element)?;
    let [copies_namespaces, inherits] =
        ["copy-namespaces", "inherit-namespaces"].map(|name| element.flag(name) != Some(false));
    let copy = move |cx: &Cx<'_>, out: &mut Out<'_>| {
        let Some(item) = cx.xpath.item else { bail!("XTTE0945", "xsl:copy needs a context item, or 'select'.") };
        let Some(node) = item.as_node().filter(|node| node.is(NodeKind::Element) || node.is(NodeKind::Document)) else {
            return copy_deep(item, true, &None, out);
        };
        start_copy(node, copies_namespaces, inherits, out)?;
        for set in sets.iter().filter(|_| node.is(NodeKind::Element)) {
            set.run(cx, out)?;
        }
        content.run(cx, out)?;
        if node.is(NodeKind::Element) { out.end_element() } else { out.end_document() }
    };
    Ok(Instruction::plain(element, move |cx, out| {
        let Some(select) = &select else { return copy(cx, out) };
        let item = select.value(cx)?.into_optional().map_err(|error| error.recode("XTTE3180"))?;
        item.map_or(Ok(()), |item| copy(&cx.focus(&item, 1, 1), out))
    }))
}

pub fn copy_of(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (select, base) = (compiler.required(element, "select")?, element.settings.base_uri.clone());
    let (copies_namespaces, accumulates) =
        (element.flag("copy-namespaces") != Some(false), element.is_set("copy-accumulators"));
    Ok(Instruction::plain(element, move |cx, out| {
        select.each(cx, &mut |item| {
            cx.run().step()?;
            let Some(original) = item.as_node().filter(|_| accumulates && out.keeps_nodes()) else {
                return Ok(copy_deep(&item, copies_namespaces, &base, out)?);
            };
            let mut copies = Out::items();
            copy_deep(&item, copies_namespaces, &base, &mut copies)?;
            let copy = copies.into_items()?;
            if let Some(Item::Node(copy)) = copy.first() {
                cx.transformation.copy_accumulators(&copy, original)?;
            }
            Ok(out.sequence(copy)?)
        })
    }))
}
