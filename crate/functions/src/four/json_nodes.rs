//! Functions on JNodes, and those of 3.1 that now take JNodes too.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, JsonNode, Sequence, in_document_order};
use xdm::{Atomic, Result, bail, chars};

use super::revised::eager;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:jtree($input as (map(*) | array(*))) as jnode((), (map(*) | array(*)))",
        "A map or an array as the root of a tree that paths can walk.",
        |call| Ok(call.item(0).and_then(|item| JsonNode::root(item, call.run())).into()),
    ),
    builtin(
        "fn:jkey($input as jnode()? := .) as xs:anyAtomicType?",
        "The key of a JNode in its map, or its position in its array.",
        |call| Ok(node(call).and_then(JsonNode::key).cloned().into()),
    ),
    builtin(
        "fn:jposition($input as jnode()? := .) as xs:integer?",
        "Which item of the parent's value holds the JNode.",
        |call| Ok(node(call).and_then(JsonNode::position).into()),
    ),
    builtin("fn:jvalue($input as jnode()? := .) as item()*", "The value of a JNode.", |call| {
        Ok(node(call).map(JsonNode::value).cloned().unwrap_or_default())
    }),
    builtin("fn:root($node as gnode()? := .) as gnode()?", "The root of the node's tree.", |call| match node(call) {
        Some(node) => Ok(node.ancestors_and_self().last().cloned().into()),
        None => (const { eager("fn:root(") })(call),
    }),
    builtin(
        "fn:has-children($node as gnode()? := .) as xs:boolean",
        "Whether the node has a child.",
        |call| match node(call) {
            Some(node) => Ok((!node.children(&|_| true).is_empty()).into()),
            None => (const { eager("fn:has-children(") })(call),
        },
    ),
    builtin(
        "fn:generate-id($node as gnode()? := .) as xs:string",
        "A name that no other node has during this query.",
        |call| match node(call) {
            Some(node) => Ok(node.order().iter().fold(String::new(), |id, index| format!("{id}j{index}")).into()),
            None => (const { eager("fn:generate-id(") })(call),
        },
    ),
    builtin("fn:innermost($nodes as gnode()*) as gnode()*", "The nodes that contain none of the others.", |call| {
        extremes(call, const { eager("fn:innermost(") }, true)
    }),
    builtin("fn:outermost($nodes as gnode()*) as gnode()*", "The nodes that none of the others contains.", |call| {
        extremes(call, const { eager("fn:outermost(") }, false)
    }),
];

pub(super) fn node<'a>(call: &Call<'a>) -> Option<&'a JsonNode> {
    call.item(0)?.as_json_node()
}

/// `of_xml` skips the JNodes.
fn extremes(call: &Call<'_>, of_xml: fn(&Call<'_>) -> Result<Sequence>, is_inner: bool) -> Result<Sequence> {
    let order = |item: &Item| item.as_json_node().map(JsonNode::order).unwrap_or_default();
    let mut kept: Vec<Item> = Vec::new();
    for node in in_document_order(call.arguments()[0].iter().filter(|item| item.as_node().is_none()).collect())? {
        let is_inside = kept.last().is_some_and(|last| order(&node).starts_with(&order(last)));
        if is_inside && is_inner {
            kept.pop();
        }
        kept.extend((is_inner || !is_inside).then_some(node));
    }
    of_xml(call)?.concat(kept.into())
}

pub(super) fn path(node: &JsonNode, origin: Option<Item>) -> Result<Sequence> {
    let mut steps =
        Vec::from_iter(node.ancestors_and_self().filter_map(JsonNode::key).map(|key| match (key, key.as_str()) {
            (_, Some(text)) if chars::is_ncname(text) => text.to_string(),
            (_, Some(text)) => format!("\"{}\"", text.replace('"', "\"\"")),
            _ if key.is_numeric() => key.to_string(),
            (Atomic::Boolean(value), _) => format!("{value}()"),
            (Atomic::QName(name), _) => format!("#{}", name.expanded()),
            _ => format!("child::{{{}(\"{key}\")}}", key.type_of()),
        }));
    match origin.map(|origin| origin.as_json_node().map(JsonNode::order)) {
        None => steps.push(String::new()),
        Some(Some(above)) if above.len() <= steps.len() && node.order().starts_with(&above) => {
            steps.truncate(steps.len() + 1 - above.len())
        }
        _ => bail!("FOPA0001", "The origin of a path must be an ancestor of the node."),
    }
    steps.reverse();
    Ok(if node.parent().is_none() { "/".into() } else { steps.join("/").into() })
}
