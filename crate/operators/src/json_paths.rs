//! The calls that stand for paths and node operators where there may be JNodes. They take XML nodes too.

use std::cmp::Ordering;

use runtime::Run;
use runtime::library::{Builtin, Call, Declared, builtin};
use runtime::value::{Item, JsonNode, Sequence};
use tree::Selector;
use xdm::{Atomic, Axis, Result, bail};

pub fn is_call(declared: &Declared) -> bool {
    declared.builtin.signature.starts_with("json-")
}

pub static STARTS: Builtin =
    builtin("json-starts($input as item()*) as item()*", "", |call| starts(call).map(Sequence::from));

pub static ROOT: Builtin = builtin("json-root($input as item()*) as item()*", "", |call| {
    let root = |start: &Item| match start {
        Item::Node(node) => node.root().map(Item::from),
        _ => Ok(start
            .as_json_node()
            .and_then(|node| node.ancestors_and_self().last())
            .cloned()
            .map_or(start.clone(), Item::from)),
    };
    ordered(starts(call)?.iter().map(root).collect::<Result<_>>()?)
});

/// The nodes on an axis in its order. With keys, only those that have one.
pub static ALONG: Builtin = builtin(
    "json-along($input as item()*, $axis as xs:integer, $keys as xs:anyAtomicType* := ?) as item()*",
    "",
    along,
);

/// What the right side of `/` gives. From a JNode an atomic value is the key of a child.
pub static SELECTED: Builtin = builtin("json-selected($start as item(), $found as item()*) as item()*", "", |call| {
    let found = &call.arguments()[1];
    Ok(match call.item(0).and_then(Item::as_json_node) {
        Some(node) if !found.is_empty() && found.iter().all(|item| item.as_atomic().is_some()) => {
            let keys = found.atomics()?;
            node.children(&|key| keys.iter().any(|wanted| wanted.same_key(key))).into_iter().collect()
        }
        _ => found.clone(),
    })
});

pub static ORDERED: Builtin = builtin("json-ordered($input as item()*) as item()*", "", |call| {
    let items = call.sequence(0).into_vec()?;
    match items.iter().filter(|item| is_node(item)).count() {
        0 => Ok(call.sequence(0)),
        nodes if nodes < items.len() => bail!("XPTY0018", "The last step of a path gives both nodes and other items."),
        _ => ordered(items),
    }
});

/// The first argument is an `ir::SetOp`.
pub static COMBINED: Builtin =
    builtin("json-combined($operator as xs:integer, $nodes as gnode()*, ...) as item()*", "", |call| {
        let is_in_second = |second: &Sequence, item: &Item| {
            let (mut low, mut high) = (0, second.len());
            while let Some(middle) = second.get(low + (high - low) / 2).filter(|_| low < high) {
                match compare(item, &middle) {
                    Ordering::Equal => return true,
                    Ordering::Less => high = low + (high - low) / 2,
                    Ordering::Greater => low += (high - low) / 2 + 1,
                }
            }
            false
        };
        match call.integer(0).map(|op| [ir::SetOp::Union, ir::SetOp::Intersect, ir::SetOp::Except][op as usize]) {
            Some(ir::SetOp::Union) | None => ordered(call.arguments()[1..].iter().flat_map(Sequence::iter).collect()),
            Some(op) => {
                let second = ordered(call.sequence(2).into_vec()?)?;
                ordered(
                    call.arguments()[1]
                        .iter()
                        .filter(|item| is_in_second(&second, item) == (op == ir::SetOp::Intersect))
                        .collect(),
                )
            }
        }
    });

pub static COMPARED: Builtin =
    builtin("node-order($order as xs:integer, $a as gnode()?, $b as gnode()?) as xs:boolean?", "", |call| {
        Ok(call.item(1).zip(call.item(2)).map(|(a, b)| Some(compare(a, b) as i64) == call.integer(0)).into())
    });

fn is_node(item: &Item) -> bool {
    item.as_node().is_some() || item.as_json_node().is_some()
}

fn compare(a: &Item, b: &Item) -> Ordering {
    match (a.as_node(), b.as_node()) {
        (Some(a), Some(b)) => a.cmp(b),
        _ => a.as_json_node().map(JsonNode::order).cmp(&b.as_json_node().map(JsonNode::order)),
    }
}

