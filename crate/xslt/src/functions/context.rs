//! The functions that read what instructions and declarations have set up.

use runtime::Sequence;
use runtime::library::{Builtin, Call, builtin};
use tree::Node;
use xdm::{Atomic, NodeKind, Result, Str, Symbol, bail, error};

use super::name_argument;
use crate::run::Transformation;

/// Where the compiler can bind `current` and the functions of a merge, it does, and these bodies are not reached.
pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:current() as item()", "The context item of the instruction.", |_| {
        bail!("XTDE1360", "A dynamic call has no current item.")
    }),
    builtin("fn:current-merge-group($source as xs:string := ?) as item()*", "The items that are being merged.", |_| {
        bail!("XTDE3480", "There is no merge group outside xsl:merge-action.")
    }),
    builtin("fn:current-merge-key() as xs:anyAtomicType*", "Their key.", |_| {
        bail!("XTDE3510", "There is no merge key outside xsl:merge-action.")
    }),
    builtin("fn:current-group() as item()*", "The items of the group.", |call| {
        let group = Transformation::of(call)?.0.current.borrow().group.clone();
        group.map(|group| group.items.clone()).ok_or_else(|| error!("XTDE1061", "There is no current group."))
    })
    .impure(),
    builtin("fn:current-grouping-key() as xs:anyAtomicType*", "The key of the group.", |call| {
        let group = Transformation::of(call)?.0.current.borrow().group.clone();
        group.and_then(|group| group.key.clone()).ok_or_else(|| error!("XTDE1071", "There is no current grouping key."))
    })
    .impure(),
    builtin(
        "fn:regex-group($group as xs:integer) as xs:string",
        "What a group of xsl:analyze-string matched.",
        |call| {
            let captures = Transformation::of(call)?.0.current.borrow().captures.clone();
            let index = call.integer(0).and_then(|index| usize::try_from(index).ok());
            Ok(captures.zip(index).and_then(|(all, index)| all.get(index).cloned()).unwrap_or_default().into())
        },
    )
    .impure(),
    builtin("fn:current-output-uri() as xs:anyURI?", "The URI of the result that is being written.", |call| {
        Ok(Transformation::of(call)?.0.output_uri().map(Atomic::AnyUri).into())
    })
    .impure(),
    builtin(
        "fn:key($name as xs:string, $values as xs:anyAtomicType*) as node()*",
        "The nodes with a value of a key.",
        |call| {
            let node = call.context.item.and_then(|item| item.as_node());
            key(call, node.ok_or_else(|| error!("XTDE1270", "key() needs a node as the context item."))?)
        },
    )
    .focus(),
    builtin(
        "fn:key($name as xs:string, $values as xs:anyAtomicType*, $top as node()) as node()*",
        "The same in a subtree.",
        |call| {
            let Some(top) = call.node(2) else { return Ok(Sequence::Empty) };
            let (found, rows) = (key(call, top)?, top.pre()..top.end()?);
            let is_inside = |item: &runtime::Item| item.as_node().is_some_and(|node| rows.contains(&node.pre()));
            Ok(if top.is(NodeKind::Document) { found } else { found.iter().filter(is_inside).collect() })
        },
    ),
    builtin("fn:accumulator-before($name as xs:string) as item()*", "Its value at the start of the node.", |call| {
        accumulated(call, false)
    })
    .focus(),
    builtin("fn:accumulator-after($name as xs:string) as item()*", "Its value at the end of the node.", |call| {
        accumulated(call, true)
    })
    .focus(),
    builtin(
        "xslt:namespace-axis($prefix as xs:string := ?) as namespace-node()*",
        "A step on the namespace axis.",
        |call| {
            let item = call.context.item()?;
            let node = item
                .as_node()
                .ok_or_else(|| error!("XPTY0020", "A step needs a node to start from, but got {}.", item.describe()))?;
            let all = Transformation::of(call)
                .map_or_else(|_| node.namespace_nodes().map(Into::into), |(it, _)| it.namespace_nodes(node))?;
            let has_prefix =
                |node: &&Node| node.name().ok().flatten().is_some_and(|name| name.lexical() == call.text(0));
            Ok(all.iter().filter(|node| !call.has(0) || has_prefix(node)).cloned().collect())
        },
    )
    .focus(),
];

fn key(call: &Call<'_>, node: &Node) -> Result<Sequence> {
    let (transformation, package) = Transformation::of(call)?;
    let id = call.cached(
        |(name, _): &(Str, usize)| name == call.text(0),
        || {
            let name = name_argument(call, Symbol::EMPTY, "XTDE1260")?;
            let id =
                transformation.stylesheet.keys.iter().position(|key| key.name == name && key.unit.package == package);
            Ok((call.text(0).into(), id.ok_or_else(|| error!("XTDE1260", "There is no key named {name}."))?))
        },
    )?;
    let root = node.root()?;
    if !root.is(NodeKind::Document) {
        bail!("XTDE1270", "key() searches a document, but the node is in none.");
    }
    transformation.look_up(call.run(), id.1, call.sequence(1), root)
}

fn accumulated(call: &Call<'_>, is_end: bool) -> Result<Sequence> {
    let ((transformation, package), name) =
        (Transformation::of(call)?, name_argument(call, Symbol::EMPTY, "XTDE3340")?);
    let id = transformation.stylesheet.accumulators.iter().position(|it| it.name == name && it.unit.package == package);
    let id = id.ok_or_else(|| error!("XTDE3340", "There is no accumulator named {name}."))?;
    let item = call.context.item.ok_or_else(|| error!("XTDE3350", "An accumulator needs a context item."))?;
    match item.as_node().filter(|node| !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace)) {
        Some(node) => transformation.accumulated(call.run(), id, node, is_end),
        None => bail!("XTTE3360", "An accumulator has no value for {}.", item.describe()),
    }
}
