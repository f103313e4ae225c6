//! Functions on nodes.

use std::fmt::Write;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use tree::{Node, Selector, SiblingCounter};
use xdm::{Axis, ChangeCase, NodeKind, QName, Result, Str, ns};

use crate::uris::any_uri;

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:node-name($node as node()? := .) as xs:QName?", "The name of a node as a QName.", |call| {
        Ok(name(call)?.filter(|name| !name.local().is_empty()).into())
    }),
    builtin("fn:namespace-uri($node as node()? := .) as xs:anyURI", "The namespace of a node's name.", |call| {
        any_uri(Some(name(call)?.map_or("", |name| name.uri().as_str())))
    }),
    builtin(
        "fn:nilled($node as node()? := .) as xs:boolean?",
        "False for an element, since none is validated, and otherwise empty.",
        |call| Ok(call.node(0).filter(|node| node.is(NodeKind::Element)).map(|_| false).into()),
    ),
    builtin("fn:base-uri($node as node()? := .) as xs:anyURI?", "The base URI, with `xml:base` applied.", |call| {
        any_uri(call.node(0).map_or(Ok(None), base_uri)?)
    }),
    builtin("fn:document-uri($node as node()? := .) as xs:anyURI?", "The URI of a document node.", |call| {
        any_uri(call.node(0).filter(|node| node.is(NodeKind::Document)).map_or(Ok(None), Node::document_uri)?)
    }),
    builtin(
        "fn:lang($language as xs:string?, $node as node() := .) as xs:boolean",
        "Whether the nearest `xml:lang` is this language or a variant of it.",
        lang,
    ),
    builtin("fn:path($node as node()? := .) as xs:string?", "A path expression from the root to the node.", |call| {
        let counter = call.run().state::<std::cell::RefCell<SiblingCounter>>();
        let mut taken = counter.take();
        let path = call.node(0).map(|node| path(node, &mut taken)).transpose();
        counter.replace(taken);
        Ok(path?.into())
    }),
    builtin("fn:has-children($node as node()? := .) as xs:boolean", "Whether the node has a child.", |call| {
        Ok(call.node(0).map_or(Ok(None), |node| node.first(Axis::Child, &Selector::ANY))?.is_some().into())
    }),
    builtin("fn:innermost($nodes as node()*) as node()*", "The nodes that contain none of the others.", innermost),
    builtin("fn:outermost($nodes as node()*) as node()*", "The nodes that none of the others contains.", outermost),
    builtin(
        "fn:generate-id($node as node()? := .) as xs:string",
        "A name that no other node has during this query.",
        generate_id,
    ),
];

/// The trees that `generate-id` was asked about, each with its number and a random tag that they all share.
#[derive(Default)]
struct NumberedTrees(std::cell::RefCell<(xdm::hash::HashMap<u64, usize>, u32)>);

/// The serial of a table depends on what the evaluator did before, and a query that runs again must get the same ids.
fn generate_id(call: &Call<'_>) -> Result<Sequence> {
    let Some(node) = call.node(0) else { return Ok("".into()) };
    let (table, pre) = node.identity();
    if let (Some(database), Some(id)) = (node.database(), node.id()?) {
        let hex: Vec<String> = database.bytes().map(|byte| format!("{byte:02x}")).collect();
        return Ok(format!("d{}n{id}", hex.concat()).into());
    }
    let trees = call.run().state::<NumberedTrees>();
    if trees.0.borrow().0.is_empty() {
        // Ids that two queries make differ, as far as 32 bits allow.
        trees.0.borrow_mut().1 = call.environment().random_seed()? as u32;
    }
    let (numbers, tag) = &mut *trees.0.borrow_mut();
    let next = numbers.len();
    Ok(format!("q{tag:x}t{}n{pre}", numbers.entry(table).or_insert(next)).into())
}

fn name(call: &Call<'_>) -> Result<Option<QName>> {
    call.node(0).map_or(Ok(None), Node::name)
}