fn ordered(nodes: Vec<Item>) -> Result<Sequence> {
    runtime::value::in_document_order(nodes).map(Sequence::from)
}

/// The first argument as nodes. A map or an array is the root of its tree.
fn starts(call: &Call<'_>) -> Result<Vec<Item>> {
    let start = |item: Item| match JsonNode::root(&item, call.run()) {
        Some(root) => Ok(root.into()),
        None if is_node(&item) => Ok(item),
        None => bail!("XPTY0004", "A path starts from nodes, maps and arrays, not from {}.", item.describe()),
    };
    call.arguments()[0].iter().map(start).collect()
}

fn along(call: &Call<'_>) -> Result<Sequence> {
    use Axis::*;
    let axes = [
        Child,
        Descendant,
        DescendantOrSelf,
        Attribute,
        Itself,
        FollowingSibling,
        Following,
        Parent,
        Ancestor,
        AncestorOrSelf,
        PrecedingSibling,
        Preceding,
    ];
    let axis = axes.into_iter().find(|axis| Some(i64::from(*axis as u8)) == call.integer(1)).unwrap_or(Itself);
    let (keys, mut found) = (call.has(2).then(|| call.sequence(2).atomics()).transpose()?, Vec::new());
    let is_wanted = |key: Option<&Atomic>| {
        keys.as_ref().is_none_or(|keys| key.is_some_and(|key| keys.iter().any(|it| it.same_key(key))))
    };
    for start in starts(call)? {
        match (start.as_node(), start.as_json_node()) {
            (Some(node), _) => {
                for node in node.collect(axis, &Selector::ANY)? {
                    let is_named = |name: xdm::QName| {
                        is_wanted(Some(&name.into())) || is_wanted(Some(&name.local().as_str().into()))
                    };
                    found.extend(node.name()?.map_or(keys.is_none(), is_named).then(|| node.into()));
                }
            }
            (_, Some(node)) if axis == Child => {
                found.extend(node.children(&|key| is_wanted(Some(key))).into_iter().map(Item::from))
            }
            (_, Some(node)) => found.extend(
                on_axis(node, axis, call.run())?.into_iter().filter(|node| is_wanted(node.key())).map(Item::from),
            ),
            _ => {}
        }
    }
    Ok(found.into())
}

/// The nodes and all below them, in document order.
fn subtrees(mut pending: Vec<JsonNode>, run: &Run) -> Result<Vec<JsonNode>> {
    let mut all = Vec::new();
    pending.reverse();
    while let Some(node) = pending.pop() {
        run.step()?;
        runtime::value::check_len(all.len() as u64)?;
        pending.extend(node.children(&|_| true).into_iter().rev());
        all.push(node);
    }
    Ok(all)
}

/// In document order.
fn siblings(node: &JsonNode, side: Ordering) -> Vec<JsonNode> {
    let mut all = node.parent().map(|parent| parent.children(&|_| true)).unwrap_or_default();
    all.retain(|sibling| sibling.index().cmp(&node.index()) == side);
    all
}

fn on_axis(node: &JsonNode, axis: Axis, run: &Run) -> Result<Vec<JsonNode>> {
    let line = || node.ancestors_and_self().cloned();
    Ok(match axis {
        Axis::Itself => vec![node.clone()],
        Axis::Parent => line().skip(1).take(1).collect(),
        Axis::Ancestor => line().skip(1).collect(),
        Axis::AncestorOrSelf => line().collect(),
        Axis::Descendant => subtrees(node.children(&|_| true), run)?,
        Axis::DescendantOrSelf => subtrees(vec![node.clone()], run)?,
        Axis::FollowingSibling => siblings(node, Ordering::Greater),
        Axis::PrecedingSibling => siblings(node, Ordering::Less).into_iter().rev().collect(),
        Axis::Following => subtrees(line().flat_map(|node| siblings(&node, Ordering::Greater)).collect(), run)?,
        Axis::Preceding => {
            let tops = Vec::from_iter(line()).iter().rev().flat_map(|node| siblings(node, Ordering::Less)).collect();
            subtrees(tops, run)?.into_iter().rev().collect()
        }
        _ => Vec::new(),
    })
}
