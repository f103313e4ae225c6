//! Functions that follow IDs and references to them.

use std::cell::RefCell;
use std::rc::Rc;

use tree::{Node, Pre, Selector};
use xdm::hash::HashMap;
use xdm::{FlowExt, IdRole, NodeKind, QName, Result, bail, chars, ns};

use super::in_document_order;
use crate::library::{Builtin, Call, builtin};
use crate::value::Sequence;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:id($ids as xs:string*, $node as node() := .) as element()*",
        "The elements of the node's document with these IDs, by `xml:id` or by the DTD.",
        |call| find(call, IdRole::Id),
    ),
    builtin(
        "fn:element-with-id($ids as xs:string*, $node as node() := .) as element()*",
        "The same as `fn:id`, since no document is validated.",
        |call| find(call, IdRole::Id),
    ),
    builtin(
        "fn:idref($ids as xs:string*, $node as node() := .) as node()*",
        "The attributes of the node's document that refer to these IDs, by the DTD.",
        |call| find(call, IdRole::IdRefs),
    ),
];

/// The attributes of one document that hold each ID.
type Index = HashMap<Box<str>, Vec<Pre>>;

/// A query that follows one reference mostly follows many, so each document is scanned once.
#[derive(Default)]
struct Indexes(RefCell<HashMap<DocumentAndRole, Rc<Index>>>);

type DocumentAndRole = ((u64, Pre), u8);

fn index(call: &Call<'_>, root: &Node, role: IdRole) -> Result<Rc<Index>> {
    let (indexes, key) = (call.run().state::<Indexes>(), (root.identity(), role as u8));
    if let Some(index) = indexes.0.borrow().get(&key) {
        return Ok(index.clone());
    }
    let (mut index, xml_id) = (Index::default(), QName::new(ns::XML, "xml", "id"));
    let mut add = |attribute: Node| {
        if role == if attribute.name()? == Some(xml_id) { IdRole::Id } else { attribute.id_role()? } {
            let value = attribute.string_value()?;
            let ids = if role == IdRole::Id { vec![chars::trim(&value)] } else { chars::tokens(&value).collect() };
            for id in ids.into_iter().filter(|id| chars::is_ncname(id)) {
                index.entry(id.into()).or_default().push(attribute.pre());
            }
        }
        Ok(call.run().step()?)
    };
    root.table().scan(root.pre()..root.end()?, &Selector::kind(NodeKind::Attribute), &mut add).stopped()?;
    Ok(indexes.0.borrow_mut().entry(key).or_insert(Rc::new(index)).clone())
}

fn find(call: &Call<'_>, role: IdRole) -> Result<Sequence> {
    let Some(root) = call.node(1).map(Node::root).transpose()?.filter(|root| root.is(NodeKind::Document)) else {
        bail!("FODC0001", "IDs are looked up in a document, but the node is not in one.");
    };
    let (index, mut found) = (index(call, &root, role)?, Vec::new());
    for value in call.sequence(0).atomics()? {
        let value = value.text();
        if role == IdRole::Id {
            for holders in chars::tokens(&value).filter_map(|id| index.get(id)) {
                found.extend(root.table().node(holders[0])?.parent()?);
            }
        } else {
            for pre in index.get(chars::trim(&value)).into_iter().flatten() {
                found.push(root.table().node(*pre)?);
            }
        }
    }
    Ok(in_document_order(&found.into_iter().collect()).into_iter().collect())
}