/// The values of an `xml:` attribute on a node and its ancestors, innermost first.
pub(crate) fn inherited(node: &Node, local: &str) -> Result<Vec<Str>> {
    let (name, mut values) = (QName::new(ns::XML, "xml", local), Vec::new());
    for element in node.collect(Axis::AncestorOrSelf, &Selector::kind(NodeKind::Element))? {
        values.extend(element.attribute_value(name)?);
    }
    Ok(values)
}

pub fn base_uri(node: &Node) -> Result<Option<Str>> {
    let has_own = node.is(NodeKind::Element) || node.is(NodeKind::Document);
    if node.is(NodeKind::Namespace) || !has_own && node.parent()?.is_none() {
        return Ok(None);
    }
    let resolve =
        |base: Option<Str>, own: Str| Some(base.map_or(own.clone(), |base| text::uri::resolve(&own, &base).into()));
    Ok(inherited(node, "base")?.into_iter().rev().fold(node.tree_base_uri()?, resolve))
}

fn lang(call: &Call<'_>) -> Result<Sequence> {
    let values = call.node(1).map_or(Ok(Vec::new()), |node| inherited(node, "lang"))?;
    let wanted = call.text(0).lower_case() + "-";
    Ok(values.first().is_some_and(|value| (value.lower_case() + "-").starts_with(&wanted)).into())
}

fn path(node: &Node, counter: &mut SiblingCounter) -> Result<String> {
    let mut line = node.collect(Axis::AncestorOrSelf, &Selector::ANY)?;
    let is_in_document = line.pop().is_some_and(|root| root.is(NodeKind::Document));
    let mut path = if is_in_document { String::new() } else { format!("Q{{{}}}root()", ns::FN) };
    for step in line.iter().rev() {
        let (kind, name) = (step.kind(), step.name()?);
        let local = name.map_or("", |name| name.local().as_str());
        _ = match (kind, name) {
            (NodeKind::Attribute, Some(name)) if !name.uri().is_empty() => write!(path, "/@{}", name.expanded()),
            (NodeKind::Attribute, _) => write!(path, "/@{local}"),
            (NodeKind::Namespace, Some(_)) => write!(path, "/namespace::{local}"),
            (NodeKind::Namespace, None) => write!(path, "/namespace::*[Q{{{}}}local-name()=\"\"]", ns::FN),
            (NodeKind::Element, Some(name)) => write!(path, "/{}[{}]", name.expanded(), position(step, counter)?),
            _ => write!(path, "/{}({local})[{}]", kind.keyword(), position(step, counter)?),
        };
    }
    Ok(if path.is_empty() { "/".to_owned() } else { path })
}

/// Among the siblings of the same kind and name.
pub(crate) fn position(node: &Node, counter: &mut SiblingCounter) -> Result<u64> {
    let selector = node.name()?.map_or(Selector::kind(node.kind()), |name| Selector::named(node.kind(), name));
    Ok(counter.count_preceding(node, &selector)? + 1)
}

/// The nodes of a sequence in document order, each once.
pub fn in_document_order(items: &Sequence) -> Vec<Node> {
    let mut nodes: Vec<Node> = items.iter().filter_map(|item| item.as_node().cloned()).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// `later` follows `node` in document order.
fn contains(node: &Node, later: &Node) -> Result<bool> {
    Ok(node.shares_table(later) && later.pre() < node.end()?)
}

fn innermost(call: &Call<'_>) -> Result<Sequence> {
    let mut kept: Vec<Node> = Vec::new();
    for node in in_document_order(&call.sequence(0)) {
        if kept.last().map_or(Ok(false), |last| contains(last, &node))? {
            kept.pop();
        }
        kept.push(node);
    }
    Ok(kept.into_iter().collect())
}

fn outermost(call: &Call<'_>) -> Result<Sequence> {
    let mut kept: Vec<Node> = Vec::new();
    for node in in_document_order(&call.sequence(0)) {
        if !kept.last().map_or(Ok(false), |last| contains(last, &node))? {
            kept.push(node);
        }
    }
    Ok(kept.into_iter().collect())
}
