//! Functions on nodes.

use std::fmt::Write;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, JsonNode, Map, Sequence, in_document_order};
use tree::{Node, Selector};
use xdm::hash::HashSet;
use xdm::{Atomic, AtomicType, Axis, NodeKind, QName, Result, bail, ns};

use super::revised::eager;
use super::{Callback, Options, json_nodes, record};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:distinct-ordered-nodes($nodes as gnode()*) as gnode()*",
        "The nodes in document order, each once.",
        |call| in_document_order(call.sequence(0).into_vec()?).map(Sequence::from),
    ),
    builtin("fn:siblings($node as gnode()? := .) as gnode()*", "The node and its siblings.", |call| {
        if let Some(parent) = json_nodes::node(call).and_then(JsonNode::parent) {
            return Ok(parent.children(&|_| true).into_iter().collect());
        }
        let parent = call.node(0).filter(|node| !node.is(NodeKind::Attribute) && !node.is(NodeKind::Namespace));
        parent
            .map_or(Ok(None), Node::parent)?
            .map_or(Ok(call.sequence(0)), |parent| Ok(parent.children()?.into_iter().collect()))
    }),
    builtin(
        "fn:transitive-closure($node as gnode()?, $step as fn(gnode()) as gnode()*) as gnode()*",
        "All nodes that one or more steps lead to.",
        transitive_closure,
    ),
    builtin(
        "fn:in-scope-namespaces($element as element()) as map((xs:NCName | enum('')), xs:anyURI)",
        "The namespaces in scope at an element, by prefix.",
        |call| {
            let key =
                |prefix: &str| if prefix.is_empty() { "".into() } else { Atomic::derived(AtomicType::NcName, prefix) };
            let bindings = crate::names::in_scope(call.node(0))?.into_iter();
            Ok(bindings
                .map(|(prefix, uri)| (key(&prefix), Atomic::AnyUri(uri.to_str()).into()))
                .collect::<Map>()
                .into())
        },
    ),
    builtin(
        "fn:path($node as gnode()? := ., $options as map(*)? := ?) as xs:string?",
        "A path expression to the node. The options are `origin`, `lexical`, `namespaces` and `indexes`.",
        path,
    ),
    builtin(
        "fn:location($node as node()? := .) as fn:location-record?",
        "Where the node comes from. Only the `system-id` is known, since lines are not kept.",
        |call| match call.node(0).map(Node::tree_base_uri).transpose()? {
            Some(uri) => record("location-record", vec![uri.map(Atomic::AnyUri).into()]),
            None => Ok(Sequence::Empty),
        },
    ),
];

fn transitive_closure(call: &Call<'_>) -> Result<Sequence> {
    let (step, mut pending, mut seen, mut found) =
        (Callback::of(call, 1)?, call.sequence(0).into_vec()?, HashSet::default(), Vec::new());
    while let Some(item) = pending.pop() {
        for next in step
            .call(&[item.into()])?
            .iter()
            .filter(|next| seen.insert((next.as_node().map(Node::identity), next.as_json_node().map(JsonNode::order))))
        {
            found.push(next.clone());
            pending.push(next);
        }
    }
    in_document_order(found).map(Sequence::from)
}

/// How a path writes names.
struct Naming<'a>(&'a Options);

impl Naming<'_> {
    fn name(&self, name: QName, is_element: bool) -> String {
        let is_bound = |(prefix, uri): &(&Atomic, &Sequence)| {
            (is_element || !prefix.text().is_empty())
                && uri.first().is_some_and(|uri| uri.string_value().is_ok_and(|uri| uri == *name.uri()))
        };
        let namespaces = self.0.map("namespaces");
        match namespaces.and_then(|all| all.iter().find(is_bound)).map(|(prefix, _)| prefix.text()) {
            _ if self.0.flag("lexical") => name.lexical().to_owned(),
            Some(prefix) if !prefix.is_empty() => format!("{prefix}:{}", name.local()),
            Some(_) => name.local().to_string(),
            None if name.uri().is_empty()
                && (!is_element || namespaces.is_some_and(|all| all.option("").is_none())) =>
            {
                name.local().to_string()
            }
            None => name.expanded(),
        }
    }
}

const PATH_OPTIONS: &str =
    "origin as item()?, lexical as xs:boolean, namespaces as map(xs:string, xs:anyURI)?, indexes as xs:boolean";

fn path(call: &Call<'_>) -> Result<Sequence> {
    let options = Options::read(call, 1, PATH_OPTIONS)?;
    if let Some(node) = json_nodes::node(call) {
        return json_nodes::path(node, options.value("origin").first());
    }
    let Some(node) = call.node(0).filter(|_| !options.all().is_empty()) else {
        return (const { eager("fn:path(") })(call);
    };
    let (naming, origin, mut line) =
        (Naming(&options), options.value("origin").first(), node.collect(Axis::AncestorOrSelf, &Selector::ANY)?);
    let shared = call.run().state::<std::cell::RefCell<tree::SiblingCounter>>();
    let (mut path, mut counter) = (String::new(), shared.take());
    if let Some(origin) = &origin {
        let Some(depth) = line.iter().skip(1).position(|ancestor| Item::as_node(origin) == Some(ancestor)) else {
            bail!("FOPA0001", "The origin of a path must be an ancestor of the node.")
        };
        line.truncate(depth + 1);
    } else if line.pop().is_some_and(|root| !root.is(NodeKind::Document)) {
        path = naming.name(QName::new(ns::FN, "fn", "root"), false) + "()";
    }
    for step in line.iter().rev() {
        _ = match (step.kind(), step.name()?) {
            (NodeKind::Attribute, Some(name)) => write!(path, "/@{}", naming.name(name, false)),
            (NodeKind::Element, Some(name)) => write!(path, "/{}", naming.name(name, true)),
            (kind, name) => write!(path, "/{}({})", kind.keyword(), name.map_or("", |name| name.local().as_str())),
        };
        if !step.is(NodeKind::Attribute) && options.boolean("indexes") != Some(false) {
            _ = write!(path, "[{}]", crate::nodes::position(step, &mut counter)?);
        }
    }
    shared.replace(counter);
    Ok(if path.is_empty() { "/" } else { &path[usize::from(origin.is_some())..] }.into())
}
